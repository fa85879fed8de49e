"""A map of a layer's devices, from a run to a file."""

from pathlib import Path
from typing import Any

import numpy as np

from memsnn.errors import InputError, suggestion, under_key
from memsnn.formats.maps import NUMERIC_FORMATS, UNITS, write_map
from memsnn.parameters import Floats, in_unit

MAP_FORMATS = (*NUMERIC_FORMATS, "png", "svg", "pdf")
_DRAWN_AS = {
    "conductance": (1e6, "conductance (µS)"),
    "resistance": (1e-3, "resistance (kΩ)"),
    "state": (1, "state x"),
}


def export_map(
    run: object,
    path: Path,
    kind: str,
    layer: int | str = 0,
    quantity: str = "conductance",
    snapshot: int | None = None,
    time: float | str | None = None,
) -> None:
    from memsnn.studies.layers import find_layer

    if quantity not in UNITS:
        raise InputError(f"{quantity!r} is unknown; {suggestion(quantity, UNITS)}", "quantity")
    result, index = find_layer(run, layer)
    taken, values = _state_at(result, index, snapshot, time)
    if quantity != "state":
        values = result.conductance_of(index, values)
    if quantity == "resistance":
        if not values.all():
            raise InputError(
                "is infinite for a device that does not conduct; export conductance", "quantity"
            )
        values = 1 / values
    name = result.layers[index].name
    if kind in NUMERIC_FORMATS:
        notes = {"layer": name, "time_s": taken} | _circuit_notes(result, index, taken)
        write_map(path, kind, values, quantity, **notes)
        return
    from memsnn.plots.maps import device_map, tile_order, tile_shape

    scale, label = _DRAWN_AS[quantity]
    figure = device_map(
        scale * values[tile_order(result, index)],
        tile_shape(result, index),
        label,
        f"{name} at {taken:.6g} s",
    )
    figure.savefig(path, format=kind)


def _circuit_notes(result: Any, index: int, time: float) -> dict[str, Any]:
    """The read voltage, and the thresholds if those at that time are known."""
    layer = result.circuit.layers[index]
    notes = {"read_voltage": layer.read_voltage}
    if layer.homeostasis is None:
        return notes | {"threshold": layer.first_thresholds}
    for state in (result.state, result.initial_state):
        if np.isclose(time, state.time, rtol=1e-12, atol=0) or not layer.learning:
            return notes | {"threshold": state.layers[index].threshold}
    return notes


def _state_at(result: Any, index: int, snapshot: int | None, time: Any) -> tuple[float, Floats]:
    if snapshot is not None:
        count = len(result.snapshot_times)
        if time is not None:
            raise InputError("give either snapshot or time, not both", "time")
        if not -count <= snapshot < count:
            raise InputError(
                f"is {snapshot}, but the run has {count} snapshots, from 0", "snapshot"
            )
        return float(result.snapshot_times[snapshot]), result.layers[index].snapshots[snapshot]
    times, states = result.history(index)
    with under_key("time"):
        wanted = times[-1] if time is None else in_unit("s", time)
        nearest = np.abs(times - wanted).argmin()
        if not np.isclose(times[nearest], wanted, rtol=1e-6, atol=0):
            raise InputError(
                f"no snapshot was taken then; the nearest is at {times[nearest]:.9g} s"
            )
    return float(times[nearest]), states[nearest]
