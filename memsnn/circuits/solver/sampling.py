"""Reading V off the solver's steps, which leaves the steps as they are."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Float, Int

from memsnn.circuits.solver.arrays import Scalar, put, take
from memsnn.circuits.solver.state import Clock, Samples

SAMPLE_CAPACITY = 16_384
UNSAMPLED = -1

Curve = Callable[[Scalar], Array]


class SamplePlan(NamedTuple):
    """Sample k of column j is stored at `k * stride + slot[j]`."""

    times: Float[Array, " capacity+1"]  # in order, and padded with infinity
    slot: Int[Array, " columns"]
    stride: Int[Array, ""]


class Sampler(NamedTuple):
    """The plan, on a clock that starts at `origin`."""

    plan: SamplePlan
    origin: Clock

    def take_one(
        self, samples: Samples, column: Array, curve: Curve, start: Scalar, stop: Scalar
    ) -> Samples:
        """Store what is due by `stop` of one `column`, whose `curve` begins at `start`."""
        slot = take(self.plan.slot, column)

        def store(now: Samples) -> Samples:
            v = curve(self.time_of_next(now) - start)
            return Samples(put(now.values, now.taken * self.plan.stride + slot, v), now.taken + 1)

        return lax.while_loop(
            lambda now: (slot != UNSAMPLED) & (self.time_of_next(now) <= stop), store, samples
        )

    def take_all(self, samples: Samples, chosen: Array, curves: Curve, stop: Scalar) -> Samples:
        """Store what is due by `stop` of the `chosen` columns. The others have stored theirs."""

        def store(now: Samples) -> Samples:
            v = curves(self.time_of_next(now))
            is_wanted = chosen & (self.plan.slot != UNSAMPLED)
            spare = len(now.values) - 1
            places = jnp.where(is_wanted, now.taken * self.plan.stride + self.plan.slot, spare)
            values = lax.fori_loop(
                0, len(v), lambda j, values: put(values, take(places, j), take(v, j)), now.values
            )
            return Samples(values, now.taken + 1)

        return lax.while_loop(lambda now: self.time_of_next(now) <= stop, store, samples)

    def time_of_next(self, now: Samples) -> Scalar:
        """That of the first sample which is not among those taken by `now`."""
        return (take(self.plan.times, now.taken) - self.origin.whole) - self.origin.rest
