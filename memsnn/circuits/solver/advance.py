"""Taking a layer through an interval, or to its first spike. Columns meet nowhere else.

What moves decides how. Calm columns go together, as vectors, and busy ones step by themselves.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from memsnn.circuits.solver import still
from memsnn.circuits.solver.arrays import Crossbar, PerColumn, Scalar, smallest
from memsnn.circuits.solver.column import Column
from memsnn.circuits.solver.constants import READ, Motion
from memsnn.circuits.solver.drift import Drift
from memsnn.circuits.solver.explicit import ExplicitStep
from memsnn.circuits.solver.interval import Interval
from memsnn.circuits.solver.relaxation import Frozen
from memsnn.circuits.solver.sampling import Curve
from memsnn.circuits.solver.state import RUNNING, Log, Position, Samples, Sums
from memsnn.circuits.solver.sweep import Drafts, Sweep, settled, written
from memsnn.circuits.solver.wired.stepping import step_together

_PATIENCE = 1.02  # on the forecast, so that a crossing a little later still falls in the same step


class Arrival(NamedTuple):
    """A layer at the end of an interval, before any neuron fires."""

    elapsed: Scalar
    x: Crossbar
    v: PerColumn
    piece: Array
    sums: Sums
    scratch: Array  # the drafts, or the drops in the wires
    log: Log


class _Calm(NamedTuple):
    """What became of the columns that were not busy."""

    x: Crossbar
    curves: Curve
    v: PerColumn
    energy: PerColumn


class _Round(NamedTuple):
    sweep: Sweep
    step: ExplicitStep  # of the calm columns
    length: Scalar
    is_last: Array


def advance(interval: Interval, sums: Sums, drafts: Drafts, log: Log, stop: Scalar) -> Arrival:
    """Go from the start of `interval` toward `stop`, keeping `sums` and `log` up to date.

    `drafts` is room for the busy columns' states.
    """
    layer = interval.layer
    if layer.form.motion is Motion.STILL:
        sweep, calm = _still(interval, sums, drafts, log.samples, stop)
    elif layer.form.motion is Motion.DRIFT:
        sweep, calm = _drifting(interval, drafts, log.samples, stop)
    else:
        sweep, calm = _free(interval, drafts, log.samples, stop)

    x, is_busy, elapsed = calm.x, sweep.is_busy, sweep.horizon
    if layer.form.is_learning:
        x = written(x, sweep, interval)
        if layer.form.motion is Motion.STILL:
            sums = still.after_learning(interval, sums, is_busy, sweep.x)

    accounts = READ if layer.form.motion is Motion.STILL else layer.accounts[interval.neurons.piece]
    energy = jnp.stack(
        [
            jnp.sum(
                jnp.where(is_busy, sweep.energy[:, k], jnp.where(accounts == k, calm.energy, 0))
            )
            for k in range(3)
        ]
    )
    samples = Samples(sweep.samples, log.samples.taken)
    log = log._replace(
        samples=interval.sampler.take_all(samples, ~is_busy, calm.curves, elapsed),
        energy=log.energy + energy,
        work=log.work + (sweep.steps + len(is_busy) // 8) * layer.form.width,
        status=sweep.status,
        culprit=sweep.column,
    )
    v = jnp.where(is_busy, sweep.v, calm.v)
    if layer.form.is_gated and layer.form.is_passive:
        v = jnp.where(v < 0, 0.0, v)  # only rounding can take it there
    piece = jnp.where(is_busy, sweep.piece, interval.neurons.piece)
    return Arrival(elapsed, x, v, piece, sums, sweep.x, log)


def advance_together(interval: Interval, now: Position, log: Log, stop: Scalar) -> Arrival:
    """`advance` for an array with wires, which is at `now`."""
    layer, neurons, drops = interval.layer, interval.neurons, now.drops
    assert drops is not None
    ends = jnp.maximum(_piece_ends(interval), 0.0)
    end = step_together(interval, drops, log, jnp.minimum(stop, smallest(ends)))
    v = jnp.maximum(end.v, 0.0) if layer.form.is_gated and layer.form.is_passive else end.v
    return Arrival(end.t, end.x, v, neurons.piece + (ends <= end.t), now.sums, end.drops, end.log)


def _still(
    interval: Interval, sums: Sums, drafts: Drafts, samples: Samples, stop: Scalar
) -> tuple[Sweep, _Calm]:
    """Only the columns in their feedback are busy, and no longer than it lasts."""
    layer, neurons = interval.layer, interval.neurons
    is_busy = neurons.piece != layer.resting
    left = jnp.maximum(layer.feedback.start[layer.resting] - neurons.age, 0.0)
    stop = jnp.minimum(stop, smallest(jnp.where(is_busy, left, jnp.inf)))
    frozen = still.frozen_at_rest(layer, sums, neurons.v, interval.response)
    stop, winner = still.first_spike(interval, frozen, ~is_busy, stop)

    sweep = Sweep.begin(interval, drafts, samples, stop, is_busy, jnp.zeros((), int))
    sweep = settled(sweep, interval, stop, samples.taken)
    t = sweep.horizon
    has_crossed = (jnp.arange(len(is_busy)) == winner) & (t == stop)
    v = jnp.where(has_crossed, interval.threshold(t), frozen.voltage(t))
    return sweep, _Calm(interval.x, frozen.voltage.__call__, v, frozen.energy(t))


def _drifting(
    interval: Interval, drafts: Drafts, samples: Samples, stop: Scalar
) -> tuple[Sweep, _Calm]:
    """The likely winner is busy, and so is any column for which the common step does not stand."""
    drift = Drift.of(interval)
    waits, stop = _forecast(interval, drift.frozen, stop)
    is_likely = (waits == smallest(waits)) & (waits <= stop)
    is_busy = is_likely | ~drift.is_quiet() | (_piece_ends(interval) <= stop)

    def try_round(carry: _Round) -> _Round:
        sweep = settled(carry.sweep, interval, stop, samples.taken)

        def step_together() -> tuple[ExplicitStep, Array]:
            step, stands = drift.step(sweep.horizon, ~sweep.is_busy.all())
            return step, ~sweep.is_busy & ~stands & (sweep.status == RUNNING)

        is_moved, none = sweep.horizon != carry.length, jnp.zeros_like(is_busy)
        step, is_late = lax.cond(is_moved, step_together, lambda: (carry.step, none))
        more = sweep._replace(is_busy=sweep.is_busy | is_late)
        return _Round(more, step, sweep.horizon, ~is_late.any())

    sweep = Sweep.begin(interval, drafts, samples, stop, is_busy, jnp.argmin(waits))
    start = _Round(sweep, ExplicitStep.blank(drift.frozen), -jnp.ones(()), jnp.array(False))
    sweep, step, *_ = lax.while_loop(lambda carry: ~carry.is_last, try_round, start)

    t = sweep.horizon
    is_calm = ~sweep.is_busy & (t > 0)
    v = jnp.where(is_calm, step(t), interval.neurons.v)
    energy = jnp.where(is_calm, step.energy(t), 0.0)
    return sweep, _Calm(drift.moved(step, t, is_calm), step.__call__, v, energy)


def _free(
    interval: Interval, drafts: Drafts, samples: Samples, stop: Scalar
) -> tuple[Sweep, _Calm]:
    """Every column is busy."""
    layer, neurons = interval.layer, interval.neurons

    def frozen(j: Array) -> Frozen:
        column = Column.of(interval, j)
        equations = column.equations(column.neuron.piece, jnp.zeros(()))
        return equations.frozen(column.neuron.v, column.x)

    waits, stop = _forecast(interval, lax.map(frozen, jnp.arange(len(neurons.v))), stop)
    is_busy = jnp.full(len(waits), stop > 0)
    sweep = Sweep.begin(interval, drafts, samples, stop, is_busy, jnp.argmin(waits))
    sweep = settled(sweep, interval, stop, samples.taken)
    x = interval.x
    if layer.form.is_learning and layer.form.is_gated:
        x = jnp.asarray(layer.device.left_alone(x, sweep.horizon))
    return sweep, _Calm(x, lambda _: neurons.v, neurons.v, jnp.zeros_like(neurons.v))


def _forecast(interval: Interval, frozen: Frozen, stop: Scalar) -> tuple[PerColumn, Scalar]:
    """When each column is likely to fire, and a time soon after the first, or `stop`.

    A sweep that starts with that column seldom goes round again, and takes no long steps in vain.
    """
    waits = jnp.maximum(lax.stop_gradient(frozen.voltage.time_to(interval.neurons.threshold)), 0.0)
    waits = jnp.where(waits < _piece_ends(interval), waits, jnp.inf)
    return waits, jnp.minimum(_PATIENCE * smallest(waits), stop)


def _piece_ends(interval: Interval) -> PerColumn:
    layer, neurons = interval.layer, interval.neurons
    left = layer.feedback.end[neurons.piece] - neurons.age
    return jnp.where(neurons.piece == layer.resting, jnp.inf, left)
