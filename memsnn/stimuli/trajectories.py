"""A disc that crosses a camera's field, again and again."""

import math
from typing import Self

import numpy as np
from pydantic import model_validator

from memsnn.errors import InputError
from memsnn.limits import MAX_CAMERA_EVENTS, MAX_DURATION, MAX_SEED
from memsnn.parameters import Floats, Integers, parameter
from memsnn.seeding import random_stream
from memsnn.stimuli.camera import Camera, Events

_PER_SECOND = 1_000_000  # a camera's clock counts microseconds


class Trajectories(Camera):
    """A simulated event camera that sees a disc cross its field, again and again.

    A pixel sends an on event when the disc covers its centre, and an off event when it leaves.
    Direction 0 is to the right, and the others follow clockwise.
    """

    model_name = "trajectories"

    passes: int = parameter(600, "", "Number of passes, each in a random direction", at_least=1)
    directions: int = parameter(
        8, "", "Number of evenly spaced directions", at_least=1, at_most=360
    )
    width: int = parameter(
        28, "", "Width of the camera's field, in pixels", at_least=1, at_most=256
    )
    height: int = parameter(
        28, "", "Height of the camera's field, in pixels", at_least=1, at_most=256
    )
    radius: float = parameter(4.0, "", "Radius of the disc, in pixels", above=0, at_most=256)
    speed: float = parameter(
        480.0, "Hz", "Speed of the disc, in pixels a second", at_least=1e-3, at_most=1e6
    )
    jitter: float = parameter(100e-6, "s", "Standard deviation of an event's time", at_least=0)
    offset: float = parameter(
        0.5, "", "The most pixels by which a pass misses the centre of the field", at_least=0
    )
    seed: int | None = parameter(
        None, "", "Seed of the passes, if not that of the run", at_least=0, at_most=MAX_SEED
    )

    @model_validator(mode="after")
    def _is_not_endless(self) -> Self:
        swept = min(self.rows, 8 * (self.radius + 1) * self._reach)
        if self.passes * swept > MAX_CAMERA_EVENTS or self.end > MAX_DURATION:
            raise InputError(
                f"would exceed {MAX_CAMERA_EVENTS:,} events or {MAX_DURATION:g} s", "passes"
            )
        return self

    @property
    def _reach(self) -> float:
        """From the centre to where the disc is out of sight, in any direction."""
        return math.hypot(self.width, self.height) / 2 + self.radius

    @property
    def _pass_ticks(self) -> int:
        return math.ceil(2 * self._reach / self.speed * _PER_SECOND)

    @property
    def end(self) -> float:
        return self.passes * self._pass_ticks / _PER_SECOND

    @property
    def starts(self) -> Floats:
        """The time at which each pass begins, in seconds."""
        return np.arange(self.passes) * self._pass_ticks / _PER_SECOND

    @property
    def labels(self) -> Integers:
        """The direction of each pass."""
        random = random_stream(self.seed or 0, "directions")
        return random.integers(self.directions, size=self.passes)

    def seeded(self, seed: int) -> Self:
        return self.replace(seed=seed) if self.seed is None else self

    def recording(self) -> Events:
        random = random_stream(self.seed or 0, "passes")
        passes = [self._pass(direction, random) for direction in self.labels]
        x, y, polarity, ticks = np.concatenate(passes, axis=1)
        starts = np.arange(self.passes) * self._pass_ticks
        return Events(
            x=x,
            y=y,
            polarity=polarity,
            time=(ticks + np.repeat(starts, [each.shape[1] for each in passes])) / _PER_SECOND,
            width=self.width,
            height=self.height,
            duration=self.end,
            pulse_width=self.pulse_width,
        )

    def _pass(self, direction: int, random: np.random.Generator) -> Integers:
        """x, y, polarity and microsecond of each event, in the order of time."""
        x, y = np.indices((self.width, self.height)).reshape(2, -1)
        from_centre = x - (self.width - 1) / 2 + 1j * (y - (self.height - 1) / 2)
        turned = from_centre * np.exp(-2j * np.pi * direction / self.directions)
        aside = turned.imag - random.uniform(-self.offset, self.offset)
        hit = np.abs(aside) < self.radius
        half_chord = np.sqrt(self.radius**2 - aside[hit] ** 2)
        travelled = self._reach + turned.real[hit] + np.outer([-1, 1], half_chord)
        times = random.normal(travelled.ravel() / self.speed, self.jitter)
        ticks = np.clip(np.rint(times * _PER_SECOND), 0, self._pass_ticks - 1).astype(np.int64)
        events = [np.tile(x[hit], 2), np.tile(y[hit], 2), np.repeat([1, 0], hit.sum()), ticks]
        return np.array(events)[:, np.argsort(ticks, kind="stable")]
