"""Waveforms, evaluated straight from their points."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq


class Lines(NamedTuple):
    """The piece that each of several lines is on, against the time `s` from now."""

    first: np.ndarray
    rise: np.ndarray
    width: np.ndarray
    tau: np.ndarray  # infinite for a straight piece
    since: np.ndarray  # the time for which the piece has lasted

    def voltage(self, s: Any) -> np.ndarray:
        """The voltages after `s` seconds."""
        if not self.rise.any():
            return self.first
        return self.first + self.rise * _share(self.since + s, self.width, self.tau)

    def slope(self, s: Any) -> np.ndarray:
        """Their rates of change after `s` seconds."""
        bent = -np.exp(-(self.since + s) / self.tau) / (self.tau * np.expm1(-self.width / self.tau))
        return self.rise * np.where(np.isinf(self.tau), 1 / self.width, bent)


class Shape:
    """The voltage through `points`, and then `rest`, which each spike starts anew."""

    def __init__(self, points: Any, rest: float) -> None:
        self.length = points[-1][0]
        pieces = [
            (a0, v0, v1 - v0, a1 - a0, tau[0] if tau else np.inf)
            for (a0, v0, *_), (a1, v1, *tau) in pairwise(points)
            if a1 > a0
        ]
        self._table = np.array([*pieces, (self.length, rest, 0.0, 1.0, np.inf)])
        self.corners = self._table[:, 0]

    def lines(self, spiked: np.ndarray, t: float) -> Lines:
        """The pieces that follow the time `t`, on lines that last spiked at `spiked`."""
        index = np.sum(spiked[:, None] + self.corners[1:] <= t, axis=1)
        start, first, rise, width, tau = self._table[index].T
        return Lines(first, rise, width, tau, np.where(rise == 0, 0.0, t - spiked - start))

    def ages_at(self, level: float) -> list[float]:
        """The ages at which a piece passes through `level`."""

        def excess(since: float, first: float, rise: float, width: float, tau: float) -> float:
            return first + rise * _share(since, width, tau) - level

        return [
            start + brentq(excess, 0, width, (first, rise, width, tau), xtol=1e-15 * width)
            for start, first, rise, width, tau in self._table
            if (first - level) * (first + rise - level) < 0
        ]


def feedback_shape(feedback: Any) -> Shape:
    """The shape of a layer's `feedback`, whether it has points or two pulses."""
    if feedback.points is not None:
        return Shape(feedback.points, feedback.v_rest)
    width, half = feedback.tau_s, feedback.tau_r / 2
    plus = [(0, feedback.v_plus), (width, feedback.v_plus), (width, 0), (half, 0)]
    minus = [(half, feedback.v_minus), (half + width, feedback.v_minus), (half + width, 0)]
    return Shape([*plus, *minus, (feedback.tau_r, 0)], feedback.v_rest)


def _share(since: Any, width: Any, tau: Any) -> Any:
    with np.errstate(invalid="ignore"):
        bent = np.expm1(-since / tau) / np.expm1(-width / tau)
    return np.where(np.isinf(tau), since / width, bent)
