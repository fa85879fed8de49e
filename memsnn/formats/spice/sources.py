"""What is known before the run, as sources: the rows of the first layer, and a teacher."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from memsnn.circuits import Layer
from memsnn.formats.spice.device import piecewise_linear
from memsnn.formats.spice.waveforms import corners, voltage
from memsnn.parameters import Floats, Integers
from memsnn.stimuli import Stimulus


class RowPulses(NamedTuple):
    """Pulse k opens `row[k]` from `on[k]` to `off[k]`. One that began before time 0 has on < 0."""

    row: Integers
    on: Floats
    off: Floats

    @classmethod
    def of(cls, stimulus: Stimulus, end: float) -> "RowPulses":
        """Those of a `stimulus` up to `end`. A pulse that spans blocks is listed for each."""
        parts = [
            (block.row, block.on, block.off + block.tail)
            for block in stimulus.between(0, end).pulse_blocks()
        ]
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    @property
    def widths(self) -> Floats:
        """Of those that last any time."""
        return (self.off - self.on)[self.off > self.on]

    def by_row(self, rows: int) -> Iterator[tuple[Floats, Floats]]:
        """When the pulses of each of so many `rows` begin, in order, and when they end."""
        order = np.lexsort((self.on, self.row))
        for chosen in np.split(order, np.searchsorted(self.row[order], np.arange(1, rows))):
            yield self.on[chosen], self.off[chosen]


def first_rows(
    layer: Layer, pulses: RowPulses, ages: Floats, end: float, edge: float
) -> Iterator[str]:
    """Node row_0_N of a `layer` under `pulses`, from the rows' `ages` until `end`.

    A jump takes the time `edge`.
    """
    pre = layer.pre
    if pre is None or pre.points is None:
        level = 1.0 if pre is None else pre.level
        yield f"\n* The stimulus: {level:g} V opens a row."
        for row, (on, off) in enumerate(pulses.by_row(len(ages))):
            yield f"Vrow_0_{row} row_0_{row} 0 {square(on, off, level, edge)}"
        return
    yield "\n* The stimulus: node since_N is the time since a row spiked."
    yield from (".subckt shape age row", f"Brow row 0 V={{{voltage(pre.pieces, 'v(age)')}}}")
    yield ".ends"
    turns, is_jump = corners(pre.pieces)
    marks = np.union1d(turns - is_jump * edge / 2, turns + is_jump * edge / 2)
    for row, (on, _) in enumerate(pulses.by_row(len(ages))):
        spikes = np.append(-min(ages[row], 2 * turns[-1] + edge), on[on >= 0])
        yield f"Vsince_{row} since_{row} 0 {_sawtooth(np.unique(spikes), marks, end, edge)}"
        yield f"Xrow_0_{row} since_{row} row_0_{row} shape"


def square(on: Floats, off: Floats, level: float, edge: float) -> str:
    """A source at `level` from each of the sorted `on` to its `off`, whose jumps take `edge`."""
    lasts = off > np.maximum(on, 0)
    on, off = np.maximum(on[lasts], 0), np.maximum.accumulate(off[lasts])
    if not len(on):
        return "0"
    is_apart = on[1:] > off[:-1] + edge
    on, off = on[np.append(True, is_apart)], off[np.append(is_apart, True)]
    times = np.column_stack([on, on, off, off]).ravel()
    values = np.tile([0, level, level, 0], len(on))
    skipped = int(on[0] == 0)
    return piecewise_linear(times[skipped:], values[skipped:], edge)


def _sawtooth(spikes: Floats, marks: Floats, end: float, edge: float) -> str:
    """The time since the latest spike, with a point at each of the ages `marks` to end a step."""
    spikes = spikes[np.searchsorted(spikes, 0, side="right") - 1 :]
    spikes = spikes[np.diff(spikes, append=np.inf) > 4 * edge]
    times, ages = [], []
    for spike, until in zip(spikes, [*spikes[1:], end + 4 * edge], strict=True):
        first = max(spike + edge, 0) if spike > 0 else 0.0
        inner = spike + marks
        times.append([first, *inner[(inner > first + edge) & (inner < until - edge)], until])
        ages.append(np.array(times[-1]) - spike)
    return piecewise_linear(np.concatenate(times), np.concatenate(ages), edge)


def teaching(layer: Layer, column: int, origin: float, end: float, edge: float) -> str:
    """A source that is 1 V for an `edge` at each spike that the `layer` forces on a `column`.

    The netlist begins at `origin` on the teacher's clock, and lasts until `end` on its own.
    """
    if layer.teacher is None:
        return "0"
    times = np.unique(layer.teacher.time[layer.teacher.neuron == column] - origin)
    times = times[(times >= 0) & (times < end)]
    return square(times, times + edge, 1.0, edge / 4)
