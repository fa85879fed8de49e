"""Taking one column through the pieces of its feedback, until it reaches threshold or a horizon."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Float

from memsnn.circuits.solver.arrays import PerDevice, Scalar, take
from memsnn.circuits.solver.column import Column
from memsnn.circuits.solver.state import CHATTERING, RUNNING, TOO_MANY_STEPS, TOO_STIFF, Samples
from memsnn.circuits.solver.step import attempt, ideal_length

# A column is stiff if it takes so many steps in one interval, each of so many time constants.
STIFF_STEPS, STIFF_LENGTH = 64, 0.3
# It chatters if it takes far more steps in one piece than its devices' kinks explain.
_CHATTER_STEPS, _STEPS_A_DEVICE = 5000, 200


class Passage(NamedTuple):
    """A column on its way through an interval."""

    t: Scalar
    x: PerDevice
    v: Scalar
    piece: Array
    energy: Float[Array, " accounts"]
    samples: Samples
    crossed: Array
    length: Scalar  # of the next step to try
    ideal: Scalar  # the length that the last step should have had, or 0 if that is not known
    steps: Array
    steps_in_piece: Array
    long_steps: Array

    def status(self, column: Column) -> Array:
        form = column.layer.form
        is_stiff = (self.long_steps >= STIFF_STEPS) & (not form.is_stiff)
        is_lost = (self.steps >= column.layer.max_steps) | (self.length == 0)
        chatters = self.steps_in_piece >= _CHATTER_STEPS + _STEPS_A_DEVICE * form.width
        status = jnp.where(chatters & form.is_learning & (not form.is_sliding), CHATTERING, RUNNING)
        return jnp.where(is_lost, TOO_MANY_STEPS, jnp.where(is_stiff, TOO_STIFF, status))


def step_through(column: Column, samples: Samples, horizon: Scalar, stop: Scalar) -> Passage:
    """Step `column` until its threshold, the `horizon` or a limit on steps, adding to `samples`.

    The steps aim at `stop`, which all columns share, whatever the horizon. So the order of the
    columns does not matter, and equal columns stay equal to the last bit.
    """
    layer = column.layer

    def take_step(now: Passage) -> Passage:
        aim = jnp.minimum(column.end_of(now.piece), stop)
        most = jnp.minimum(aim - now.t, now.length)
        is_first, spent = now.length == jnp.inf, jnp.sum(now.energy)
        step = attempt(column, now.piece, now.t, now.x, now.v, most, horizon, is_first, spent)
        accepted, crossed = step.error <= 1, step.crossed & (step.error <= 1)
        # Land on the aim exactly: t + (aim - t) can round to either side of it.
        t = jnp.where(step.length >= aim - now.t, aim, now.t + step.length)
        t = jnp.where(crossed, now.t + step.elapsed, jnp.minimum(t, horizon))
        t = jnp.where(accepted, t, now.t)
        piece = column.piece_at(now.piece, t)

        is_new_piece = piece != now.piece
        keeps_length = accepted & (step.length < most) & (now.length < jnp.inf)
        # Gustafsson's prediction: a device that speeds up would have every other step rejected.
        ideal = ideal_length(step.error, step.length)
        trend = jnp.where(accepted & (ideal < now.ideal), jnp.maximum(ideal / now.ideal, 0.5), 1.0)
        length = jnp.maximum(
            jnp.where(accepted, 0.9 * trend, 0.7) * ideal, jnp.where(keeps_length, now.length, 0.0)
        )
        is_account = accepted & (take(layer.accounts, now.piece) == jnp.arange(3))
        sampled_until = jnp.where(accepted, t, -jnp.inf)
        v = jnp.where(crossed, column.threshold(t), step.v)
        return Passage(
            t=t,
            x=jnp.where(accepted, step.x, now.x),
            v=jnp.where(accepted, v, now.v),
            piece=piece,
            energy=now.energy + jnp.where(is_account, step.energy, 0.0),
            samples=column.interval.sampler.take_one(
                now.samples, column.index, step.curve.__call__, now.t, sampled_until
            ),
            crossed=crossed,
            length=jnp.where(is_new_piece, jnp.inf, length),
            ideal=jnp.where(
                accepted, jnp.where(keeps_length | is_new_piece, 0.0, ideal), now.ideal
            ),
            steps=now.steps + 1,
            steps_in_piece=jnp.where(is_new_piece, 0, now.steps_in_piece + 1),
            long_steps=now.long_steps
            + (accepted & (step.length * step.curve.frozen.voltage.rate > STIFF_LENGTH)),
        )

    return pass_through(column, samples, horizon, take_step)


def pass_through(
    column: Column, samples: Samples, horizon: Scalar, take_step: Callable[[Passage], Passage]
) -> Passage:
    """Repeat `take_step` from the start of `column`, with its `samples`, as far as `horizon`."""
    neuron, zero, none = column.neuron, jnp.zeros(()), jnp.zeros((), int)
    start = Passage(
        t=zero,
        x=column.x,
        v=neuron.v,
        piece=column.piece_at(neuron.piece, zero),
        energy=jnp.zeros(3),
        samples=samples,
        crossed=jnp.array(False),
        length=zero + jnp.inf,
        ideal=zero,
        steps=none,
        steps_in_piece=none,
        long_steps=none,
    )
    return lax.while_loop(
        lambda now: (now.t < horizon) & ~now.crossed & (now.status(column) == RUNNING),
        take_step,
        start,
    )
