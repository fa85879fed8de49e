"""A step that may last any number of time constants, for an RC much faster than its devices.

A polynomial stands in for what pushes V off its frozen exponential, and V's answer to it is exact.
The devices follow that V, which gives a better polynomial, and so on until it settles.
"""

from collections.abc import Callable
from math import factorial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from memsnn.circuits.solver.arrays import Scalar
from memsnn.circuits.solver.explicit import Field
from memsnn.circuits.solver.relaxation import Frozen
from memsnn.circuits.solver.runge_kutta import Stages
from memsnn.circuits.solver.sliding import SlidingStates

_DEGREE = 5
_POWERS = np.arange(1, _DEGREE + 1)
_NODES = (1 - np.cos(np.pi * _POWERS / _DEGREE)) / 2  # Chebyshev's; the polynomial is 0 at 0
_FIT = np.linalg.inv(_NODES[:, None] ** _POWERS)
_LAST_TERM = 2.0 ** (1 - 2 * _DEGREE)  # how far a polynomial of lower degree is from the top power
_MOST_ROUNDS = 12
_SERIES_TERMS = 14


class StiffStep(NamedTuple):
    """A step of one column, or of all at once. Called with a time inside it, it gives V."""

    frozen: Frozen
    push: Array  # coefficients of the powers of t/length
    others: Stages | SlidingStates
    power: Array  # those of the power beyond that of `frozen`
    unsettled: Scalar  # how far the last round moved V

    @classmethod
    def solve(
        cls,
        frozen: Frozen,
        field: Field,
        integrate: Callable[[Callable[[Scalar, Any], Any]], Stages | SlidingStates],
        length: Scalar,
        within: Scalar,
    ) -> "StiffStep":
        """`integrate` takes the devices' rates, and gives their course over that `length`."""

        def improve(carry: tuple[StiffStep, Array]) -> tuple[StiffStep, Array]:
            step, rounds = carry

            def slopes(t: Scalar, unknowns: Any) -> Any:
                return field(t, step._departure(t), unknowns)[1]

            def surplus(t: Scalar) -> tuple[Array, Array]:
                departure = step._departure(t)
                return frozen.surplus(t, departure, field(t, departure, stages.at(t))[0])

            stages = integrate(slopes)
            push, power = (_weighted(_FIT, each) for each in lax.map(surplus, _NODES * length))
            moved = jnp.abs(_weighted(_NODES[:, None] ** _POWERS, push - step.push)).max(0)
            return cls(frozen, push, stages, power, moved * step._memory()), rounds + 1

        shapes = jax.eval_shape(lambda: integrate(lambda _, x: x))
        blank = jnp.zeros((_DEGREE, *frozen.voltage.start.shape))
        stages = jax.tree.map(jnp.zeros_like, shapes)._replace(length=length)
        return lax.while_loop(
            lambda carry: jnp.any(carry[0].unsettled > within) & (carry[1] < _MOST_ROUNDS),
            improve,
            (cls(frozen, blank, stages, blank, blank[0] + jnp.inf), jnp.zeros((), int)),
        )[0]

    def __call__(self, t: Scalar) -> Scalar:
        return self.frozen.voltage(t) + self._departure(t)

    def highest(self) -> Scalar:
        """A bound on V inside the step."""
        most = jnp.abs(self.push).sum(0) * self._memory()
        return self.frozen.voltage.highest(self.others.length) + most

    def energy(self, t: Scalar) -> Scalar:
        share = t / self.others.length
        return self.frozen.energy(t) + t * _series(share, lambda k: self.power[k - 1] / (k + 1))

    def errors(self) -> tuple[Scalar, Scalar]:
        """Those of V and of the energy."""
        push, power = (_LAST_TERM * jnp.abs(each[-1]) for each in (self.push, self.power))
        return push * self._memory() + self.unsettled, power * self.others.length

    def _departure(self, t: Scalar) -> Scalar:
        return _answer(self.push, self.frozen.voltage.rate, self.others.length, t)

    def _memory(self) -> Scalar:
        """For how long a push acts on V."""
        return jnp.minimum(self.others.length, 1 / self.frozen.voltage.rate)


def _weighted(matrix: np.ndarray, values: Array) -> Array:
    """A matrix product, which as such would call out of the compiled loop."""
    return jnp.sum(matrix.reshape(*matrix.shape, *[1] * (values.ndim - 1)) * values, axis=1)


def _series(share: Scalar, coefficient: Callable[[int], Scalar]) -> Scalar:
    total = jnp.zeros(())
    for power in range(_DEGREE, 0, -1):
        total = (total + coefficient(power)) * share
    return total


@jax.jit
def _answer(push: Array, rate: Scalar, length: Scalar, t: Scalar) -> Scalar:
    """The solution of dD/dt = push(t/length) - rate D, from D = 0."""
    phi = _phi(rate * t)
    return t * _series(t / length, lambda k: push[k - 1] * factorial(k) * phi[k + 1])


def _phi(z: Scalar) -> list[Scalar]:
    """The phi functions of exponential integrators, at -z. Each recurrence suits one side of 1."""
    top, small, large = _DEGREE + 1, jnp.minimum(z, 1.0), jnp.maximum(z, 1.0)
    upward, downward = [jnp.exp(-large)], [jnp.zeros(())]
    for k in range(top):
        upward.append((1 / factorial(k) - upward[-1]) / large)
    for k in range(top + _SERIES_TERMS, -1, -1):
        downward.insert(0, 1 / factorial(k) - small * downward[0])
    return [jnp.where(z < 1, near, far) for near, far in zip(downward, upward, strict=False)]
