"""The events of a camera whose pixels report changes of brightness."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Self

import numpy as np
from pydantic import model_validator

from memsnn.errors import InputError
from memsnn.limits import MAX_DURATION, MAX_ROWS
from memsnn.parameters import Floats, Integers, parameter
from memsnn.stimuli.gates import Gates
from memsnn.stimuli.pulse_block import PulseBlock
from memsnn.stimuli.stimulus import Stimulus

_WIDEST = 4096


class Camera(Stimulus):
    """A stimulus from an event camera, whose pixels report changes of brightness.

    The pixel (x, y) has a row for each polarity p, whose number is `2 (height x + y) + p`. An event
    opens its row for `pulse_width`.
    """

    pulse_width: float = parameter(1e-3, "s", "How long an event opens its row", above=0)

    if TYPE_CHECKING:

        @property
        def width(self) -> int: ...

        @property
        def height(self) -> int: ...

    @abstractmethod
    def recording(self) -> "Events":
        """Return every event that it sends."""

    @property
    def rows(self) -> int:
        """The number of rows, which is two for each pixel."""
        return 2 * self.width * self.height

    def blocks(self) -> Iterator[Gates]:
        return self._whole().gates(self.rows)

    def pulse_blocks(self) -> Iterator[PulseBlock]:
        return self._whole().divided(self.rows)

    def _whole(self) -> PulseBlock:
        if self.rows > MAX_ROWS:
            raise InputError(
                f"{self.width} x {self.height} pixels need {self.rows:,} gates, and the limit is "
                f"{MAX_ROWS:,}; merge pixels with `binning`"
            )
        events, edges = self.recording(), np.array([0, self.end])
        return PulseBlock(edges, events.address, events.time, events.time, self.pulse_width)


class Events(Camera):
    """A list of an event camera's events. Those of one time act in the order of the list."""

    model_name = "events"

    x: Integers = parameter(..., "", "The pixel column of each event, from the left", at_least=0)
    y: Integers = parameter(..., "", "The pixel row of each event, from the top", at_least=0)
    polarity: Integers = parameter(
        ..., "", "The polarity of each event: 1 for on, 0 for off", at_least=0, at_most=1
    )
    time: Floats = parameter(..., "s", "The time of each event", at_least=0, at_most=MAX_DURATION)
    width: int = parameter(
        ..., "", "Width of the camera's field, in pixels", at_least=1, at_most=_WIDEST
    )
    height: int = parameter(
        ..., "", "Height of the camera's field, in pixels", at_least=1, at_most=_WIDEST
    )
    duration: float | None = parameter(
        None,
        "s",
        "Length of the run, which cuts later events; by default until the last pulse ends",
        above=0,
        at_most=MAX_DURATION,
    )

    @model_validator(mode="after")
    def _events_fit(self) -> Self:
        shapes = {np.shape(each) for each in (self.x, self.y, self.polarity, self.time)}
        if len(shapes) > 1 or np.ndim(self.x) != 1:
            raise InputError("x, y, polarity and time must be lists of one length")
        for axis, key in (("x", "width"), ("y", "height")):
            if (largest := getattr(self, axis).max(initial=0)) >= getattr(self, key):
                raise InputError(
                    f"is {getattr(self, key)}, but an event has {axis} = {largest}", key
                )
        return self

    @classmethod
    def joined(cls, parts: Sequence["Events"]) -> "Events":
        """Return the recordings `parts` in a row, each beginning at the `end` of the one before."""
        if len({(part.width, part.height) for part in parts}) != 1:
            raise InputError("expected one or more recordings, all of one size")
        starts = np.cumsum([0, *(part.end for part in parts)])
        parts = [part.recording() for part in parts]
        lists = {
            key: np.concatenate([getattr(part, key) for part in parts])
            for key in ("x", "y", "polarity", "time")
        }
        lists["time"] += np.repeat(starts[:-1], [len(part) for part in parts])
        return parts[0].replace(**lists, duration=starts[-1])

    @property
    def address(self) -> Integers:
        """The row, or the input neuron, of each event."""
        return 2 * (self.height * self.x + self.y) + self.polarity

    @property
    def end(self) -> float:
        return self.duration or float(self.time.max(initial=0)) + self.pulse_width

    def recording(self) -> "Events":
        kept = self.time < self.end
        if kept.all():
            return self
        keys = ("x", "y", "polarity", "time")
        return self.replace(**{key: getattr(self, key)[kept] for key in keys})

    def binned(self, pixels: int) -> "Events":
        """Return the events of a coarser camera, each of whose pixels is `pixels` of these wide."""
        if type(pixels) is not int or pixels < 1:
            raise InputError(f"must be a whole number from 1, but is {pixels!r}", "binning")
        pixels = min(pixels, _WIDEST)
        width, height = -(-self.width // pixels), -(-self.height // pixels)
        return self.replace(x=self.x // pixels, y=self.y // pixels, width=width, height=height)

    def __len__(self) -> int:
        return len(self.time)

    def __bool__(self) -> bool:
        return True  # a recording without events is still a stimulus

    def __repr__(self) -> str:
        return f"Events({len(self):,} from {self.width} x {self.height} pixels, {self.end:g} s)"

    __str__ = __repr__
