"""The compiled loop: advance to the next event, apply it, and fire."""

from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from memsnn.circuits.solver import still
from memsnn.circuits.solver.advance import advance, advance_together
from memsnn.circuits.solver.arrays import Crossbar
from memsnn.circuits.solver.constants import Constants, Motion
from memsnn.circuits.solver.events import Page, apply_due
from memsnn.circuits.solver.firing import aged, fire, first_release
from memsnn.circuits.solver.glide import glide
from memsnn.circuits.solver.interval import Interval
from memsnn.circuits.solver.sampling import SAMPLE_CAPACITY, SamplePlan, Sampler
from memsnn.circuits.solver.state import RUNNING, Answers, Log, Position
from memsnn.circuits.solver.sweep import Drafts
from memsnn.circuits.solver.wear import next_pulse_end, worn

SPIKE_CAPACITY = 4096
# Returning to Python after this many device steps, about a second, keeps Ctrl-C alive.
_WORK_PER_CALL = 50_000_000
_ROUNDING = 1e-15  # of the clock: a hold that ends so near an event ends with it

_Carry = tuple[Position, Log, Drafts]


def run_page(
    layer: Constants, page: Page, plan: SamplePlan, start: Position
) -> tuple[Position, Log]:
    """Run `layer` from `start` through `page`, sampling as `plan` says.

    It may stop early, at a point from which a new call goes on with the very same result.
    """
    columns, is_still = len(start.neurons.v), layer.form.motion is Motion.STILL

    def goes_on(carry: _Carry) -> Array:
        now, log, _ = carry
        most_work = 1 if layer.form.is_sliding else _WORK_PER_CALL  # it is for one interval only
        has_room = (log.spike_count < SPIKE_CAPACITY) & (log.work < most_work)
        return (now.event < page.until) & (log.status == RUNNING) & has_room

    def turn(carry: _Carry) -> _Carry:
        now, log, drafts = carry
        if is_still or layer.form.is_linear:
            now, log = glide(layer, page, plan, now, log)
        due = page.clock(now.event)
        wait, release = jnp.maximum(now.clock.until(due), 0.0), first_release(now.neurons)
        slack = _ROUNDING * due.whole
        stop = jnp.where(release < wait - slack, release, wait)
        if layer.ageing is not None:
            stop = jnp.minimum(stop, next_pulse_end(layer.ageing, now.neurons))

        before = now
        interval = Interval.of(layer, now.x, now.neurons, now.rows, Sampler(plan, now.clock))
        if layer.form.motion is Motion.COUPLED:
            end = advance_together(interval, now, log, stop)
            now = now._replace(drops=end.scratch)
        else:
            end = advance(interval, now.sums, drafts, log, stop)
            drafts = end.scratch
        is_there = end.elapsed >= wait
        neurons = aged(layer, now.neurons._replace(v=end.v, piece=end.piece), end.elapsed)
        neurons = neurons._replace(
            hold=jnp.where(is_there & (neurons.hold <= slack), 0, neurons.hold)
        )
        clock = jax.tree.map(
            lambda *each: jnp.where(is_there, *each), due, now.clock.after(end.elapsed)
        )
        rows = now.rows
        if layer.form.has_sloped_rows:
            rows = rows._replace(age=rows.age + end.elapsed)

        now = now._replace(clock=clock, x=end.x, neurons=neurons, rows=rows, sums=end.sums)
        now, is_taught = apply_due(layer, page, now)
        neurons, log = fire(layer, neurons, is_taught, clock.whole + clock.rest, end.log)
        now = now._replace(neurons=neurons)
        if layer.ageing is not None:
            now = worn(layer, before.neurons, now)
        return now._replace(answers=_still_true(before, now.x)), log, drafts

    if is_still:
        sums = still.summed(layer, start.x, start.rows.level, start.sums, start.is_summed)
        start = start._replace(sums=sums, is_summed=jnp.array(True))
    # The last turn may fire every column, and each log has a spare place at its end.
    log = Log.empty(SPIKE_CAPACITY + columns, max(SAMPLE_CAPACITY, columns) + 1)
    return lax.while_loop(goes_on, turn, (start, log, jnp.zeros((columns, layer.form.width))))[:2]


def run_page_with_slopes(
    layer: Constants, page: Page, plan: SamplePlan, start: Position, slopes: Any
) -> Any:
    """What `run_page` gives, and the derivatives of its position, spike times and energy.

    `slopes` has those of the real arrays in `layer`, of the times in `page`, and of `start`. The
    first axis of each is the direction. `plan` is as usual.
    """

    def run(constants: list[Array], times: Array, position: list[Array]) -> Any:
        arguments = _with_reals(layer, constants), page._replace(time=times), plan
        end, log = run_page(*arguments, _with_reals(start, position))
        return (_reals(end), log.spike_times, log.energy), (end, log)

    def along(constants: list[Array], times: Array, position: Position) -> Any:
        values = _reals(layer), page.time, _reals(start)
        _, moves, found = jax.jvp(run, values, (constants, times, _reals(position)), has_aux=True)
        return found, moves

    return jax.vmap(along, out_axes=(None, 0))(*slopes)


def _reals(tree: Any) -> list[Array]:
    return [leaf for leaf in jax.tree.leaves(tree) if leaf.dtype == float]


def _with_reals(tree: Any, reals: list[Array]) -> Any:
    given = iter(reals)
    return jax.tree.map(lambda leaf: next(given) if leaf.dtype == float else leaf, tree)


def _still_true(now: Position, x: Crossbar) -> Answers | None:
    """The answers that are known `now`, unless the states have changed to another `x`."""
    if now.answers is None:
        return None
    return now.answers._replace(is_known=now.answers.is_known & jnp.all(x == now.x))
