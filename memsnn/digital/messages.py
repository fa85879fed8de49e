"""What observers receive, and the channel that keeps it for later."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from memsnn.parameters import Booleans, Floats, Integers


class SpikeMessage(NamedTuple):
    """The neurons of one element that fired in a step.

    Attributes:
        sender: The element's name.
        step: The number of the step.
        neurons: The indices of the neurons.
    """

    sender: str
    step: int
    neurons: Integers


class ImpactMessage(NamedTuple):
    """What the synapses of one projection sent in a step. Each such delivery is an impact.

    Attributes:
        sender: The projection's name.
        step: The number of the step.
        sources: The source neuron of each impact.
        targets: The target neuron of each impact.
        due: The step in which each impact acts.
        values: The size of each impact, in the unit of the weights.
    """

    sender: str
    step: int
    sources: Integers
    targets: Integers
    due: Integers
    values: Floats


class OutputChannel:
    """An observer for `Simulator.observe` that keeps spike messages until they are read."""

    def __init__(self) -> None:
        self._messages: list[SpikeMessage] = []

    def __call__(self, messages: Iterable[SpikeMessage]) -> None:
        self._messages += messages

    def read(self, first: int, last: int) -> list[SpikeMessage]:
        """Remove and return the messages of the steps from `first` to `last`, both included."""
        taken = [each for each in self._messages if first <= each.step <= last]
        self._messages = [each for each in self._messages if not first <= each.step <= last]
        return taken


def to_counts(messages: Iterable[SpikeMessage], size: int) -> Integers:
    """Count each neuron's spikes.

    Args:
        messages: The spike messages.
        size: The number of neurons to count, from index 0.

    Returns:
        An array of `size` counts.
    """
    neurons = np.concatenate([np.empty(0, int), *(each.neurons for each in messages)])
    return np.bincount(neurons[neurons < size], minlength=size)


def to_mask(messages: Iterable[SpikeMessage], size: int) -> Booleans:
    """Tell for each neuron whether it fired.

    Args:
        messages: The spike messages.
        size: The number of neurons to look at, from index 0.

    Returns:
        An array of `size` booleans.
    """
    return to_counts(messages, size) > 0


def to_set(messages: Iterable[SpikeMessage], size: int) -> set[int]:
    """Collect the neurons that fired.

    Args:
        messages: The spike messages.
        size: The number of neurons to look at, from index 0.

    Returns:
        Their indices.
    """
    return set(np.flatnonzero(to_counts(messages, size)).tolist())


def vote(messages: Iterable[SpikeMessage], size: int, classes: int) -> int | None:
    """Find the class with the most spikes, where neuron i stands for the class i mod `classes`.

    Args:
        messages: The spike messages.
        size: The number of neurons that vote, from index 0.
        classes: The number of classes.

    Returns:
        The class, which in a tie is the lowest, or None if there were no spikes.
    """
    votes = np.bincount(np.arange(size) % classes, to_counts(messages, size))
    return int(votes.argmax()) if votes.any() else None
