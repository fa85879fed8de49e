"""The sparse form of a stimulus, which circuits take: its pulses, a stretch of time at once."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from memsnn.parameters import Floats, Integers
from memsnn.stimuli.gates import Gates, gates_of, snapped

_FEWEST_PULSES = 128  # in a block; it has more where there are many rows


class PulseBlock(NamedTuple):
    """Every pulse that reaches into the time from the first of `edges` to the last.

    Pulse k opens `row[k]` from `on[k]` until `tail` seconds after `off[k]`. A short width given as
    the tail keeps all its digits, however late the clock. The inner edges are those of frames.
    """

    edges: Floats
    row: Integers
    on: Floats
    off: Floats
    tail: float = 0.0

    @property
    def start(self) -> float:
        return float(self.edges[0])

    @property
    def stop(self) -> float:
        return float(self.edges[-1])

    @classmethod
    def of_gates(cls, gates: Gates, open_before: np.ndarray) -> "PulseBlock":
        """A pulse for each open stretch of `gates`; those in `open_before` began earlier."""
        changes = np.diff(gates.open.T.astype(np.int8), prepend=0, append=0)
        (row, first), (_, last) = np.nonzero(changes > 0), np.nonzero(changes < 0)
        earlier = (first == 0) & open_before[row]
        on = np.where(earlier, np.nextafter(gates.start, -np.inf), gates.edges[first])
        return cls(gates.edges, row, on, gates.edges[last])

    def snap(self, time: float) -> float:
        """The edge that `time` misses only by rounding; else `time`."""
        return snapped(time, self.edges)

    def between(self, start: float, stop: float) -> "PulseBlock":
        """The part of the block from `start` to `stop`."""
        inner = self.edges[(self.edges > start) & (self.edges < stop)]
        kept = (self.on < stop) & ((self.on >= start) | ((self.off - start) + self.tail > 0))
        edges = np.concatenate([[start], inner, [stop]])
        return PulseBlock(edges, self.row[kept], self.on[kept], self.off[kept], self.tail)

    def shifted(self, delay: float) -> "PulseBlock":
        """The same pulses, `delay` seconds later."""
        return self._replace(edges=self.edges + delay, on=self.on + delay, off=self.off + delay)

    def divided(self, rows: int) -> Iterator["PulseBlock"]:
        """The block in consecutive parts, each with a few pulses for each of the `rows`."""
        order, size = np.argsort(self.on, kind="stable"), max(_FEWEST_PULSES, 4 * rows)
        row, on, off = self.row[order], self.on[order], self.off[order]
        cuts = np.unique(np.clip([self.start, *on[size::size], self.stop], self.start, self.stop))
        lasting, first = np.empty(0, np.int64), 0
        for start, stop in zip(cuts[:-1].tolist(), cuts[1:].tolist(), strict=True):
            last = int(np.searchsorted(on, stop))
            chosen, first = np.append(lasting, np.arange(first, last)), last
            yield self._replace(row=row[chosen], on=on[chosen], off=off[chosen]).between(
                start, stop
            )
            lasting = chosen[(off[chosen] - stop) + self.tail > 0]

    def gates(self, rows: int) -> Iterator[Gates]:
        """The dense form, for so many `rows`."""
        return gates_of(self.row, self.on, self.off + self.tail, rows, self.edges)
