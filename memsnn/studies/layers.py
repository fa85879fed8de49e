"""Finding an analog layer in a result of any kind."""

from memsnn.circuits import CircuitResult
from memsnn.errors import InputError, suggestion
from memsnn.results import parts_of


def find_layer(source: object, layer: int | str) -> tuple[CircuitResult, int]:
    """The circuit's result that holds the layer of this number or name, and its index there."""
    places: dict[str, tuple[CircuitResult, int]] = {}
    for held in parts_of(source, CircuitResult):
        for index, each in enumerate(held.layers):
            places.setdefault(each.name, (held, index))  # of namesakes, the main part's
    if not places:
        raise InputError("this needs the run of an analog circuit, and the run has no layer")
    name = f"layer{layer}" if str(layer).lstrip("-").isdecimal() else str(layer)
    if name not in places:
        raise InputError(f"the run has no {name}; {suggestion('', places)}", "layer")
    return places[name]
