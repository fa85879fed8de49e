"""Connectors that list their synapses, and ways to make such a list."""

from collections.abc import Callable, Mapping
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from memsnn.digital.connectors.connector import Connector
from memsnn.digital.description.wiring import Edges, Wiring
from memsnn.errors import InputError
from memsnn.parameters import Integers, parameter


class OneToOne(Connector):
    """Source i reaches target i."""

    model_name = "one_to_one"

    def count(self, sources: int, targets: int) -> float:
        if sources != targets:
            raise InputError(f"needs equal sizes, but joins {sources} neurons to {targets}")
        return sources

    def wire(self, sources: int, targets: int, random: np.random.Generator) -> Edges:
        return Edges.of(np.arange(sources), np.arange(targets))


class Aligned(Connector):
    """Each neuron of the smaller side is joined to a run of neighbours on the larger side."""

    model_name = "aligned"

    def count(self, sources: int, targets: int) -> float:
        if max(sources, targets) % min(sources, targets):
            raise InputError(f"needs one size to divide the other, not {sources} and {targets}")
        return max(sources, targets)

    def wire(self, sources: int, targets: int, random: np.random.Generator) -> Edges:
        count = max(sources, targets)
        return Edges.of(
            np.arange(count) // (count // sources), np.arange(count) // (count // targets)
        )


class Pairs(Connector):
    """Synapse i joins `sources[i]` to `targets[i]`. A pair may repeat."""

    model_name = "pairs"

    sources: Integers = parameter(..., "", "The source of each synapse", at_least=0)
    targets: Integers = parameter(..., "", "The target of each synapse", at_least=0)

    @model_validator(mode="after")
    def _lists_fit(self) -> Self:
        if np.ndim(self.sources) != 1 or np.shape(self.sources) != np.shape(self.targets):
            raise InputError("sources and targets must be lists of one length")
        return self

    def count(self, sources: int, targets: int) -> float:
        for key, size in (("sources", sources), ("targets", targets)):
            if (largest := getattr(self, key).max(initial=0)) >= size:
                raise InputError(f"neuron {largest} is not one of 0 to {size - 1}", key)
        return len(self.sources)

    def wire(self, sources: int, targets: int, random: np.random.Generator) -> Edges:
        return Edges.of(self.sources, self.targets)


def from_map(synapses: Mapping[tuple[int, int], Mapping[str, Any]]) -> dict[str, Any]:
    """Describe a projection by a dictionary of its synapses.

    Args:
        synapses: For each pair of a source and a target, the synapse's values by key, as in
            `{(0, 1): {"weight": 0.5}}`. All need the same keys.

    Returns:
        Keywords for a `Projection`, with `connect` among them.
    """
    keys = {key for values in synapses.values() for key in values}
    if any(values.keys() != keys for values in synapses.values()):
        raise InputError(f"every synapse needs the same keys: {', '.join(sorted(keys))}")
    sources, targets = np.reshape(list(synapses), (-1, 2)).T
    columns = {key: [values[key] for values in synapses.values()] for key in keys}
    return {"connect": Pairs(sources=sources, targets=targets), **columns}


def index_based(
    sources: int, targets: int, choose: Callable[[int, int], Mapping[str, Any] | None]
) -> dict[str, Any]:
    """Describe a projection by a function that is asked about every pair of neurons.

    Args:
        sources: The number of source neurons.
        targets: The number of target neurons.
        choose: Called with the index of a source and of a target. It returns the synapse's values
            by key, or None for no synapse.

    Returns:
        Keywords for a `Projection`, with `connect` among them.
    """
    chosen = (((i, j), choose(i, j)) for j in range(targets) for i in range(sources))
    return from_map({pair: values for pair, values in chosen if values is not None})


def clone(wiring: Wiring) -> Pairs:
    """Copy the synapses of another projection.

    Args:
        wiring: What `memsnn.digital.wiring_of` gives for that projection.

    Returns:
        A connector that joins the very same pairs.
    """
    edges = wiring.edges()
    return Pairs(sources=edges.sources, targets=edges.targets)
