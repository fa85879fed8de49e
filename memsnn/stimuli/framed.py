"""Stimuli that hold their gates for one frame at a time."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from memsnn.errors import InputError
from memsnn.limits import MAX_DURATION, MAX_ROWS
from memsnn.parameters import Booleans, parameter
from memsnn.stimuli.gates import BLOCK_SEGMENTS, Gates
from memsnn.stimuli.pulse_block import PulseBlock
from memsnn.stimuli.stimulus import Stimulus

_BLOCK_GATES = 2**16  # in a block of pulses, so that small frames come many at once


class Framed(Stimulus):
    """A subclass supplies the frames, a block at a time."""

    frame_time: float = parameter(10e-3, "s", "How long a frame is shown", above=0)
    duration: float | None = parameter(
        None,
        "s",
        "Length of the run, if not that of the frames; after the last one all rows are closed",
        above=0,
        at_most=MAX_DURATION,
    )

    @property
    @abstractmethod
    def frame_count(self) -> int:
        """How many frames there are."""

    @property
    @abstractmethod
    def shape(self) -> tuple[int, ...]:
        """The shape of one frame, for drawing it."""

    @abstractmethod
    def _frames_from(self, first: int, count: int) -> Booleans:
        """Frames by rows; `first` is a multiple of the block length."""

    @property
    def rows(self) -> int:
        """The number of rows, which is that of the values in a frame."""
        return math.prod(self.shape)

    @property
    def end(self) -> float:
        return self.frame_count * self.frame_time if self.duration is None else self.duration

    def blocks(self) -> Iterator[Gates]:
        for first in range(0, self.frame_count, BLOCK_SEGMENTS):
            count = min(BLOCK_SEGMENTS, self.frame_count - first)
            edges = np.arange(first, first + count + 1, dtype=float) * self.frame_time
            block = Gates(edges, self._frames_from(first, count))
            if block.snap(self.end) <= block.stop:
                yield block.between(block.start, block.snap(self.end))
                return
            yield block
        edges = np.array([self.frame_count * self.frame_time, self.end])
        yield Gates(edges, np.zeros((1, self.rows), dtype=bool))

    def pulse_blocks(self) -> Iterator[PulseBlock]:
        """A row has a pulse of its own in each frame in which it is open."""
        blocks, count = self.blocks(), max(1, _BLOCK_GATES // (self.rows * BLOCK_SEGMENTS))
        while parts := list(islice(blocks, count)):
            edges = np.concatenate([parts[0].edges[:1], *(part.edges[1:] for part in parts)])
            frame, row = np.nonzero(np.concatenate([part.open for part in parts]))
            yield PulseBlock(edges, row, edges[frame], edges[frame + 1])

    def model_post_init(self, context: Any) -> None:
        if self.rows > MAX_ROWS:
            raise InputError(f"a frame has {self.rows:,} gates; the limit is {MAX_ROWS:,}")
        if self.end > MAX_DURATION:
            reason = f"the frames last {self.end:g} s; the limit is {MAX_DURATION:g} s"
            raise InputError(reason, "frame_time")


def open_gates(voltages: Any) -> Booleans:
    """A read-only stack of frames, each a row or an image, in which above 0 means open."""
    try:
        values = np.asarray(voltages)
    except ValueError:
        raise InputError("all must have the same shape") from None
    if values.dtype.kind not in "biuf":
        raise InputError("expected an array of numbers")
    if values.ndim not in (2, 3) or values.size == 0:
        raise InputError(f"expected one or more rows or images, but the shape is {values.shape}")
    if values.dtype.kind == "f" and not np.isfinite(values).all():
        raise InputError(f"number {np.argwhere(~np.isfinite(values))[0, 0]} holds NaN or infinity")
    gates = values > 0
    gates.setflags(write=False)
    return gates
