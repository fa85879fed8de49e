"""A block of pulses as the sorted list of events that the kernel follows."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from memsnn.circuits.description.pieces import Pieces
from memsnn.parameters import Floats, Integers
from memsnn.stimuli.pulse_block import PulseBlock

MARK = -1  # the target of an event that is on no row
NOBODY = -1
_MOST_EVENTS = 2**20  # at once, as far as the pulses allow


class Schedule(NamedTuple):
    """Event k is at `time[k] + rest[k]`, a sum that is left unrounded.

    Its `target` is a row, whose level it raises by `change`. Or it is a mark at which the kernel
    stops, and `change` is a neuron that it teaches, or NOBODY.
    """

    time: Floats
    rest: Floats
    target: NDArray[np.int32]
    change: NDArray[np.int32]

    @classmethod
    def of(cls, time: Any, delay: Any, target: Any, change: Any) -> "Schedule":
        """Events at `time + delay`. Single numbers stand for all."""
        whole, rest = time, 0.0
        if np.any(delay):
            whole = time + delay
            added = whole - time
            rest = (time - (whole - added)) + (delay - added)
        numbers = (np.full(len(whole), each, np.int32) for each in (target, change))
        return cls(whole, np.full(len(whole), rest), *numbers)

    @classmethod
    def merged(cls, *parts: "Schedule") -> "Schedule":
        """All in the order of time; and within an instant, in the order given."""
        whole = cls(*map(np.concatenate, zip(*parts, strict=True)))
        found = whole.select(np.argsort(whole.time, kind="stable"))
        if np.any((found.time[1:] == found.time[:-1]) & (found.rest[1:] < found.rest[:-1])):
            found = found.select(np.lexsort((found.rest, found.time)))
        return found

    def select(self, index: Any) -> "Schedule":
        return Schedule(*(each[index] for each in self))

    def until(self, stop: float) -> "Schedule":
        """Those before `stop`."""
        is_before = (self.time - stop) + self.rest < 0
        count = np.count_nonzero(is_before)
        return self.select(slice(count) if is_before[:count].all() else is_before)

    def pages(self, size: int) -> Iterator["Schedule"]:
        """Consecutive parts of at most `size` events, which split no instant that they need not."""
        first = 0
        while first < len(self.time):
            last = first + size
            if last < len(self.time):
                instant = int(np.searchsorted(self.time, self.time[last]))
                last = instant if instant > first else last
            yield self.select(slice(first, last))
            first = last


def gate_events(block: PulseBlock, rows: int) -> tuple[Integers, list[Schedule]]:
    """How many pulses of `block` are on in each of the `rows` at its start, and their edges."""
    lasts = ((block.off - block.on) + block.tail > 0) & ((block.off - block.start) + block.tail > 0)
    early, new = np.flatnonzero(lasts & (block.on < block.start)), lasts & _begins_inside(block)
    chosen = np.flatnonzero(new)
    chosen = np.append(early, chosen[_rough_order(block.on[chosen])])
    row = block.row[chosen]
    return np.bincount(row[: len(early)], minlength=rows), [
        Schedule.of(block.off[chosen], block.tail, row, -1).until(block.stop),
        Schedule.of(block.on[chosen[len(early) :]], 0.0, row[len(early) :], 1),
    ]


def _rough_order(times: Floats) -> Any:
    """An order that all but sorts them, after which the true sort has little to do.

    It goes by 32 bits of each time, in two halves, since NumPy sorts those by counting.
    """
    if np.all(times[:-1] <= times[1:]):
        return slice(None)
    keys = ((times - times.min()) / np.ptp(times) * (2**32 - 1)).astype("<u4")
    return np.lexsort(keys.view("<u2").reshape(-1, 2).T)


def spike_events(block: PulseBlock, ages: Floats, wave: Pieces) -> tuple[Integers, list[Schedule]]:
    """The level of each row at the start of `block`, and every change of piece after that.

    Each pulse starts the `wave` anew. The rows last spiked `ages` before the block.
    """
    levels = np.arange(1, len(wave.end) + 1) % len(wave.end)
    is_new, earlier = _begins_inside(block), np.flatnonzero(ages < wave.start[-1])
    row = np.append(earlier, block.row[is_new])
    time = np.append(np.full(len(earlier), block.start), block.on[is_new])
    age = np.append(ages[earlier], np.zeros(is_new.sum()))
    order = np.lexsort((-age, time, row))
    row, time, age = row[order], time[order], age[order]
    has_next = np.append(row[1:] == row[:-1], False)[: len(row)]
    lasts = np.where(has_next, np.roll(time, -1), block.stop) - time

    delay = wave.start - age[:, None]
    spike, piece = np.nonzero((delay >= 0) & (delay < lasts[:, None]))
    first = levels[np.minimum(np.searchsorted(wave.end, ages, side="right"), len(levels) - 1)]
    row, after = row[spike], levels[piece]
    before = np.where(np.diff(row, prepend=-1) == 0, np.roll(after, 1), first[row])
    events = Schedule.of(time[spike], delay[spike, piece], row, after - before)
    return first, [events.until(block.stop)]


def ages_after(block: PulseBlock, ages: Floats) -> Floats:
    """The time since each row spiked at the end of `block`, given the `ages` at its start."""
    is_new, later = _begins_inside(block), ages + (block.stop - block.start)
    np.minimum.at(later, block.row[is_new], block.stop - block.on[is_new])
    return later


def in_parts(block: PulseBlock, wave: Pieces) -> Iterator[PulseBlock]:
    """`block` in parts whose events fit in memory, however many pieces the rows' `wave` has."""
    size = max(1, _MOST_EVENTS // len(wave.end))
    if len(block.on) <= size:
        yield block
        return
    cuts = np.unique([block.start, *np.sort(block.on[_begins_inside(block)])[::size], block.stop])
    yield from map(block.between, cuts[:-1], cuts[1:])


def _begins_inside(block: PulseBlock) -> Any:
    return (block.on >= block.start) & (block.on < block.stop)
