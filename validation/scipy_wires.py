"""The wires of a small array, by dense nodal analysis."""

from collections.abc import Callable
from functools import cache
from itertools import pairwise

import numpy as np


@cache
def impedance(rows: int, columns: int, is_gated: bool, r_row: float, r_column: float) -> np.ndarray:
    """The volts that each cell loses for an ampere through each, with the cells row by row."""
    cell = np.arange(rows * columns).reshape(rows, columns)
    feeding = r_column * _lines(cell.T) if is_gated else r_row * _lines(cell)
    return feeding + r_column * _lines(cell[::-1].T)


def _lines(lines: np.ndarray) -> np.ndarray:
    """The inverse of the nodal matrix of unit segments. Each line lists its nodes from its end."""
    nodal = np.zeros((lines.size, lines.size))
    for line in lines:
        nodal[line[0], line[0]] += 1
        for pair in pairwise(line):
            nodal[np.ix_(pair, pair)] += [[1, -1], [-1, 1]]
    return np.linalg.inv(nodal)


def cell_voltages(
    z: np.ndarray, currents: Callable[[np.ndarray], np.ndarray], applied: np.ndarray
) -> np.ndarray:
    """What is left of `applied` across cells with these `currents`, behind the impedance `z`."""
    u, flat = applied, (*applied.shape[:-2], len(z))
    for _ in range(300):
        nudge = 1e-7 * u + 1e-30
        i = currents(u)
        slopes = ((currents(u + nudge) - i) / nudge).reshape(flat)
        excess = (u - applied).reshape(flat) + i.reshape(flat) @ z
        step = np.linalg.solve(np.eye(len(z)) + z * slopes[..., None, :], excess[..., None])
        u = u - step.reshape(u.shape)
        if not np.any(np.abs(step) > 1e-9 * np.abs(applied).max()):
            return u
    raise RuntimeError("the wires do not converge")
