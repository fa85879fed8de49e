"""The voltage that an array's currents lose in its wires, which is a linear map Z of them.

Every array here is rows by columns. Of a gated array, it holds only the open rows.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from memsnn.circuits.solver.arrays import Crossbar, PerColumn, Scalar, column_sums


class Lines(NamedTuple):
    """The wires, as the rows that take part see them."""

    r_row: Scalar | None  # None in a gated array
    r_column: Scalar
    places: Array  # of those rows; padding lies at the far end
    rows: int  # in the whole array

    def drops(self, currents: Crossbar) -> Crossbar:
        """Z times the cells' `currents`."""
        down = _ladder(currents, self._segments(), None)
        if self.r_row is not None:
            along = _ladder(currents.T, jnp.full(currents.shape[1], self.r_row), None, True)
            return down + along.T
        # Two cells share n + 1 - |p - q| segments. The ladder counted 2 (n - max(p, q)) of them.
        places = self.places[:, None]
        shared = (places + 1 - self.rows) * column_sums(currents) + column_sums(places * currents)
        return down + self.r_column * shared

    def loaded(self, slopes: Crossbar) -> "Ladders":
        """The columns' own lines, joined to cells whose currents have these `slopes`."""

        def down(above: PerColumn, row: tuple[PerColumn, Scalar]) -> tuple[PerColumn, PerColumn]:
            seen = above + row[0]
            share = 1 / (1 + seen * row[1])
            return seen * share, share

        segments = self._segments()
        whole, shares = lax.scan(down, jnp.zeros_like(slopes[0]), (slopes, segments))
        return Ladders(segments, shares, whole)

    def total(self, values: Crossbar) -> Array:
        """The sum of `values` over each set of cells that the wires join."""
        return column_sums(values) if self.r_row is None else values.sum()

    def _segments(self) -> Array:
        """The resistance from each row to the next."""
        gaps = jnp.diff(self.places, append=self.rows)
        return gaps * self.r_column * (2 if self.r_row is None else 1)


class Ladders(NamedTuple):
    """Each column by itself, as a ladder of cells and segments."""

    segments: Array
    shares: Crossbar  # of the current from above, what each segment lets through
    conductance: PerColumn  # of a whole column, seen from its end

    def drops(self, currents: Crossbar) -> Crossbar:
        """Those that are left once the cells have answered, if without any they pass `currents`."""
        return _ladder(currents, self.segments, self.shares)


def _ladder(currents: Array, segments: Array, shares: Array | None, flip: bool = False) -> Array:
    """The voltage along lines that run down the first axis, or up it if `flip`, to their ends."""

    def gather(above: Array, row: tuple[Array, Array | None]) -> tuple[Array, Array]:
        passing = above + row[0]
        return passing if row[1] is None else passing * row[1], passing

    def rise(below: Array, row: tuple[Array, Array, Array | None]) -> tuple[Array, Array]:
        voltage = below + row[1] * row[0]
        voltage = voltage if row[2] is None else voltage * row[2]
        return voltage, voltage

    zero = jnp.zeros_like(currents[0])
    passing = lax.scan(gather, zero, (currents, shares), reverse=flip)[1]
    return lax.scan(rise, zero, (passing, segments, shares), reverse=not flip)[1]
