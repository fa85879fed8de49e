"""Breeding by whole neurons. Half of each of two receptive fields is no receptive field."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from memsnn.digital import Network
from memsnn.parameters import Floats, Integers
from memsnn.studies.experiments.trajectories.evolution import Genome, genes, offspring
from memsnn.studies.experiments.trajectories.passes import counts_by_class, score

_LEAST_WEIGHTING = 0.5  # a neuron with twice its rival's merit is always inherited


class Verdict(NamedTuple):
    """A specimen's fitness, the neuron for each place, and its merit there."""

    value: float
    order: Integers
    merit: Floats


def judged(counts: Integers, labels: Integers, classes: int) -> Verdict:
    """From `counts` of spikes, passes by neurons, and the passes' `labels` among so many `classes`.

    Place k is for class k mod `classes`, so that two parents' neurons in one place do one job. A
    neuron's merit for a class is its spikes in a pass of it, times their share of all its spikes.
    """
    from scipy.optimize import linear_sum_assignment  # slow to load

    table = counts_by_class(counts, labels, classes)
    a_pass = table / np.maximum(np.bincount(labels, minlength=classes), 1)
    share = table / np.maximum(table.sum(axis=1, keepdims=True), 1)
    rounds, wanted = np.divmod(np.arange(len(table)), classes)
    merit = (a_pass * share).T[wanted]
    # Among the places of one class, the better neuron gets the earlier.
    places, order = linear_sum_assignment(merit / (1 + 1e-3 * rounds[:, None]), maximize=True)
    found = score(table, counts, labels)
    return Verdict(found.accuracy + np.nan_to_num(found.purity), order, merit[places, order])


def child(
    network: Network,
    parents: Sequence[Genome],
    merits: Sequence[Floats],
    randmut: float,
    random: np.random.Generator,
) -> Genome:
    """A genome for the `network`, from two `parents` whose neurons have these `merits`.

    Each judged neuron comes whole from one parent, most likely the one in which it has more merit,
    and is drawn anew if it has none in either. Other layers come from the first parent. Then each
    weight is drawn anew, from `random`, with the chance `randmut`.
    """
    fresh = offspring(network, [], randmut, random)
    first, second = np.array(merits) * random.uniform(_LEAST_WEIGHTING, 1, np.shape(merits))
    genome = []
    for projection, drawn, *inherited in zip(genes(network), fresh, *parents, strict=True):
        weights = inherited[0]
        if network[projection.target] is network.populations[-1]:
            weights = np.where(first + second > 0, np.where(first >= second, *inherited), drawn)
        genome.append(np.where(random.random(drawn.shape) < randmut, drawn, weights))
    return genome
