"""A column that is deaf during a feedback of square pulses, which have a closed form.

Its V stands still, so each device has one voltage for a whole piece, and no steps are needed.
"""

import jax.numpy as jnp

from memsnn.circuits.solver.arrays import Scalar, take
from memsnn.circuits.solver.column import Column
from memsnn.circuits.solver.state import Samples
from memsnn.circuits.solver.stepping import Passage, pass_through


def pulse_through(column: Column, samples: Samples, horizon: Scalar) -> Passage:
    """Take `column` to the `horizon`, which its feedback does not outlast, adding to `samples`."""
    layer, v = column.layer, column.neuron.v

    def take_piece(now: Passage) -> Passage:
        t = jnp.minimum(column.end_of(now.piece), horizon)
        x, energy = column.equations(now.piece, now.t).pulsed(v, now.x, t - now.t)
        is_account = take(layer.accounts, now.piece) == jnp.arange(3)
        return now._replace(
            t=t,
            x=x,
            piece=column.piece_at(now.piece, t),
            energy=now.energy + jnp.where(is_account, energy, 0.0),
            samples=column.interval.sampler.take_one(
                now.samples, column.index, lambda _: v, now.t, t
            ),
            steps=now.steps + 1,
        )

    return pass_through(column, samples, horizon, take_piece)
