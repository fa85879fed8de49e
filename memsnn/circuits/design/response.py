"""How fast a layer's typical cell moves under each voltage."""

from functools import lru_cache
from typing import Any

import jax
import numpy as np

from memsnn.circuits.description import Layer
from memsnn.devices import Device
from memsnn.devices.imperfections import Cell
from memsnn.devices.jax_setup import in_float64
from memsnn.parameters import Floats

SHARES = (np.arange(200) + 0.5) / 200
"""The states at which rates are taken, as shares of the range of x."""
MIDDLE = len(SHARES) // 2

_AT_ONCE = 32  # voltages; one size needs one compilation
_NEVER, _INSTANT = 1e-200, 1e200


def typical_cell(layer: Layer) -> Cell:
    """The median device of a `layer`, with its transistor. It is not turned round."""
    return Cell.model_construct(
        device=jax.tree.map(lambda each: np.float64(np.median(each)), layer.device),
        r_access=layer.imperfections.r_access or None,
        i_max=layer.imperfections.i_max,
    )


def fitted_range(device: Device) -> tuple[float, float]:
    """The voltages behind the values of a `device`, as it is mounted."""
    ends = (
        -np.inf if device.fitted_from is None else device.fitted_from,
        np.inf if device.fitted_to is None else device.fitted_to,
    )
    low, high = sorted(device.polarity * end for end in ends)
    return low, high


@in_float64
def rates(cell: Cell, voltages: Any, shares: Floats = SHARES) -> Floats:
    """Those `voltages` by the states at those `shares`, in ranges of x a second."""
    padded = np.pad(np.asarray(voltages, float), (0, -len(voltages) % _AT_ONCE))
    parts = [_rate_table(cell, part, shares) for part in padded.reshape(-1, _AT_ONCE)]
    return np.nan_to_num(np.concatenate(parts)[: len(voltages)]).clip(-_INSTANT, _INSTANT)


@jax.jit
def _rate_table(cell: Cell, voltages: Any, shares: Any) -> Any:
    low, high = cell.bounds
    x, u = jax.numpy.broadcast_arrays(low + (high - low) * shares, voltages[:, None])
    return cell.rate(x, u) / (high - low) + 0 * x


def crossing_times(speeds: Floats) -> Floats:
    """How long x takes to cross each of the small parts of its range, at those `speeds`."""
    never = np.full(speeds.shape, np.inf)
    return np.divide(1 / len(SHARES), speeds, out=never, where=speeds > _NEVER)


def threshold(cell: Cell, sign: int) -> float:
    """The size of the voltage of that `sign` at which the quiet range ends, or 0 without one."""
    edge = abs(float(cell.device.quiet_range()[sign > 0]))
    return edge if np.isfinite(edge) else 0.0


@lru_cache(8)
def rate_chart(cell: Cell, sign: int, marks: tuple[float, ...]) -> tuple[Floats, Floats]:
    """Rising sizes of voltages of one `sign`, and the `rates` under them.

    They are round numbers, lie close beside a threshold, and include the `marks`.
    """
    usual = np.append(np.geomspace(1e-3, 0.03, 30), np.geomspace(0.03, 50, 600))
    edge, offsets = threshold(cell, sign), np.geomspace(1e-5, 0.1, 40)
    beside = [float(f"{edge * (1 + each):.6g}") for each in (*offsets, *-offsets)]
    sizes = np.unique([*(float(f"{each:.3g}") for each in usual), *beside, *marks])
    sizes = sizes[(sizes > 0) & np.isfinite(sizes)]
    return sizes, rates(cell, sign * sizes)
