"""A layer at the start of a stretch of time in which no row has an edge and no hold ends."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Int

from memsnn.circuits.solver.arrays import Crossbar, put, take
from memsnn.circuits.solver.constants import Constants
from memsnn.circuits.solver.relaxation import Threshold, response_of
from memsnn.circuits.solver.sampling import Sampler
from memsnn.circuits.solver.state import Neurons, Rows
from memsnn.devices.imperfections import Cell

_Carry = TypeVar("_Carry")


class Interval(NamedTuple):
    """Its times count from its start."""

    layer: Constants
    x: Crossbar
    neurons: Neurons
    rows: Rows
    sampler: Sampler
    open_rows: Int[Array, " width"]  # those that take part, and then padding
    open_count: Array

    @classmethod
    def of(
        cls, layer: Constants, x: Crossbar, neurons: Neurons, rows: Rows, sampler: Sampler
    ) -> "Interval":
        width = layer.form.width
        if not layer.form.is_gated:
            return cls(layer, x, neurons, rows, sampler, jnp.arange(width), jnp.array(width))

        def note(row: Array, found: tuple[Array, Array]) -> tuple[Array, Array]:
            listed, count = found
            return put(listed, count, row), count + (take(rows.level, row) > 0)

        start = jnp.zeros(width + 1, int), jnp.zeros((), int)
        listed, count = lax.fori_loop(0, len(x), note, start)
        return cls(layer, x, neurons, rows, sampler, listed[:width], count)

    @property
    def threshold(self) -> Threshold:
        return Threshold(self.neurons.threshold, self.layer.adaptation)

    @property
    def is_held(self) -> Array:
        return self.neurons.hold > 0

    @property
    def response(self) -> Array:
        return response_of(self.layer, self.is_held)

    def over_open_rows(
        self, body: Callable[[Array, _Carry], _Carry], start: _Carry, is_wanted: Any
    ) -> _Carry:
        """Fold `body` over the rows that take part, from `start`, if that `is_wanted`."""

        # The row is looked up a round ahead, or XLA would look it up for each device.
        def visit(k: Array, carry: tuple[Array, _Carry]) -> tuple[Array, _Carry]:
            return take(self.open_rows, k + 1), body(*carry)

        count = jnp.where(is_wanted, self.open_count, 0)
        return lax.fori_loop(0, count, visit, (self.open_rows[0], start))[1]

    def in_rows(self, values: Any) -> Any:
        """Of every array in `values` that is rows by columns, the rows that take part."""

        def pick(array: Array) -> Array:
            return array.at[self.open_rows].get(mode="promise_in_bounds") if array.ndim else array

        return jax.tree.map(pick, values) if self.layer.form.is_gated else values

    def in_column(self, values: Any, column: Array) -> Any:
        """Of every array in `values` that is rows by columns, what takes part in one `column`."""

        def pick(array: Array) -> Array:
            if not array.ndim:
                return array
            if self.layer.form.is_gated:
                return array.at[self.open_rows, column].get(mode="promise_in_bounds")
            return lax.dynamic_index_in_dim(array, column, 1, keepdims=False)

        return jax.tree.map(pick, values)


def one_of(values: Any, index: Array) -> Any:
    """The entry `index` of every array in `values`. A single number stands for all entries."""
    return jax.tree.map(lambda array: take(array, index) if array.ndim else array, values)


def row_of(layer: Constants, x: Crossbar, row: Array) -> tuple[Cell, Array]:
    """The devices of one `row` of a `layer`, and their states out of `x`."""
    return one_of(layer.device, row), take(x, row)
