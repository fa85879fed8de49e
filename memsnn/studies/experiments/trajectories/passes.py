"""Showing passes to a network, and judging its answers."""

from dataclasses import dataclass

import numpy as np

from memsnn.digital import Network, NetworkRecording, NetworkResult, Simulation, simulate_network
from memsnn.parameters import Floats, Integers
from memsnn.spikes import Spikes
from memsnn.stimuli import Trajectories


def show(
    network: Network, passes: Trajectories, learning: bool, record: NetworkRecording | None = None
) -> NetworkResult:
    """Give the passes to the first input, each from rest."""
    simulation = Simulation(backend="event", learning=learning, resets=passes.starts)
    watching = network.change(network.inputs[0].name, events=passes)
    return simulate_network(watching, simulation, record=record)


def counts_by_pass(spikes: Spikes, starts: Floats) -> Integers:
    """Passes by neurons."""
    counts = np.zeros((len(starts), spikes.size), np.int64)
    np.add.at(counts, (np.searchsorted(starts, spikes.times, "right") - 1, spikes.neurons), 1)
    return counts


def counts_by_class(counts: Integers, labels: Integers, classes: int) -> Integers:
    """Neurons by classes, from passes by neurons."""
    return counts.T @ np.eye(classes, dtype=np.int64)[labels]


@dataclass(frozen=True, eq=False)
class Score:
    """How a network does on test passes. `counts` are their spikes, neurons by classes."""

    purity: float
    accuracy: float
    counts: Integers
    labels: Integers  # each neuron's class; -1 for one that was silent when they were given


def score(calibration: Integers, counts: Integers, truth: Integers) -> Score:
    """`calibration` is neurons by classes; `counts` is test passes, of class `truth`, by neurons.

    A pass without spikes, or whose vote is tied, counts as an error.
    """
    classes = calibration.shape[1]
    labels = np.where(calibration.any(axis=1), calibration.argmax(axis=1), -1)
    votes = counts @ (labels[:, None] == np.arange(classes))
    is_true = truth[:, None] == np.arange(classes)
    is_right = votes[is_true] > np.where(is_true, 0, votes).max(axis=1)
    table = counts_by_class(counts, truth, classes)
    purity = table.max(axis=1).sum() / table.sum() if table.any() else np.nan
    return Score(float(purity), float(is_right.mean()), table, labels)
