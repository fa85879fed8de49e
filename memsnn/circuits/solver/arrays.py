"""The shapes of the solver's arrays, and the operations on them that XLA compiles well."""

from collections.abc import Callable
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Float

from memsnn.devices.elementary import computed_once

Scalar = Float[Array, ""]
PerColumn = Float[Array, " columns"]
PerDevice = Float[Array, " width"]  # of one column
Crossbar = Float[Array, "rows columns"]

TINY = 1e-100  # keeps a divisor off zero

_Arguments = TypeVar("_Arguments")


def packed(kind: Callable[..., _Arguments], *arrays: Any, **named: Any) -> _Arguments:
    """A `kind` of argument for the kernel, which takes NumPy `arrays` where its types say JAX."""
    return kind(*arrays, **named)


def take(array: Array, index: Array) -> Array:
    """`array[index]`, without the code for a negative index."""
    return lax.dynamic_index_in_dim(array, index, keepdims=False, allow_negative_indices=False)


def put(array: Array, index: Array, value: Any) -> Array:
    """`array.at[index].set(value)` without a scatter, which XLA would not compile into a loop."""
    update = jnp.asarray(value, array.dtype)
    return lax.dynamic_update_index_in_dim(array, update, index, 0, allow_negative_indices=False)


def column_sums(values: Array) -> Array:
    """`values.sum(0)`. XLA would walk down each column of a matrix by itself."""
    if values.ndim == 1:
        return values.sum()
    start = jnp.zeros(values.shape[1:], values.dtype)
    return lax.fori_loop(0, len(values), lambda row, total: total + take(values, row), start)


@jax.custom_jvp
def derived_once(value: Array) -> Array:
    """`value` itself. Where derivatives are taken, both it and they are `computed_once`.

    XLA would otherwise work out all earlier stages of a step again, in each stage and direction.
    """
    return value


@derived_once.defjvp
def _kept_apart(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
    return computed_once(*primals), computed_once(*tangents)


# Floats that are not negative sort as their bits do, with NaN on top. LLVM vectorises the extreme
# of integers, but not that of floats.
def largest(values: Array) -> Scalar:
    """The greatest magnitude among `values`."""
    return jnp.max(jnp.abs(values).view(jnp.int64)).view(jnp.float64)


@jax.custom_jvp
def smallest(values: Array) -> Scalar:
    """The least magnitude among `values`."""
    return jnp.min(jnp.abs(values).view(jnp.int64)).view(jnp.float64)


@smallest.defjvp
def _smallest_moves(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Scalar, Scalar]:
    """It is an event's time, and moves with it. `largest` serves error control, and does not."""
    least = smallest(*primals)
    is_least = primals[0] == least
    return least, jnp.sum(jnp.where(is_least, tangents[0], 0.0)) / jnp.maximum(jnp.sum(is_least), 1)
