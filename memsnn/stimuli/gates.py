"""The dense form of a stimulus: short blocks of constant gates."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from memsnn.parameters import Booleans, Floats, Integers

BLOCK_SEGMENTS = 256
"""The most segments in a block. It bounds memory, however long the stimulus."""

_ROUNDING = 8 * np.finfo(np.float64).eps


class Gates(NamedTuple):
    """Row i is open from `edges[k]` to `edges[k + 1]` where `open[k, i]` is true."""

    edges: Floats
    open: Booleans

    @property
    def start(self) -> float:
        return float(self.edges[0])

    @property
    def stop(self) -> float:
        return float(self.edges[-1])

    def snap(self, time: float) -> float:
        """The edge that `time` misses only by rounding; else `time`."""
        return snapped(time, self.edges)

    def between(self, start: float, stop: float) -> "Gates":
        """The part of the block between two times inside it."""
        first = np.searchsorted(self.edges, start, side="right")
        last = np.searchsorted(self.edges, stop, side="left")
        edges = np.concatenate([[start], self.edges[first:last], [stop]])
        return Gates(edges, self.open[first - 1 : last])


def snapped(time: float, edges: Floats) -> float:
    """The one of `edges` that `time` misses by rounding, as 0.07 misses 7 * 0.01; or `time`."""
    nearest = edges[np.argmin(np.abs(edges - time))]
    return float(nearest) if abs(nearest - time) <= _ROUNDING * abs(nearest) else time


def gates_of(
    row: Integers, start: Floats, stop: Floats, rows: int, edges: Floats
) -> Iterator[Gates]:
    """Pulses as blocks that span `edges`, with a segment between any two edges or pulse ends."""
    times = np.clip(np.concatenate([start, stop]), edges[0], edges[-1])
    edges = np.union1d(edges, times)
    order = np.argsort(times)
    at_edge = np.searchsorted(edges, times[order])
    at_row = np.tile(row, 2)[order]
    change = np.repeat([1, -1], len(row))[order]

    overlapping = np.zeros(rows, dtype=np.int64)
    for first in range(0, len(edges) - 1, BLOCK_SEGMENTS):
        block_edges = edges[first : first + BLOCK_SEGMENTS + 1]
        changes = np.zeros((len(block_edges) - 1, rows), dtype=np.int64)
        inside = slice(*np.searchsorted(at_edge, [first, first + len(changes)]))
        np.add.at(changes, (at_edge[inside] - first, at_row[inside]), change[inside])
        counts = overlapping + np.cumsum(changes, axis=0)
        overlapping = counts[-1]
        yield Gates(block_edges, counts > 0)
