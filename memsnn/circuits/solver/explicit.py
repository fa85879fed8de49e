"""The usual way to take a step: Tsit5 on the departure of V from its frozen exponential.

The departure is multiplied by exp(rate t), which takes its own decay out of it (Lawson's method).
"""

from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from memsnn.circuits.solver.relaxation import Flow, Frozen
from memsnn.circuits.solver.runge_kutta import Stages

LONGEST = 2.0  # time constants in a step; past that, its inside is less exact than its end

Field = Callable[[Array, Array, Any], tuple[Flow, Any]]
"""From the time, the departure and the other unknowns, to the flow and their slopes."""


class ExplicitStep(NamedTuple):
    """A step of one column, or of all at once. Called with a time inside it, it gives V."""

    frozen: Frozen
    grown: Stages
    others: Stages
    heat: Stages  # the energy beyond that of `frozen`

    @classmethod
    def solve(
        cls,
        frozen: Frozen,
        field: Field,
        others: Any,
        first_slopes: Any,
        length: Array,
        method: Callable[..., Stages] = Stages.solve,
    ) -> "ExplicitStep":
        def slopes(t: Array, unknowns: Any) -> Any:
            decay = _decay(frozen, t)
            departure = unknowns[0] * decay
            flow, other_slopes = field(t, departure, unknowns[1])
            push, power = frozen.surplus(t, departure, flow)
            return push / decay, other_slopes, power

        zero = jnp.zeros_like(frozen.voltage.start)
        stages = method(slopes, (zero, others, zero), (zero, first_slopes, zero), length)
        return cls(frozen, *map(stages.part, range(3)))

    @classmethod
    def blank(cls, frozen: Frozen) -> "ExplicitStep":
        """One with no departure, and one other unknown."""
        zero = jnp.zeros_like(frozen.voltage.start)
        return cls(frozen, *[Stages.steady(zero, zero, jnp.ones(()))] * 3)

    def __call__(self, t: Array) -> Array:
        return self.frozen.voltage(t) + self.grown.at(t) * _decay(self.frozen, t)

    def highest(self) -> Array:
        """A bound on V inside the step."""
        grown = self.grown
        rise = grown.length * reduce(jnp.maximum, grown.slopes)
        from_end = grown.end - grown.length * reduce(jnp.minimum, grown.slopes)
        return self.frozen.voltage.highest(grown.length) + jnp.clip(from_end, 0.0, 1.5 * rise)

    def energy(self, t: Array) -> Array:
        return self.frozen.energy(t) + self.heat.at(t)

    def errors(self) -> tuple[Array, Array]:
        """Those of V and of the energy."""
        return jnp.abs(self.grown.error), jnp.abs(self.heat.error)


def _decay(frozen: Frozen, t: Array) -> Array:
    return jnp.maximum(frozen.voltage.decay(t), 1e-16)  # a column with no devices takes any step
