"""The events that come from outside: the rows' edges, and a teacher's spikes."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Float, Int

from memsnn.circuits.solver import still
from memsnn.circuits.solver.arrays import Crossbar, PerColumn, largest, put, take
from memsnn.circuits.solver.constants import READ, Constants, Motion
from memsnn.circuits.solver.firing import aged, first_release
from memsnn.circuits.solver.relaxation import Frozen, Threshold
from memsnn.circuits.solver.sampling import SamplePlan, Sampler
from memsnn.circuits.solver.schedule import MARK
from memsnn.circuits.solver.state import Clock, Log, Position, Rows, Samples, Sums

_LONGEST_GLIDE = 512  # edges; a falling threshold is bounded so far ahead


class Page(NamedTuple):
    """Some events of a `Schedule`, padded to a fixed length."""

    time: Float[Array, " events"]
    rest: Float[Array, " events"]
    target: Int[Array, " events"]
    change: Int[Array, " events"]
    count: Array
    until: Array  # the kernel stops once so many are done

    def clock(self, event: Array) -> Clock:
        return Clock(take(self.time, event), take(self.rest, event))


def apply_due(layer: Constants, page: Page, now: Position) -> tuple[Position, Array]:
    """Apply the events of `page` that are due by `now`; also return which neurons they teach."""

    def is_due(event: Array) -> Array:
        return (event < page.count) & (now.clock.until(page.clock(event)) <= 0)

    def edge(carry: tuple[Array, Rows, Sums]) -> tuple[Array, Rows, Sums]:
        event, rows, sums = carry
        return event + 1, *_edge(layer, page, event, now.x, rows, sums)

    def other(carry: tuple[Array, Array]) -> tuple[Array, Array]:
        event, is_taught = carry
        is_chosen = jnp.arange(len(is_taught)) == take(page.change, event)
        return event + 1, is_taught | is_chosen

    # A schedule lists the edges of an instant first.
    event, rows, sums = lax.while_loop(
        lambda carry: is_due(carry[0]) & (take(page.target, carry[0]) != MARK),
        edge,
        (now.event, now.rows, now.sums),
    )
    event, is_taught = lax.while_loop(
        lambda carry: is_due(carry[0]) & (take(page.target, carry[0]) == MARK),
        other,
        (event, jnp.zeros(len(now.neurons.v), bool)),
    )
    return now._replace(event=event, rows=rows, sums=sums), is_taught


def _edge(
    layer: Constants, page: Page, event: Array, x: Crossbar, rows: Rows, sums: Sums
) -> tuple[Rows, Sums]:
    row, change = take(page.target, event), take(page.change, event)
    before = take(rows.level, row)
    after = jnp.where(layer.has_row_spikes, change, before + change)
    if layer.form.motion is Motion.STILL:
        sums = still.after_edge(layer, x, sums, row, before, after)
    age = rows.age
    if layer.form.has_sloped_rows:
        age = put(age, row, take(layer.pre.start, after))
    return Rows(put(rows.level, row, after), age), sums


class _Glide(NamedTuple):
    event: Array
    clock: Clock
    v: PerColumn
    energy: PerColumn
    rows: Rows
    sums: Sums
    samples: Samples


def glide(
    layer: Constants, page: Page, plan: SamplePlan, start: Position, log: Log
) -> tuple[Position, Log]:
    """Go from edge to edge of `page`, for as long as nothing else can happen in a still `layer`.

    This tight loop is where a large circuit with many short pulses spends its time.
    """
    neurons = start.neurons
    is_held, last = neurons.hold > 0, jnp.minimum(start.event + _LONGEST_GLIDE, page.count - 1)
    reach = jnp.minimum(first_release(neurons), start.clock.until(page.clock(last)))
    lowest = Threshold(neurons.threshold, layer.adaptation).lowest(reach) * (1 - layer.rtol)
    lowest = jnp.where(is_held, jnp.inf, lowest)
    is_clear = jnp.all((neurons.piece == layer.resting) & (neurons.v < lowest))

    def ahead(now: _Glide) -> tuple[Frozen, Array]:
        wait = jnp.maximum(now.clock.until(page.clock(now.event)), 0.0)
        return still.frozen_at_rest(layer, now.sums, now.v, is_held), wait

    def goes_on(now: _Glide) -> Array:
        frozen, wait = ahead(now)
        may_fire = largest(jnp.where(frozen.voltage(wait) < lowest, 0.0, 1.0)) > 0
        is_near = start.clock.until(page.clock(now.event)) < reach
        return is_clear & is_near & (take(page.target, now.event) != MARK) & ~may_fire

    def pass_edge(now: _Glide) -> _Glide:
        frozen, wait = ahead(now)
        everyone = jnp.ones(len(now.v), bool)
        return _Glide(
            now.event + 1,
            page.clock(now.event),
            frozen.voltage(wait),
            now.energy + frozen.energy(wait),
            *_edge(layer, page, now.event, start.x, now.rows, now.sums),
            Sampler(plan, now.clock).take_all(now.samples, everyone, frozen.voltage, wait),
        )

    energy = jnp.zeros_like(neurons.v)
    end = lax.while_loop(
        goes_on,
        pass_edge,
        _Glide(start.event, start.clock, neurons.v, energy, start.rows, start.sums, log.samples),
    )
    neurons = aged(layer, neurons._replace(v=end.v), start.clock.until(end.clock))
    heat = jnp.where(jnp.arange(3) == READ, jnp.sum(end.energy), 0.0)
    return (
        start._replace(
            clock=end.clock, event=end.event, neurons=neurons, rows=end.rows, sums=end.sums
        ),
        log._replace(samples=end.samples, energy=log.energy + heat),
    )
