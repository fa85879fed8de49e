"""The spike train that analog and digital runs share."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from memsnn.errors import InputError
from memsnn.parameters import Floats, Integers


@dataclass(frozen=True, eq=False)
class Spikes:
    """The spikes of a layer or a population, sorted by time and then by neuron.

    `len` gives the number of spikes.

    Attributes:
        times: The time of each spike, in seconds.
        neurons: The neuron of each spike, from 0.
        size: The number of neurons, silent ones included.

    Examples:
        >>> import memsnn
        >>> spikes = memsnn.Spikes(times=[0.3, 0.1, 0.2], neurons=[0, 0, 2], size=3)
        >>> print(spikes.of(0), spikes.counts())
        [0.1 0.3] [2 0 1]
    """

    times: Floats
    neurons: Integers
    size: int

    def __post_init__(self) -> None:
        times = np.asarray(self.times, dtype=np.float64)
        neurons = np.asarray(self.neurons)
        if times.ndim != 1 or times.shape != neurons.shape:
            raise InputError("a spike train needs one time and one neuron for each spike")
        if not np.isfinite(times).all():
            raise InputError("spike times must be finite")
        invalid = (neurons < 0) | (neurons >= self.size) | (neurons != np.round(neurons))
        if invalid.any():
            raise InputError(f"neuron {neurons[invalid][0]:g} is not one of 0 to {self.size - 1}")
        neurons = neurons.astype(np.int64, copy=False)
        gaps = np.diff(times)
        if np.any((gaps < 0) | ((gaps == 0) & (np.diff(neurons) < 0))):
            order = np.lexsort((neurons, times))
            times, neurons = times[order], neurons[order]
        object.__setattr__(self, "times", times)
        object.__setattr__(self, "neurons", neurons)

    @classmethod
    def joined(cls, parts: Sequence["Spikes"], size: int) -> "Spikes":
        """Return one train of `size` neurons that holds the spikes of all the `parts`."""
        if len(parts) == 1 and parts[0].size == size:
            return parts[0]
        times = np.concatenate([np.empty(0), *(part.times for part in parts)])
        neurons = np.concatenate([np.empty(0, np.int64), *(part.neurons for part in parts)])
        return cls(times, neurons, size)

    def of(self, neuron: int) -> Floats:
        """Return the times, in seconds, at which the `neuron` of that index fired."""
        if not 0 <= neuron < self.size:
            raise InputError(f"neuron {neuron} is not one of 0 to {self.size - 1}")
        return self.times[self.neurons == neuron]

    def between(self, start: float, stop: float) -> "Spikes":
        """Return the spikes from `start` up to, but not at, `stop`. Both are in seconds."""
        window = slice(*np.searchsorted(self.times, [start, stop]))
        return Spikes(self.times[window], self.neurons[window], self.size)

    def shifted(self, delay: float) -> "Spikes":
        """Return the same spikes, `delay` seconds later."""
        return Spikes(self.times + delay, self.neurons, self.size)

    def counts(self) -> Integers:
        """Return how often each neuron fired, as an array of length `size`."""
        return np.bincount(self.neurons, minlength=self.size)

    def __len__(self) -> int:
        return len(self.times)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Spikes)
            and self.size == other.size
            and np.array_equal(self.times, other.times)
            and np.array_equal(self.neurons, other.neurons)
        )

    def __repr__(self) -> str:
        return f"Spikes({len(self):,} from {self.size:,} neurons)"
