"""Labelled samples, shown to a circuit one after another."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Self

import numpy as np
from pydantic import Field, StrictBool, model_validator

from memsnn.errors import InputError
from memsnn.limits import MAX_DURATION, MAX_FRAMES, MAX_SEED
from memsnn.parameters import Floats, Integers, parameter
from memsnn.seeding import random_stream
from memsnn.spikes import Spikes
from memsnn.stimuli.coding import (
    Coding,
    ImageCoding,
    Keys,
    Periodic,
    Threshold,
    draw_bits,
    draw_uniform,
)
from memsnn.stimuli.gates import Gates
from memsnn.stimuli.pulse_block import PulseBlock
from memsnn.stimuli.samples import Images, Recordings, Samples
from memsnn.stimuli.stimulus import Stimulus

_BLOCK_PULSES = 390_000  # were every pixel white; it makes 64 of MNIST's images a block
_BLOCK_SAMPLES = 256
_MOST_PULSES = 50_000_000  # that are made at once


class Presentation(Stimulus):
    """Shows labelled samples one after another, in passes through the whole set.

    Each time that a sample is shown is a showing. Its pulses depend only on the seed and on its
    number, which counts from 0. They are made as they are needed, and may outlast their sample.
    """

    model_name = "samples"

    samples: Samples = Field(description="The labelled images or recordings to show")
    coding: Coding = Field(
        default_factory=Periodic,
        description="How a sample becomes pulses on the rows; `periodic` if omitted",
    )
    count: int | None = parameter(
        None, "", "Number of showings; one pass if omitted", at_least=1, at_most=MAX_FRAMES
    )
    first: int = parameter(0, "", "Number of the first showing", at_least=0, at_most=MAX_FRAMES)
    shuffle: StrictBool = Field(default=False, description="Give each pass a new random order")
    flip: float = parameter(
        0.0, "", "Chance that a pixel is inverted, in each showing", at_least=0, at_most=1
    )
    seed: int | None = parameter(
        None, "", "Seed of the showings, if not that of the run", at_least=0, at_most=MAX_SEED
    )

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        if isinstance(self.samples, Images) != isinstance(self.coding, ImageCoding):
            needed = "periodic, poisson or threshold" if self._has_images else "events"
            reason = f"is {self.coding.model_name}, but {self.samples.model_name} need {needed}"
            raise InputError(reason, "coding.kind")
        if self.flip and not self._has_images:
            raise InputError("applies to images, not to recordings", "flip")
        if self.end > MAX_DURATION:
            reason = f"the samples last {self.end:g} s, and the limit is {MAX_DURATION:g} s"
            raise InputError(reason, "coding.sample_time")
        if self._pulses_in_sample * (1 + self._overlapping) > _MOST_PULSES:
            reason = f"could make over {_MOST_PULSES:,} pulses reach into one sample"
            raise InputError(f"{reason}; lower the rate or the pulse_width", "coding")
        return self

    @property
    def rows(self) -> int:
        """The number of rows, which is that of the values in a sample."""
        return self.samples.rows

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of one sample."""
        return self.samples.shape

    @property
    def showings(self) -> int:
        """The number of showings."""
        return len(self.samples) if self.count is None else self.count

    @property
    def frame_time(self) -> float:
        """The seconds from the start of one sample to that of the next."""
        return self.coding.period

    @property
    def end(self) -> float:
        return self.showings * self.frame_time

    def seeded(self, seed: int) -> Self:
        return self.replace(seed=seed) if self.seed is None else self

    def part(self, start: int, stop: int) -> Self:
        """Return the showings from number `start` to before `stop`, moved to begin at time 0."""
        return self.replace(first=self.first + start, count=min(stop, self.showings) - start)

    def labels(self) -> Integers:
        """Return the index of the sample's class, for each showing."""
        return self.samples.labels[self._chosen(0, self.showings)]

    def showing_of(self, spikes: Spikes) -> Integers:
        """Return the showing, with its rest, in which each of the `spikes` falls."""
        return np.clip(spikes.times // self.frame_time, 0, self.showings - 1).astype(np.int64)

    def blocks(self) -> Iterator[Gates]:
        for block in self.pulse_blocks():
            yield from block.gates(self.rows)

    def pulse_blocks(self, start: int = 0, stop: int | None = None) -> Iterator[PulseBlock]:
        """Yield the pulses of the showings from number `start` to before `stop`; by default all."""
        stop = self.showings if stop is None else stop
        size = int(np.clip(_BLOCK_PULSES // self._pulses_in_sample, 1, _BLOCK_SAMPLES))
        while start < stop:
            end = min(start - start % size + size, stop)
            yield self._block(start, end)
            start = end

    @property
    def _has_images(self) -> bool:
        return isinstance(self.samples, Images)

    @property
    def _pulses_in_sample(self) -> float:
        if isinstance(self.samples, Recordings):
            return max(np.diff(self.samples.bounds).max(), 1)
        assert isinstance(self.coding, ImageCoding)
        return self.rows * max(self.coding.spikes_when_white, 1)

    @property
    def _overlapping(self) -> int:
        """How many earlier showings may have pulses that reach into one."""
        if isinstance(self.coding, Threshold):
            return 0
        reach = (self.coding.width - self.coding.rest) / self.frame_time
        return min(math.floor(reach + 1e-6) + 1, self.showings)

    def _block(self, start: int, stop: int) -> PulseBlock:
        earliest, period = max(start - self._overlapping, 0), self.frame_time
        place, row, time = self._spikes(earliest, stop)
        begins = np.arange(earliest, stop + 1, dtype=float) * period
        edges = begins[start - earliest :]
        if isinstance(self.coding, Threshold) and not self.coding.rest:
            return PulseBlock(edges, row, begins[place], begins[place + 1])  # with no gap
        # Rounding must not move a spike into the next showing, and so into the next block.
        on = np.minimum(begins[place] + time, np.nextafter(begins[1:], 0)[place])
        kept = (on - edges[0]) + self.coding.width > 0
        on = on[kept]
        return PulseBlock(edges, row[kept], on, on, self.coding.width)

    def _spikes(self, start: int, stop: int) -> tuple[Integers, Integers, Floats]:
        """For each spike of some showings: which of them it is in, its row and its time there."""
        samples, coding, chosen = self.samples, self.coding, self._chosen(start, stop)
        if isinstance(samples, Recordings):
            place, row, time = samples.events(chosen)
            inside = time < coding.sample_time
            return place[inside], row[inside], time[inside]
        assert isinstance(samples, Images)
        assert isinstance(coding, ImageCoding)
        values = samples.values[chosen].ravel()
        offset = (self.first + start) * self.rows
        if self.flip:
            flipped = draw_uniform(self._keys("flips", offset + np.arange(len(values))), 0)
            values = np.where(flipped < self.flip, np.float32(samples.white) - values, values)
        lit = np.flatnonzero(values > 0)
        brightness = values[lit].astype(float) / samples.white
        pixel, time = coding.spikes(brightness, self._keys("spikes", offset + lit))
        place, row = np.divmod(lit, self.rows)
        return place[pixel], row[pixel], time

    def _keys(self, purpose: str, pixels: Integers) -> Keys:
        return draw_bits(_root_key(self.seed or 0, purpose), pixels.view(np.uint64))

    def _chosen(self, start: int, stop: int) -> Integers:
        """The sample in each of some showings."""
        size, start, stop = len(self.samples), self.first + start, self.first + stop
        if not self.shuffle:
            return np.arange(start, stop) % size
        passes = range(start // size, (stop - 1) // size + 1)
        orders = (
            _order(self.seed or 0, number, size)[
                max(start - number * size, 0) : stop - number * size
            ]
            for number in passes
        )
        return np.concatenate(list(orders))


@lru_cache(16)
def _root_key(seed: int, purpose: str) -> Keys:
    return random_stream(seed, "samples", purpose).integers(2**64, size=1, dtype=np.uint64)


@lru_cache(4)
def _order(seed: int, number: int, size: int) -> Integers:
    return random_stream(seed, "samples", "order", number).permutation(size)
