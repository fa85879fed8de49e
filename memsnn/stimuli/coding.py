"""How a sample becomes pulses on the rows of a circuit."""

from abc import abstractmethod

import numpy as np
from numpy.typing import NDArray

from memsnn.description import Model
from memsnn.limits import MAX_DURATION
from memsnn.parameters import Floats, Integers, parameter
from memsnn.seeding import SPLIT_MIX_STEP, split_mix
from memsnn.stimuli.samples import repeated

Keys = NDArray[np.uint64]
"""Each stands for the random numbers of one pixel in one showing."""


def draw_bits(keys: Keys, number: int | Keys) -> Keys:
    """The draw of that `number` from each of the `keys`, by the generator SplitMix64.

    It has no state, so a pixel's spikes do not depend on what else is drawn, or in which order.
    """
    return split_mix(keys + np.atleast_1d(number).astype(np.uint64) * SPLIT_MIX_STEP)


def draw_uniform(keys: Keys, number: int) -> Floats:
    """The draw of that `number` from each of the `keys`, from 0 to below 1."""
    return (draw_bits(keys, number) >> np.uint64(11)).view(np.int64).astype(float) * 2.0**-53


class Coding(Model):
    """How a sample becomes pulses on the rows. It is shown for `sample_time`; a rest may follow.

    Give it as a table whose `kind` is `periodic`, `poisson`, `threshold` or `events`.
    """

    choice_key = "kind"
    default_choice = "periodic"

    sample_time: float = parameter(
        0.35, "s", "How long a sample is shown", above=0, at_most=MAX_DURATION
    )
    rest: float = parameter(
        0.0, "s", "Time without new pulses after each sample", at_least=0, at_most=MAX_DURATION
    )

    @property
    def period(self) -> float:
        """The seconds from the start of one sample to that of the next."""
        return self.sample_time + self.rest

    @property
    @abstractmethod
    def width(self) -> float:
        """The seconds for which a spike opens its row."""


class ImageCoding(Coding):
    """A coding of brightness."""

    @abstractmethod
    def spikes(self, brightness: Floats, keys: Keys) -> tuple[Integers, Floats]:
        """The pixel and the time of each spike, from the pixels' `brightness` and `keys`."""

    @property
    def spikes_when_white(self) -> float:
        """About how often a white pixel spikes in one sample."""
        return 1.0


class RateCoding(ImageCoding):
    """A pixel spikes at a rate in proportion to its brightness."""

    rate: float = parameter(22.0, "Hz", "Spike rate of a white pixel", above=0)
    pulse_width: float = parameter(
        25e-3, "s", "How long a spike opens its row", above=0, at_most=MAX_DURATION
    )

    @property
    def width(self) -> float:
        return self.pulse_width

    @property
    def spikes_when_white(self) -> float:
        return self.rate * self.sample_time


class Periodic(RateCoding):
    """Evenly spaced spikes, at a random phase."""

    model_name = "periodic"

    def spikes(self, brightness: Floats, keys: Keys) -> tuple[Integers, Floats]:
        rates, phases = self.rate * brightness, draw_uniform(keys, 0)
        pixel, number = repeated(np.ceil(rates * self.sample_time - phases).astype(np.int64))
        return pixel, (phases[pixel] + number) / rates[pixel]


class Poisson(RateCoding):
    """Spikes at independent random times."""

    model_name = "poisson"

    def spikes(self, brightness: Floats, keys: Keys) -> tuple[Integers, Floats]:
        pixel, time = np.arange(len(keys)), np.zeros(len(keys))
        pixels, times = [pixel[:0]], [time[:0]]
        while len(pixel):
            gap = -np.log1p(-draw_uniform(keys[pixel], len(times) - 1))
            time = time + gap / (self.rate * brightness[pixel])
            inside = time < self.sample_time
            pixel, time = pixel[inside], time[inside]
            pixels.append(pixel)
            times.append(time)
        return np.concatenate(pixels), np.concatenate(times)


class Threshold(ImageCoding):
    """A bright pixel opens its row for the whole `sample_time`."""

    model_name = "threshold"

    threshold: float = parameter(
        0.5, "", "The share of white above which a pixel opens its row", at_least=0, below=1
    )

    @property
    def width(self) -> float:
        return self.sample_time

    def spikes(self, brightness: Floats, keys: Keys) -> tuple[Integers, Floats]:
        pixel = np.flatnonzero(brightness > self.threshold)
        return pixel, np.zeros(len(pixel))


class Replay(Coding):
    """A camera's events at their recorded times, up to `sample_time`."""

    model_name = "events"

    pulse_width: float = parameter(
        25e-3, "s", "How long an event opens its row", above=0, at_most=MAX_DURATION
    )

    @property
    def width(self) -> float:
        return self.pulse_width
