"""What the current sources do in one simulation."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from memsnn.parameters import Floats, Integers


@dataclass(eq=False)
class Injection:
    """One source, with the ids of its cells, its noise, and what it has recorded."""

    source: Any
    random: np.random.Generator
    cells: list[int] = field(default_factory=list)
    is_recorded: bool = False

    def __post_init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self._samples: list[Floats] = []
        self._first_step, self._dt = 0, 0.0
        self._interval, self._held = 0, np.empty(0)

    def levels(self, steps: Integers, dt: float) -> Floats:
        """The source's current from each of the `steps` on. They begin at the last of before."""
        levels = self.source.levels(steps, self)
        if self.is_recorded:
            if self._samples:  # the script may have changed the source since
                self._samples[-1] = self._samples[-1][:-1]
            else:
                self._first_step, self._dt = int(steps[0]), dt
            self._samples.append(levels.mean(axis=1))
        return levels

    def recorded(self) -> tuple[Floats, Floats]:
        """Times, and the current from each on, since `record` or the latest `reset`."""
        samples = np.concatenate([[], *self._samples])
        return (self._first_step + np.arange(len(samples), dtype=float)) * self._dt, samples

    def noise(self, intervals: Integers) -> Floats:
        """Normal draws for each cell, which change with the number in `intervals`."""
        width = max(1, len(self.cells))
        if intervals[0] != self._interval or len(self._held) != width:
            self._held = self.random.standard_normal(width)
        fresh = self.random.standard_normal((intervals[-1] - intervals[0], width))
        draws = np.vstack([self._held, fresh])
        self._interval, self._held = intervals[-1], draws[-1]
        return draws[intervals - intervals[0]]


def constant_spans(
    injections: list[Injection], cell_count: int, start: int, stop: int, dt: float
) -> Iterable[tuple[int, Floats]]:
    """The steps from `start` to `stop`, as spans in which no current changes.

    Each is its length, and the current into every cell, by its id.
    """
    if not injections:
        return [(stop - start, np.zeros(cell_count))]
    first = max(start - 1, 0)  # a step integrates the current from the one before
    parts = [each.levels(np.arange(first, stop), dt) for each in injections]
    offsets = np.cumsum([0, *(part.shape[1] for part in parts)])
    cells = np.concatenate([each.cells for each in injections]).astype(int)
    columns = np.concatenate(
        [
            offset + np.arange(len(each.cells)) % part.shape[1]
            for each, part, offset in zip(injections, parts, offsets, strict=False)
        ]
    )
    wiring = sparse.csr_array((np.ones(len(cells)), (cells, columns)), (cell_count, offsets[-1]))
    levels = np.hstack(parts)[np.maximum(np.arange(start, stop) - 1, 0) - first]
    begins = np.flatnonzero(np.append(True, (levels[1:] != levels[:-1]).any(axis=1)))
    lengths = np.diff(begins, append=len(levels)).tolist()
    return zip(lengths, (wiring @ levels[begin] for begin in begins), strict=True)
