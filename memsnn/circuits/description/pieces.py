"""A waveform as a table of pieces, each of which is flat, straight or exponential."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from memsnn.parameters import Floats, Values

Points = tuple[tuple[float, ...], ...]
"""Each point is (age, volts), or (age, volts, tau) where the piece that ends there is bent."""

# An exponential that falls by this share over a piece is a straight line, to the last digit.
_NO_BEND = 1e-20


class Pieces(NamedTuple):
    """Piece k lasts until the age `end[k]`. The last is the rest, and has no end.

    Its voltage is `base + amplitude expm1(-rate (age - anchor))`. The anchor is the end of the
    piece at which it is steepest, so that the exponential cannot overflow.
    """

    start: Any
    end: Any
    base: Any
    amplitude: Any
    rate: Any
    anchor: Any

    @classmethod
    def through(cls, points: Points, rest: float) -> "Pieces":
        """The pieces between `points`, followed by the voltage `rest`."""
        rows = []
        for (start, first, *_), (end, last, *bend) in pairwise(points):
            if end == start:
                continue
            rate = 0.0 if first == last else 1 / bend[0] if bend else _NO_BEND / (end - start)
            base, other, anchor = (last, first, end) if rate < 0 else (first, last, start)
            amplitude = rate and (other - base) / np.expm1(-abs(rate) * (end - start))
            rows.append((start, end, base, amplitude, rate, anchor))
        length = points[-1][0]
        return cls(*np.array([*rows, (length, np.inf, rest, 0.0, 0.0, length)]).T)

    @property
    def is_sloped(self) -> bool:
        return bool(self.amplitude.any())

    def select(self, index: Any) -> "Pieces":
        """The piece, or the pieces, of that `index`."""
        return Pieces(*(column[index] for column in self))

    def voltage(self, age: Values) -> Values:
        """The voltage at each `age`. At a jump it is that before the jump."""
        return self.select(np.searchsorted(self.end, age)).each_at(age)

    def each_at(self, age: Values) -> Floats:
        """Each piece's own voltage at its `age`."""
        since = np.where(self.rate == 0, 0.0, age - self.anchor)
        return self.base + self.amplitude * np.expm1(-self.rate * since)

    def extremes(self) -> tuple[Floats, Floats]:
        """The lowest and the highest voltage of each piece."""
        first, last = self.each_at(self.start), self.each_at(self.end)
        return np.minimum(first, last), np.maximum(first, last)

    def cut_at(self, levels: Iterable[float]) -> "Pieces":
        """The same waveform, in pieces of which none passes through one of the `levels`."""
        ages, (low, high) = [self.start], self.extremes()
        margin = 1e-12 * (high - low)
        for level in levels:
            cut = self.select((low + margin < level) & (level < high - margin))
            ages.append(cut.anchor - np.log1p((level - cut.base) / cut.amplitude) / cut.rate)
        start = np.unique(np.concatenate(ages))
        whole = self.select(np.searchsorted(self.end, start, side="right"))
        return whole._replace(start=start, end=np.append(start[1:], np.inf))

    def outline(self, samples: int = 32) -> tuple[Floats, Floats]:
        """Ages and voltages that draw it from rest to rest, with `samples` on each bent piece."""
        ages, voltages = [self.start[:1]], [self.base[-1:]]
        for index in range(len(self.end) - 1):
            piece = self.select(index)
            length = piece.end - piece.start
            ages.append(np.array([piece.start, piece.end]))
            if abs(piece.rate) * length > 2 * _NO_BEND:  # evenly in time, and evenly in voltage
                shares = np.linspace(0, 1, samples // 2, endpoint=False)
                steep = np.log1p(shares * np.expm1(-abs(piece.rate) * length)) / piece.rate
                inner = np.append(piece.start + shares * length, piece.anchor - steep)
                ages[-1] = np.union1d(ages[-1], inner.clip(piece.start, piece.end))
            voltages.append(piece.each_at(ages[-1]))
        return np.concatenate([*ages, self.start[-1:]]), np.concatenate([*voltages, self.base[-1:]])
