"""What a trained layer's devices do to its neurons, as a digital neuron can take it."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from memsnn.adapter.wires import seen_through_wires, wire_notes
from memsnn.circuits import CircuitResult, Layer
from memsnn.parameters import Floats, Values


class Drive(NamedTuple):
    """An open row adds the current `conductance` times `volts` to its neuron's.

    Where `is_shunting`, V drains through that conductance too. `at` gives the conductance that
    stands for a row at another voltage. `bias` and `r_int` include what idle rows do.
    """

    conductance: Floats
    volts: float
    is_shunting: bool
    at: Callable[[float], Floats]
    bias: Values
    r_int: Values
    threshold: Values
    approximations: tuple[str, ...]


def trained_thresholds(result: CircuitResult, index: int) -> Values:
    """The final thresholds of the layer of that `index` in a `result`."""
    layer, found = result.circuit.layers[index], result.layers[index].threshold
    return layer.neuron.v_th if layer.homeostasis is None or found is None else found


def drive_of(result: CircuitResult, index: int) -> Drive:
    """That of the layer of that `index` in a `result`, with its devices as they ended."""
    drive = _drive(result, index)
    return drive._replace(approximations=drive.approximations + wire_notes(result, index))


def _drive(result: CircuitResult, index: int) -> Drive:
    layer, threshold = result.circuit.layers[index], trained_thresholds(result, index)
    conductance, v_rest, r_int = (
        _conductance(result, index),
        layer.feedback.v_rest,
        layer.neuron.r_int,
    )
    if layer.pre is None:
        read, is_shunting = conductance(v_rest), layer.neuron.is_passive
        seen = np.concatenate(layer.feedback.pieces.extremes()) if is_shunting else [v_rest]
        notes = _bend("that at v_rest is used", conductance, v_rest, np.min(seen), np.max(seen))
        volts = max(v_rest, 0.0) if is_shunting else v_rest
        return Drive(read, volts, is_shunting, lambda _: read, 0.0, r_int, threshold, notes)

    # A bare capacitor carries the column with it, and spends its time around half its threshold.
    column = threshold / 2 if layer.neuron.is_passive else v_rest
    idle, volts = conductance(-column), layer.pre.level or 1.0

    def at(row: float) -> Floats:
        return (conductance(row - column) * (row - column) + idle * column) / volts

    read, bias = at(layer.pre.level), -idle.sum(axis=0) * v_rest
    if not layer.neuron.is_passive:
        return Drive(read, volts, False, at, bias if v_rest else 0.0, r_int, threshold, ())
    notes = _bend("currents are those at half the threshold", conductance, -column, volts - column)
    return Drive(read, volts, False, at, 0.0, 1 / (1 / r_int + idle.sum(axis=0)), threshold, notes)


def supply_share(layer: Layer, feedback: float) -> float:
    """E at a `feedback` voltage over E at rest, for a `layer` that is not deaf."""
    v_rest = layer.feedback.v_rest
    return float(np.clip(feedback / v_rest, 0, 1)) if v_rest > 0 else 1.0


def _conductance(result: CircuitResult, index: int) -> Callable[[Any], Floats]:
    """As the neurons see it, against the voltage across a cell and its wires."""
    own = _cell_conductance(result, index)
    if not result.circuit.layers[index].has_wires:
        return own
    if result.cells(index).is_ohmic:
        seen = seen_through_wires(result, index, own(1.0))
        return lambda _: seen
    return lambda volts: seen_through_wires(result, index, own(volts))


def _cell_conductance(result: CircuitResult, index: int) -> Callable[[Any], Floats]:
    cells, found = result.cells(index), result.layers[index]
    if not cells.is_ohmic:
        return lambda volts: cells.conductances(found.x, volts)
    r_access = result.circuit.layers[index].imperfections.r_access
    in_series = found.conductance / (1 + found.conductance * r_access)
    return lambda _: in_series


def _bend(remedy: str, conductance: Callable[[Any], Floats], *volts: Values) -> tuple[str, ...]:
    """A note, if the conductance differs between these voltages."""
    first, *others = map(conductance, volts)
    is_constant = all(np.allclose(each, first, rtol=1e-6, atol=0) for each in others)
    return () if is_constant else (f"conductance depends on voltage; {remedy}.",)
