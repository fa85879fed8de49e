"""Taking an array with wires through an interval, or to its first spike."""

from functools import partial
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from memsnn.circuits.solver.arrays import Crossbar, PerColumn, Scalar, largest, put, take
from memsnn.circuits.solver.crossing import first_crossing
from memsnn.circuits.solver.interval import Interval
from memsnn.circuits.solver.state import RUNNING, TOO_MANY_STEPS, TOO_STIFF, UNSOLVED, Log
from memsnn.circuits.solver.step import ideal_length
from memsnn.circuits.solver.stepping import STIFF_LENGTH, STIFF_STEPS
from memsnn.circuits.solver.sweep import next_busy
from memsnn.circuits.solver.wired.equations import WiredEquations
from memsnn.circuits.solver.wired.step import WiredStep, attempt, shift_of_jumps

_PATIENT_STEPS = 1000  # in one interval, after which a device may be sliding
_MORE_PATIENCE = 30  # with derivatives, for which the moves of a sliding device are too coarse
_WORK_OF_A_DEVICE = 30  # in a step, beside that of one without wires


class Passage(NamedTuple):
    """The array on its way through an interval."""

    t: Scalar
    x: Crossbar  # of the rows that take part
    v: PerColumn
    drops: Crossbar
    log: Log
    crossed: Array
    length: Scalar  # of the next step to try
    steps: Array
    long_steps: Array


def step_together(interval: Interval, drops: Crossbar, log: Log, stop: Scalar) -> Passage:
    """Step `interval` toward `stop`, before which no waveform has a corner, adding to `log`.

    `drops` are those that were last found in the wires. It ends with x of the whole array.
    """
    layer, neurons, threshold = interval.layer, interval.neurons, interval.threshold
    accounts, everyone = layer.accounts[neurons.piece], jnp.ones(len(neurons.v), bool)

    def take_step(now: Passage) -> Passage:
        guessed = WiredEquations.of(interval, now.t, now.drops)
        equations = guessed.solved(jnp.zeros(()), now.v, now.x)
        most, is_first = jnp.minimum(stop - now.t, now.length), now.length == jnp.inf
        spent = jnp.sum(now.log.energy - log.energy)
        may_slide = now.steps > _PATIENT_STEPS * (_MORE_PATIENCE if layer.form.has_tangents else 1)
        step = attempt(equations, now.x, now.v, most, is_first, spent, may_slide)
        accepted, curve = step.error <= 1, step.curve

        elapsed, winner = _first_spike(interval, step, now.t)
        # Land on the stop exactly: t + (stop - t) can round to either side of it.
        t = jnp.where(elapsed >= stop - now.t, stop, now.t + elapsed)
        v = jnp.where(jnp.arange(len(now.v)) == winner, threshold(t), curve(elapsed))
        x = curve.others.at(elapsed) if layer.form.is_learning else now.x
        if layer.form.is_learning and layer.form.has_tangents:
            shift = partial(shift_of_jumps, equations, curve, x, elapsed)
            x += lax.cond(accepted, shift, partial(jnp.zeros_like, x))
        energy = jnp.where(accepted, curve.energy(elapsed), 0.0)
        is_long = step.length * largest(curve.frozen.voltage.rate) > STIFF_LENGTH
        long_steps = now.long_steps + (accepted & is_long)
        length = jnp.where(accepted, 0.9, 0.7) * ideal_length(step.error, step.length)

        is_lost = (now.steps + 1 >= layer.max_steps) | (length == 0)
        is_stiff = (long_steps >= STIFF_STEPS) & (not layer.form.is_stiff) & (winner < 0)
        is_solved = jnp.isfinite(equations.drops[0])
        status = jnp.where(is_lost, TOO_MANY_STEPS, jnp.where(is_stiff, TOO_STIFF, RUNNING))
        found = now.log._replace(
            samples=interval.sampler.take_all(
                now.log.samples,
                everyone,
                lambda at: curve(at - now.t),
                jnp.where(accepted, t, -jnp.inf),
            ),
            energy=now.log.energy
            + jnp.stack([jnp.sum(jnp.where(accounts == k, energy, 0.0)) for k in range(3)]),
            work=now.log.work + _WORK_OF_A_DEVICE * now.x.size,
            status=jnp.where(is_solved.all(), status, UNSOLVED),
            culprit=next_busy(~is_solved, jnp.zeros((), int)) % len(now.v),
        )
        return Passage(
            t=jnp.where(accepted, t, now.t),
            x=jnp.where(accepted, equations.clipped(x), now.x),
            v=jnp.where(accepted, v, now.v),
            drops=equations.drops,
            log=found,
            crossed=winner >= 0,
            length=length,
            steps=now.steps + 1,
            long_steps=long_steps,
        )

    zero, none, x = jnp.zeros(()), jnp.zeros((), int), interval.in_rows(interval.x)
    start = Passage(zero, x, neurons.v, drops, log, jnp.array(False), zero + jnp.inf, none, none)
    end = lax.while_loop(
        lambda now: (now.t < stop) & ~now.crossed & (now.log.status == RUNNING), take_step, start
    )
    return end._replace(x=_whole(interval, end.x, end.t))


def _first_spike(interval: Interval, step: WiredStep, start: Scalar) -> tuple[Scalar, Array]:
    """How long a `step` from `start` lasts, and the neuron whose spike ends it, or -1."""
    curve, threshold = step.curve, interval.threshold
    lowest = jnp.minimum(threshold(start), threshold(start + step.length))
    may_fire = (step.error <= 1) & ~interval.is_held & (curve.highest() >= lowest)
    rates = jnp.broadcast_to(curve.frozen.voltage.rate, may_fire.shape)

    def enter(race: tuple[Array, Scalar, Array]) -> tuple[Array, Scalar, Array]:
        j, first, winner = race

        def gap(t: Scalar) -> Scalar:
            return take(curve(t) - threshold(start + t), j)

        time = first_crossing(gap, step.length, take(rates, j), jnp.array(True))
        winner = jnp.where(time <= first, j, winner)
        return next_busy(may_fire, j + 1), jnp.minimum(time, first), winner

    none = jnp.zeros((), int)
    race = next_busy(may_fire, none), step.length, none - 1
    return lax.while_loop(lambda race: race[0] < len(may_fire), enter, race)[1:]


def _whole(interval: Interval, x: Crossbar, elapsed: Scalar) -> Crossbar:
    """The array after the time `elapsed`, when the rows that took part have the states `x`."""
    layer = interval.layer
    if not layer.form.is_learning:
        return interval.x
    if not layer.form.is_gated:
        return x

    def write(k: Array, whole: Crossbar) -> Crossbar:
        return put(whole, take(interval.open_rows, k), take(x, k))

    closed = jnp.asarray(layer.device.left_alone(interval.x, elapsed))
    return lax.fori_loop(0, interval.open_count, write, closed)
