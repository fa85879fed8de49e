"""Patterns to be learned, shown at random among frames of noise."""

import math
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, PlainValidator, StrictBool

from memsnn.errors import InputError, under_key
from memsnn.limits import MAX_FRAMES, MAX_SEED
from memsnn.parameters import Booleans, Integers, parameter
from memsnn.seeding import random_stream
from memsnn.stimuli.framed import Framed, open_gates
from memsnn.stimuli.gates import BLOCK_SEGMENTS

NOISE = -1
"""The label of an epoch that shows no pattern."""

_OPEN, _CLOSED = "#Xx*@1█■", "._-0·□"


def is_art(text: str) -> bool:
    """Whether `text` holds nothing but a drawing."""
    return set("".join(text.split())) <= set(_OPEN + _CLOSED)


def from_art(art: str) -> Booleans:
    """The image that lines of '#' (open) and '.' (closed) draw. White space is ignored."""
    lines = ["".join(line.split()) for line in art.strip().splitlines()]
    for number, line in enumerate(lines, start=1):
        if not is_art(line):
            stray = next(mark for mark in line if not is_art(mark))
            raise InputError(f"line {number} holds {stray!r}; draw open as '#' and closed as '.'")
        if len(line) != len(lines[0]):
            raise InputError(f"line {number} has {len(line)} marks, but line 1 has {len(lines[0])}")
    return np.array([[mark in _OPEN for mark in line] for line in lines], dtype=bool)


def _stack(patterns: Any) -> Booleans:
    if isinstance(patterns, str):
        patterns = [patterns]
    if not isinstance(patterns, list | tuple):
        return open_gates(patterns)
    images = []
    for index, pattern in enumerate(patterns):
        with under_key(index):
            images.append(from_art(pattern) if isinstance(pattern, str) else pattern)
    return open_gates(images)


class Patterns(Framed):
    """Patterns to be learned, shown at random among frames of noise.

    An epoch is one frame, which shows one of the patterns or noise. Frames are drawn as they are
    needed.
    """

    model_name = "patterns"

    patterns: Annotated[Booleans, PlainValidator(_stack)] = Field(
        description="A list of drawings in `#` (open) and `.` (closed), or of arrays, all of one "
        "shape"
    )
    epochs: int = parameter(
        1000, "", "Number of epochs, each of which is one frame", at_least=1, at_most=MAX_FRAMES
    )
    noise: float = parameter(
        0.125, "", "Chance that a row is open in a frame of noise", at_least=0, at_most=1
    )
    pattern_probability: float = parameter(
        0.5,
        "",
        "Chance that an epoch shows a pattern rather than noise; all patterns are equally likely",
        at_least=0,
        at_most=1,
    )
    seed: int | None = parameter(
        None, "", "Seed of the epochs, if not that of the run", at_least=0, at_most=MAX_SEED
    )
    replace_every: int | None = parameter(
        None,
        "",
        "Show only one pattern, and replace it by the next after so many epochs",
        at_least=1,
        at_most=MAX_FRAMES,
    )
    alternate: StrictBool = Field(
        default=False,
        description="Make every odd epoch noise, so that no pattern follows a pattern",
    )

    @property
    def frame_count(self) -> int:
        return self.epochs

    @property
    def shape(self) -> tuple[int, ...]:
        return self.patterns.shape[1:]

    def seeded(self, seed: int) -> Self:
        return self.replace(seed=seed) if self.seed is None else self

    def labels(self) -> Integers:
        """Return the index of the pattern in each epoch that the run reaches, or -1 for noise."""
        epochs = min(self.epochs, math.ceil(self.end / self.frame_time - 1e-9))
        starts = range(0, max(epochs, 1), BLOCK_SEGMENTS)
        return np.concatenate([self._labels_from(first) for first in starts])[: max(epochs, 1)]

    def _labels_from(self, first: int) -> Integers:
        random = random_stream(self.seed or 0, "labels", first)
        shows_pattern = random.random(BLOCK_SEGMENTS) < self.pattern_probability
        chosen = random.integers(len(self.patterns), size=BLOCK_SEGMENTS)
        epochs = first + np.arange(BLOCK_SEGMENTS)
        if self.alternate:
            shows_pattern &= epochs % 2 == 0
        if self.replace_every is not None:
            chosen = epochs // self.replace_every % len(self.patterns)
        return np.where(shows_pattern, chosen, NOISE)

    def _frames_from(self, first: int, count: int) -> Booleans:
        labels = self._labels_from(first)[:count, None]
        noise = (
            random_stream(self.seed or 0, "noise", first).random((count, self.rows)) < self.noise
        )
        return np.where(labels == NOISE, noise, self.patterns.reshape(-1, self.rows)[labels[:, 0]])
