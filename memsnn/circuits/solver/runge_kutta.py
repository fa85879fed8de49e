"""A step of diffrax's Tsit5, with the stages unrolled.

diffrax loops over the stages and stores each in a buffer, which keeps XLA from vectorising the
device equations. Unrolled, a step of a column costs less than half as much.
"""

from collections.abc import Callable, Iterable
from functools import cache, reduce
from operator import itemgetter
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from memsnn.circuits.solver.arrays import put, take

ORDER = 5


class Stages(NamedTuple):
    """The slopes found in a step from time 0 to `length`. Unknowns may be any pytree."""

    start: Any
    slopes: list[Any]
    length: Array

    @classmethod
    def solve(
        cls, field: Callable[[Array, Any], Any], start: Any, first_slope: Any, length: Array
    ) -> "Stages":
        stages = cls(start, [first_slope], length)
        for share, weights in zip(_method().tableau.c, _method().tableau.a_lower, strict=True):
            stages.slopes.append(field(share * length, stages._advanced(weights)))
        return stages

    @classmethod
    def looped(
        cls,
        field: Callable[[Array, Any], Any],
        start: Any,
        first_slope: Any,
        length: Array,
        is_wanted: Array,
    ) -> "Stages":
        """`solve` for a `field` too large to unroll. Unless it `is_wanted`, later slopes are 0."""
        tableau = _method().tableau
        count = tableau.num_stages
        weights = jnp.array([np.pad(row, (0, count - len(row))) for row in tableau.a_lower])

        def listed(stacked: Any) -> "Stages":
            slopes = [jax.tree.map(itemgetter(index), stacked) for index in range(count)]
            return cls(start, slopes, length)

        def add(index: Array, stacked: Any) -> Any:
            share = take(jnp.asarray(tableau.c), index)
            slope = field(share * length, listed(stacked)._advanced(take(weights, index)))
            return jax.tree.map(lambda all, one: put(all, index + 1, one), stacked, slope)

        first = jax.tree.map(lambda one: jnp.zeros((count, *one.shape)).at[0].set(one), first_slope)
        return listed(lax.fori_loop(0, jnp.where(is_wanted, count - 1, 0), add, first))

    @classmethod
    def steady(cls, start: Any, slope: Any, length: Array) -> "Stages":
        """Those of unknowns that keep one slope."""
        return cls(start, [slope] * _method().tableau.num_stages, length)

    @property
    def end(self) -> Any:
        return self._advanced(_method().tableau.a_lower[-1])

    @property
    def error(self) -> Any:
        return self._change(_method().tableau.b_error)

    def at(self, t: Array) -> Any:
        """The unknowns at any time inside the step."""
        return self._advanced(_dense_weights(t / self.length))

    def counted(self, holds: Callable[[Array, Array], Array], t: Array) -> Array:
        """For how long a condition `holds` by the time `t`, as the stages have seen it.

        It is a function of the time and the unknowns, and false at the start.
        """
        tableau, zero = _method().tableau, jnp.zeros_like(self.start)
        times = jnp.stack([zero + share * self.length for share in tableau.c])
        states = jnp.stack([self._advanced(weights) for weights in tableau.a_lower])
        seen = jax.vmap(holds)(times, states).astype(float)
        return Stages(zero, [zero, *seen], self.length).at(t)

    def part(self, index: int) -> "Stages":
        """The stages of one member of a tuple of unknowns."""
        return Stages(self.start[index], [slope[index] for slope in self.slopes], self.length)

    def _advanced(self, weights: Iterable[Any]) -> Any:
        return jax.tree.map(jnp.add, self.start, self._change(weights))

    def _change(self, weights: Iterable[Any]) -> Any:
        def combine(*slopes: Array) -> Array:
            first, *others = (weight * k for weight, k in zip(weights, slopes, strict=False))
            return self.length * sum(others, first)

        return jax.tree.map(combine, *self.slopes)


@jax.jit
def _dense_weights(share: Array) -> list[Array]:
    def polynomial(coefficients: np.ndarray) -> Array:
        return reduce(lambda total, each: (total + each) * share, coefficients, jnp.zeros(()))

    return [polynomial(each) for each in _dense_coefficients()]


@cache
def _dense_coefficients() -> np.ndarray:
    """Each stage's weight in diffrax's interpolant, which takes one time only, as a polynomial."""
    count, shares = _method().tableau.num_stages, np.linspace(0, 1, ORDER)[1:]

    def weights(share: Array) -> Array:
        ends = {"t0": 0.0, "t1": 1.0, "y0": jnp.zeros(count), "y1": None}
        return _method().interpolation_cls(**ends, k=jnp.eye(count)).evaluate(share)

    values = jax.jit(jax.vmap(weights)).lower(shares).compile()(shares)  # even while tracing
    return np.linalg.solve(np.vander(shares, ORDER)[:, :-1], values).T


def _method() -> Any:
    import diffrax  # slow to load, and not needed for a kernel from the cache

    return diffrax.Tsit5
