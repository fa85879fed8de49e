"""The analog layer that a figure is asked to show."""

from __future__ import annotations

from typing import TYPE_CHECKING

from memsnn.errors import InputError
from memsnn.results import Composite, parts_of

if TYPE_CHECKING:
    from memsnn.circuits import CircuitResult


def layer_at(source: CircuitResult | Composite, layer: int) -> tuple[CircuitResult, int]:
    """The circuit's result that holds a `layer` of `source`, and the layer's index in it."""
    from memsnn.circuits import CircuitResult  # drawing a network should not load JAX

    circuits = parts_of(source, CircuitResult)
    places = [(each, index) for each in circuits for index in range(len(each.layers))]
    if not places:
        raise InputError("this needs the run of an analog circuit, and the run has no layer")
    if not -len(places) <= layer < len(places):
        raise InputError(f"is {layer}, but the run has {len(places)} layers, from 0", "layer")
    return places[layer]
