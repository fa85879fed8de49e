"""An input's spikes, step by step. They depend on the step alone, not on how a run is cut up."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from memsnn.digital.description.clock import step_of, to_steps
from memsnn.digital.description.elements import Input, SpikeList
from memsnn.digital.description.variables import OWN, resolved
from memsnn.errors import InputError
from memsnn.parameters import Integers
from memsnn.seeding import random_stream

_SPIKES_AT_ONCE = 2**19
_LONGEST_BLOCK = 4096
_NONE = np.empty((2, 0), np.int64)

_Block = tuple[int, Integers]  # the step before which it ends, and its steps and neurons


class Feed:
    """Reads ahead from step `start`, a block at a time."""

    def __init__(self, described: Input, dt: float, seed: int, start: int) -> None:
        self._dt, self._size, self._pending = dt, described.size, _NONE
        self._streams: list[Iterator[_Block]] = []
        if described.rate is not None:
            self._streams.append(_poisson(described, dt, seed, start))
        if described.gates is not None:
            self._streams.append(_open_gates(described, dt, seed, start))
        self._known_until = [start] * len(self._streams)
        for spikes in described.listed(seed):
            self.add(spikes, 0)

    def add(self, spikes: SpikeList, origin: int) -> None:
        """More spikes, whose steps or times count from the step `origin`."""
        if (largest := spikes.neuron.max(initial=0)) >= self._size:
            raise InputError(f"neuron {largest} is not one of 0 to {self._size - 1}")
        steps = step_of(spikes.time, self._dt) if spikes.step is None else spikes.step
        self._merge(np.array([steps + origin, spikes.neuron]))

    def horizon(self, start: int, stop: int) -> int:
        """The step, at most `stop`, up to which `between` knows the spikes."""
        self._pending = self._pending[:, np.searchsorted(self._pending[0], start) :]
        for index, stream in enumerate(self._streams):
            while self._known_until[index] <= start:
                self._known_until[index], spikes = next(stream, (2**62, _NONE))
                self._merge(spikes)
        return min([stop, *self._known_until])

    def between(self, start: int, stop: int) -> Integers:
        return self._pending[:, slice(*np.searchsorted(self._pending[0], [start, stop]))]

    def _merge(self, spikes: Integers) -> None:
        steps, neurons = both = np.concatenate([self._pending, spikes], axis=1)
        gaps = steps[1:] - steps[:-1]
        is_sorted = np.all((gaps > 0) | ((gaps == 0) & (neurons[1:] >= neurons[:-1])))
        self._pending = (
            both if is_sorted else np.ascontiguousarray(both[:, np.lexsort((neurons, steps))])
        )


def _poisson(described: Input, dt: float, seed: int, start: int) -> Iterator[_Block]:
    rates = resolved(described, {OWN: (described.size,)}, (seed, described.name), only=("rate",))
    means = np.broadcast_to(rates["rate"] * dt, described.size)
    if means.sum() > 100 * _SPIKES_AT_ONCE:
        raise InputError(
            f"{described.name!r} would send {means.sum():.3g} spikes in a step; lower its rate"
        )
    length = int(np.clip(_SPIKES_AT_ONCE / (1 + means.sum()), 1, _LONGEST_BLOCK))
    for block in count(start // length):
        random = random_stream(seed, described.name, "poisson", block)
        neurons = np.repeat(np.arange(described.size), random.poisson(means * length))
        steps = random.integers(length, size=len(neurons), dtype=np.int16)
        order = np.argsort(steps, kind="stable")
        yield (
            (block + 1) * length,
            np.array([steps[order].astype(int) + block * length, neurons[order]]),
        )


def _open_gates(described: Input, dt: float, seed: int, start: int) -> Iterator[_Block]:
    """A gate's edges go to the nearest step."""
    length = max(1, 4 * _SPIKES_AT_ONCE // described.size)
    for block in described.gates.seeded(seed).blocks():  # type: ignore[union-attr]
        edges = to_steps(block.edges, dt)
        for first in range(max(start, edges[0]), edges[-1], length):
            steps = np.arange(first, min(first + length, edges[-1]))
            rows, neurons = np.nonzero(block.open[np.searchsorted(edges, steps, side="right") - 1])
            yield int(steps[-1]) + 1, np.array([steps[rows], neurons])
