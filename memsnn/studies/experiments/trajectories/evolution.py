"""The genetic algorithm, whose genome is every weight that learns."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from pydantic import Field

from memsnn.description import Description
from memsnn.digital import Network, neuron_values, synapses_of
from memsnn.digital.connectors import AllToAll
from memsnn.digital.description.projection import Projection
from memsnn.distributions import Distribution
from memsnn.errors import InputError
from memsnn.parameters import Floats, Integers, parameter

Genome = list[Floats]
"""The weights of each projection that learns."""


class Evolution(Description):
    """A genetic algorithm. Each specimen learns, and the two fittest are the next parents."""

    generations: int = parameter(3, "", "Number of generations", at_least=1, at_most=100_000)
    specimens: int = parameter(
        5, "", "Number of networks in each generation", at_least=2, at_most=1000
    )
    passes: int = parameter(100, "", "Number of passes that each network learns from", at_least=1)
    randmut: float = parameter(
        0.001,
        "",
        "Chance that a child's weight is drawn anew, instead of inherited",
        at_least=0,
        at_most=1,
    )
    algorithm: Literal["neurons", "original"] = Field(
        default="neurons",
        description="How children are bred: `neurons` crosses whole neurons and keeps the best "
        "network; `original` crosses single weights and keeps none",
    )


class Fitness(NamedTuple):
    value: float
    order: Integers  # those that claimed a class, by class, and then the others


def fitness(counts: Integers, random: np.random.Generator) -> Fitness:
    """From spikes as neurons by classes. In a random order, each claims its best free class."""
    neurons, classes = counts.shape
    claimants: dict[int, int] = {}
    for neuron in random.permutation(neurons)[:classes]:
        free = [label for label in range(classes) if label not in claimants]
        claimants[free[counts[neuron, free].argmax()]] = neuron
    leaders = [claimants[label] for label in sorted(claimants)]
    good, total = counts[leaders, sorted(claimants)].sum(), counts[leaders].sum()
    order = np.concatenate([leaders, np.setdiff1d(np.arange(neurons), leaders)])
    return Fitness(float(good * (good / (total + 1) - 1 / classes)), order)


def reordered(network: Network, population: str, order: Integers) -> Network:
    """The same network, in which neuron `order[k]` of a population has become neuron k."""
    group = network[population]
    if not np.array_equal(np.sort(order), np.arange(group.size)):
        raise InputError(f"must list each of the {group.size} neurons once", "order")
    changed = network.change(population, **_permuted(neuron_values(network, population), order))
    for each in network.projections:
        rows, columns = (
            order if network[end] is group else slice(None) for end in (each.source, each.target)
        )
        if rows is order or columns is order:
            check_dense(each)
            weights = _weights(network, each.name)
            changed = changed.change(each.name, weight=weights[rows][:, columns])
    return changed


def check_dense(projection: Projection) -> None:
    chosen = projection.source_neurons is not None or projection.target_neurons is not None
    if chosen or type(projection.connect) is not AllToAll:
        raise InputError(f"{projection.name!r} must be all_to_all, for its neurons to be reordered")


def _permuted(values: dict[str, Any], order: Integers) -> dict[str, Any]:
    return {key: value[order] for key, value in values.items() if isinstance(value, np.ndarray)}


def _weights(network: Network, name: str) -> Floats:
    synapses = synapses_of(network, name, 1.0)
    return np.broadcast_to(synapses.values["weight"], synapses.wiring.shape)


def genes(network: Network) -> list[Projection]:
    """The projections of a `network` whose weights are its genome."""
    return [each for each in network.projections if each.model.plastic and not each.locked]


def genome_of(network: Network) -> Genome:
    return [_weights(network, each.name) for each in genes(network)]


def with_genome(network: Network, genome: Genome) -> Network:
    for each, weights in zip(genes(network), genome, strict=True):
        network = network.change(each.name, weight=weights)
    return network


def offspring(
    network: Network, parents: Sequence[Genome], randmut: float, random: np.random.Generator
) -> Genome:
    """A child of two parents, or without any a random genome.

    Random weights come from the projection's distribution, or else evenly from its bounds.
    """
    child = []
    for index, projection in enumerate(genes(network)):
        shape, weight, model = (
            network.ends(projection),
            projection.weight,
            network[projection.name].model,
        )
        if isinstance(weight, Distribution):
            drawn = weight.draw("", random, shape)
        else:
            drawn = random.uniform(model.w_min, model.w_max, shape)
        if parents:
            inherited = np.where(random.random(shape) < 0.5, parents[0][index], parents[1][index])
            drawn = np.where(random.random(shape) < randmut, drawn, inherited)
        child.append(drawn)
    return child
