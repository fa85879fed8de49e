"""An array by itself, without neurons: what it passes when its rows are held at some voltages.

Ohmic cells make a linear network, which is factored once for any number of inputs.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from memsnn.circuits.description import Wires
from memsnn.circuits.solver.wired.kirchhoff import solved_drops
from memsnn.circuits.solver.wired.lines import Lines
from memsnn.devices import Device
from memsnn.devices.jax_setup import in_float64
from memsnn.errors import SimulationError
from memsnn.parameters import Floats, Integers

_VALUES_AT_ONCE = 2**22
_TOLERANCE = 1e-10
_KNOWN = -1  # the node of a terminal, or of an ideal line
_Links = tuple[Integers, Integers, Floats]  # two nodes, and the conductance between them

Reads = Iterator[tuple[Floats, Floats]]
"""For some inputs at a time: the columns' currents, and the voltage at each crossing."""


@dataclass(frozen=True, eq=False)
class WiredArray:
    """Cells with these `values` between `wires`: conductances, or the states of a `device`.

    An input is a voltage for each row. If the array `is_gated`, a row at 0 V is closed, and the
    voltage that the others share lies on the feedback lines.
    """

    values: Floats
    wires: Wires
    is_gated: bool = False
    device: Device | None = None

    def currents(self, inputs: Floats) -> Floats:
        """Inputs by columns, for `inputs` by rows."""
        if self.device is None and not self.is_gated and len(inputs) > min(self.values.shape):
            return inputs @ self.transfer
        return np.concatenate([currents for currents, _ in self._reads(inputs)])

    def voltages(self, inputs: Floats) -> Floats:
        """What lies between the two lines at each crossing, for each of the `inputs`."""
        return np.concatenate([voltages for _, voltages in self._reads(inputs)])

    @cached_property
    def transfer(self) -> Floats:
        """The current in each column for a volt on each row, of ohmic cells without gates."""
        rows, columns = self.values.shape
        if rows <= columns:
            return self.currents(np.eye(rows))
        # By reciprocity the columns may be driven in place of the rows, and they are fewer.
        turned = Wires(r_row=self.wires.r_column, r_column=self.wires.r_row or 0.0)
        return WiredArray(self.values[::-1, ::-1].T, turned).transfer[::-1, ::-1].T

    def _reads(self, inputs: Floats) -> Reads:
        if self.device is not None:
            yield from map(self._bent_read, inputs)
        elif self.is_gated:
            for each in inputs:
                network = _Network(self.values * (each != 0)[:, None], self.wires, True)
                yield network.read(np.full((1, len(each)), _shared(each)))
        else:
            size = max(1, _VALUES_AT_ONCE // self.values.size)
            yield from map(self._network.read, np.split(inputs, range(size, len(inputs), size)))

    @cached_property
    def _network(self) -> "_Network":
        return _Network(self.values, self.wires, False)

    @in_float64
    def _bent_read(self, volts: Floats) -> tuple[Floats, Floats]:
        r_row = None if self.is_gated else self.wires.r_row or 0.0
        is_joined = volts != 0 if self.is_gated else np.ones(len(volts), bool)
        volts = np.full(len(volts), _shared(volts)) if self.is_gated else volts
        found = _bent(self.device, self.values, volts, is_joined, r_row, self.wires.r_column)
        currents, voltages = map(np.asarray, found)
        if not np.isfinite(voltages).all():
            raise SimulationError(
                "the voltages in the wires do not converge. The device's current may overflow, "
                "jump or fall with its voltage here"
            )
        return currents[None], voltages[None]


def _shared(volts: Floats) -> float:
    return float(volts[np.abs(volts).argmax()])


@jax.jit
def _bent(device: Device, x: Any, volts: Any, is_joined: Any, r_row: Any, r_column: Any) -> Any:
    def currents(u: jax.Array) -> jax.Array:
        return jnp.where(is_joined[:, None], device.current(x, u), 0.0)

    lines = Lines(r_row, r_column, jnp.arange(len(x)), len(x))
    applied, tolerance = jnp.broadcast_to(volts[:, None], x.shape), jnp.asarray(_TOLERANCE)
    across = applied - solved_drops(lines, currents, applied, 0 * applied, tolerance, False)
    return currents(across).sum(0), across


class _Network:
    """Each cell joins a feeding line to a column. The nodes of an ideal line are no unknowns."""

    def __init__(self, conductance: Floats, wires: Wires, is_gated: bool) -> None:
        self._conductance, self._r_column = conductance, wires.r_column
        self._r_feed = wires.r_column if is_gated else wires.r_row or 0.0
        self._is_first = np.indices(conductance.shape)[0 if is_gated else 1].ravel() == 0
        crossings, count = np.arange(conductance.size).reshape(conductance.shape), 0
        feed = column = np.full(conductance.shape, _KNOWN)
        links = []
        if self._r_feed:
            feed, count = crossings, crossings.size
            links.append(_segments(feed if is_gated else feed.T, self._r_feed))
        if self._r_column:
            column, count = crossings + count, count + crossings.size
            links.append(_segments(column[::-1], self._r_column))
        if count:
            matrix = _nodal_matrix([*links, (feed, column, conductance)], count)
            # It is symmetric and diagonally dominant, so it needs no pivoting.
            options = {"diag_pivot_thresh": 0.0, "options": {"SymmetricMode": True}}
            self._factors = splu(matrix, "MMD_AT_PLUS_A", panel_size=2, **options)

    def read(self, inputs: Floats) -> tuple[Floats, Floats]:
        shape = (len(inputs), *self._conductance.shape)
        sources = np.broadcast_to(inputs[:, :, None], shape).reshape(len(inputs), -1)
        feed, column = sources, np.zeros_like(sources)
        if self._r_feed:
            driven = [sources * self._is_first / self._r_feed] + [column] * bool(self._r_column)
            nodes = np.split(self._factors.solve(np.hstack(driven).T).T, len(driven), axis=1)
            feed, column = (*nodes, column)[:2]
        elif self._r_column:
            column = self._factors.solve((sources * self._conductance.ravel()).T).T
        voltages = (feed - column).reshape(shape)
        if self._r_column:  # the last segment gives it without a sum, and so to all its digits
            return column.reshape(shape)[:, -1] / self._r_column, voltages
        return (voltages * self._conductance).sum(1), voltages


def _segments(nodes: Integers, resistance: float) -> _Links:
    """Those of lines that run down the first axis of their `nodes`, from a terminal."""
    before = np.vstack([np.full_like(nodes[:1], _KNOWN), nodes[:-1]])
    return before, nodes, np.full(nodes.shape, 1 / resistance)


def _nodal_matrix(links: list[_Links], count: int) -> Any:
    one, other, siemens = (np.concatenate(each, axis=None) for each in zip(*links, strict=True))
    rows, columns = np.concatenate([one, other] * 2), np.concatenate([one, other, other, one])
    values = np.concatenate([siemens, siemens, -siemens, -siemens])
    kept = (rows != _KNOWN) & (columns != _KNOWN)
    return sparse.csc_array((values[kept], (rows[kept], columns[kept])), (count, count))
