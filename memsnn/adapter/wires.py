"""The conductances of a layer with wires, as its neurons see them."""

from itertools import islice

import numpy as np

from memsnn.circuits import CircuitResult
from memsnn.circuits.reading import WiredArray
from memsnn.parameters import Booleans, Floats

_INSTANTS, _BLOCKS = 32, 8


def seen_through_wires(result: CircuitResult, index: int, conductance: Floats) -> Floats:
    """The current for a volt on each row of the layer of that `index` in a `result`.

    Its cells have this `conductance`. In a gated column, that depends on which other rows are open.
    """
    layer = result.circuit.layers[index]
    assert layer.wires is not None
    array = WiredArray(conductance, layer.wires, layer.is_gated)
    if not layer.is_gated:
        return array.transfer
    is_open = _typical_gates(result, index)
    shares = array.voltages(is_open.astype(float))
    weights = np.where(is_open.any(axis=0), is_open, True)[:, :, None]
    return conductance * (shares * weights).sum(axis=0) / weights.sum(axis=0)


def wire_notes(result: CircuitResult, index: int) -> tuple[str, ...]:
    """How `seen_through_wires` differs from the layer of that `index` in a `result`."""
    layer = result.circuit.layers[index]
    if not layer.has_wires:
        return ()
    if layer.is_gated:
        notes = ["each row loses to the wires the share that it lost, on average, in the run."]
    else:
        notes = ["no column's voltage reaches another column through the rows' wires."]
    if not result.cells(index).is_ohmic:
        notes.append("each cell keeps the conductance that it has without a drop in the wires.")
    return tuple(notes)


def _typical_gates(result: CircuitResult, index: int) -> Booleans:
    """Which rows are open, at the start of some of the pulses that the layer was given."""
    if index:
        spikes = result.layers[index - 1].spikes
        row, on = spikes.neurons, spikes.times
        off = on + result.circuit.layers[index - 1].tau_out
    else:
        blocks = islice(result.stimulus.pulse_blocks(), _BLOCKS)
        parts = [(each.row, each.on, each.off + each.tail) for each in blocks]
        row, on, off = map(np.concatenate, zip(*parts, strict=True))
    rows = len(result.layers[index].x)
    if not (lasts := off > on).any():
        return np.ones((1, rows), bool)
    instants = np.quantile(on[lasts], np.linspace(0, 1, _INSTANTS), method="nearest")
    return np.array([np.isin(np.arange(rows), row[(on <= t) & (t < off)]) for t in instants])
