"""Finding an analog layer in a result of any kind."""

from typing import Any

from memsnn.circuits import CircuitResult
from memsnn.errors import InputError, suggestion
from memsnn.studies.experiments.experiment import Run


def find_layer(source: Any, layer: int | str) -> tuple[CircuitResult, int]:
    """The circuit's result that holds the layer of this number or name, and its index there."""
    result = source.result if isinstance(source, Run) else source
    circuits = [result] if isinstance(result, CircuitResult) else getattr(result, "circuits", [])
    places = {
        each.name: (held, index) for held in circuits for index, each in enumerate(held.layers)
    }
    if not places:
        raise InputError("this needs the run of an analog circuit, and the run has no layer")
    name = f"layer{layer}" if str(layer).lstrip("-").isdecimal() else str(layer)
    if name not in places:
        raise InputError(f"the run has no {name}; {suggestion('', places)}", "layer")
    return places[name]
