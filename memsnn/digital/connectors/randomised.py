"""Connectors that draw their synapses, in time proportional to how many they make."""

from typing import ClassVar

import numpy as np
from pydantic import Field, StrictBool

from memsnn.digital.connectors.connector import Connector
from memsnn.digital.description.wiring import Edges, Indices
from memsnn.errors import InputError
from memsnn.parameters import parameter


class FixedProbability(Connector):
    """Each pair is joined with the same chance."""

    model_name = "fixed_probability"

    p: float = parameter(
        ..., "", "Chance that a source is joined to a target", at_least=0, at_most=1
    )
    self_links: StrictBool = Field(
        default=True, description="Whether a source may be joined to the target of its own index"
    )

    def count(self, sources: int, targets: int) -> float:
        return self.p * sources * targets

    def wire(self, sources: int, targets: int, random: np.random.Generator) -> Edges:
        ends, others = _distinct(random.binomial(targets, self.p, sources), targets, random)
        kept = slice(None) if self.self_links else ends != others
        return Edges.of(ends[kept], others[kept])


class FixedTotalNum(Connector):
    """Each synapse draws its source and its target, so a pair may repeat."""

    model_name = "fixed_total_num"

    n: int = parameter(..., "", "Number of synapses", at_least=0)

    def count(self, sources: int, targets: int) -> float:
        return self.n

    def wire(self, sources: int, targets: int, random: np.random.Generator) -> Edges:
        return Edges.of(*(random.integers(size, size=self.n) for size in (sources, targets)))


class FixedNumberPost(Connector):
    """Each source draws `k` targets, with replacement. Of N sources, synapse i leaves i mod N."""

    model_name = "fixed_number_post"
    per_source: ClassVar[bool] = True

    k: int = parameter(..., "", "Number of synapses that each neuron draws", at_least=0)

    def count(self, sources: int, targets: int) -> float:
        return self.k * (sources if self.per_source else targets)

    def wire(self, sources: int, targets: int, random: np.random.Generator) -> Edges:
        if self.per_source:
            return Edges.of(*self._draw(sources, targets, random))
        return Edges.of(*self._draw(targets, sources, random)[::-1])

    def _draw(
        self, size: int, choices: int, random: np.random.Generator
    ) -> tuple[Indices, Indices]:
        ends = np.tile(np.arange(size, dtype=np.int32), self.k)
        return ends, random.integers(choices, size=len(ends), dtype=np.int32)


class FixedNumberPre(FixedNumberPost):
    """Each target draws k sources, with replacement."""

    model_name = "fixed_number_pre"
    per_source = False


class FixedOutdegree(FixedNumberPost):
    """Each source draws k different targets."""

    model_name = "fixed_outdegree"

    def count(self, sources: int, targets: int) -> float:
        if self.k > (choices := targets if self.per_source else sources):
            raise InputError(f"is more than the {choices} neurons to choose from", "k")
        return super().count(sources, targets)

    def _draw(
        self, size: int, choices: int, random: np.random.Generator
    ) -> tuple[Indices, Indices]:
        return _distinct(np.full(size, self.k), choices, random)


class FixedIndegree(FixedOutdegree):
    """Each target draws k different sources."""

    model_name = "fixed_indegree"
    per_source = False


class MeanOutdegree(FixedOutdegree):
    """Each source draws different targets, whose number is a folded normal draw of mean `k`."""

    model_name = "mean_outdegree"

    std: float = parameter(
        ..., "", "Standard deviation of the number of synapses that a neuron draws", at_least=0
    )

    def count(self, sources: int, targets: int) -> float:
        spread = min(self.std, max(sources, targets)) * (sources if self.per_source else targets)
        return super().count(sources, targets) + spread

    def _draw(
        self, size: int, choices: int, random: np.random.Generator
    ) -> tuple[Indices, Indices]:
        degrees = np.minimum(np.abs(random.normal(self.k, self.std, size)).round(), choices)
        return _distinct(degrees.astype(int), choices, random)


class MeanIndegree(MeanOutdegree):
    """Each target draws different sources, whose number is a folded normal draw of mean `k`."""

    model_name = "mean_indegree"
    per_source = False


def _distinct(
    degrees: Indices, choices: int, random: np.random.Generator
) -> tuple[Indices, Indices]:
    """Each neuron as often as its degree, beside that many different choices."""
    ends = np.repeat(np.arange(len(degrees), dtype=np.int32), degrees)
    others, filled = np.empty(len(ends), np.int32), 0
    for degree in degrees[degrees > 0].tolist():
        others[filled : filled + degree] = np.sort(
            random.choice(choices, degree, False, shuffle=False)
        )
        filled += degree
    return ends, others
