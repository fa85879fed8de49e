"""Input channels: functions from a step to the neurons that spike in it, made from data.

Each converter reads on at every call, and is silent once its data have run out.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any

import numpy as np

from memsnn.errors import InputError

Channel = Callable[[int], Any]


def from_sequence(values: Iterable[float], size: int, threshold: float | None = None) -> Channel:
    """Make a channel from a flat sequence of numbers.

    Args:
        values: The numbers. Each step takes one for each neuron.
        size: The number of neurons.
        threshold: A neuron spikes if its number reaches this; by default if it is not 0.

    Returns:
        A function for `Simulator.attach`.
    """
    stream = iter(values)

    def channel(step: int) -> Any:
        row = np.fromiter(islice(stream, size), float)
        return np.flatnonzero(row if threshold is None else row >= threshold)

    return channel


def from_lines(lines: Iterable[str], delimiter: str = ",") -> Channel:
    """Make a channel from lines of text, such as an open file.

    Args:
        lines: A line for each step, with the indices of the neurons that spike in it.
        delimiter: What separates the indices.

    Returns:
        A function for `Simulator.attach`.
    """

    def parsed() -> Iterator[list[int]]:
        for number, line in enumerate(lines.splitlines() if isinstance(lines, str) else lines, 1):
            try:
                yield [int(cell) for cell in line.split(delimiter) if cell.strip()]
            except ValueError:
                raise InputError(f"line {number} is not a list of indices: {line!r:.60}") from None

    return _reading(parsed())


def from_images(
    images: Iterable[Any], frame_steps: int, active_steps: int, factor: float
) -> Channel:
    """Make a channel in which each pixel of an image spikes in proportion to its intensity.

    In each active step a pixel gains `factor` times its intensity, and it spends 1 on a spike. What
    it has left carries over to the next image.

    Args:
        images: Arrays of one shape, with a neuron for each pixel.
        frame_steps: The steps for which each image lasts.
        active_steps: How many of those, from the first, have spikes.
        factor: The spikes in a step for each unit of intensity.

    Returns:
        A function for `Simulator.attach`.
    """

    def encoded() -> Iterator[Any]:
        charge: Any = 0.0
        for image in images:
            for step in range(frame_steps):
                charge = charge + factor * np.ravel(image) * (step < active_steps)
                spikes = (charge >= 1) & (step < active_steps)
                charge -= spikes
                yield np.flatnonzero(spikes)

    return _reading(encoded())


def from_labels(labels: Iterable[int], frame_steps: int) -> Channel:
    """Make a channel in which the neuron of a frame's label spikes in every step of that frame.

    Args:
        labels: The index of a neuron for each frame.
        frame_steps: The steps for which each frame lasts.

    Returns:
        A function for `Simulator.attach`.
    """
    return _reading([label] for label in labels for _ in range(frame_steps))


def _reading(steps: Iterator[Any]) -> Channel:
    return lambda step: next(steps, [])
