"""Pulses as lines through their corners, so that even the shortest of them shows."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from memsnn.parameters import Floats

if TYPE_CHECKING:  # drawing a network should not load JAX
    from memsnn.circuits.description.pieces import Pieces

Line = tuple[Floats, Floats]
_MOST_CORNERS = 200_000  # more would merge into one blot


def waveform_line(pieces: Pieces, spikes: Floats, first: float, last: float) -> Line | None:
    """The waveform that each of the sorted `spikes` starts anew, between `first` and `last`.

    It is None if there is too much to draw.
    """
    ages, voltages = pieces.outline()
    rest, spikes = voltages[0], spikes[(spikes >= first - ages[-1]) & (spikes <= last)]
    if len(spikes) * len(ages) > _MOST_CORNERS:
        return None
    # A spike cuts the waveform before it short: the corners past it fall on the cut.
    gaps = np.diff(spikes, append=np.inf)[:, None]
    is_cut = ages[1:] >= gaps
    cut = np.where(gaps > ages[-1], rest, pieces.voltage(np.minimum(gaps, ages[-1])))
    levels = np.where(is_cut, cut, voltages[1:])
    before = np.append(rest, levels[:-1, -1])[: len(spikes)]
    times = spikes[:, None] + np.minimum(ages, gaps)
    return _framed(times.ravel(), np.column_stack([before, levels]).ravel(), rest, first, last)


def square_line(
    start: Floats, stop: Floats, level: float, first: float, last: float
) -> Line | None:
    """`level` from each `start` to its `stop`, and else 0, between `first` and `last`.

    It is None if there is too much to draw.
    """
    shown = np.flatnonzero((stop >= first) & (start <= last))
    if 4 * len(shown) > _MOST_CORNERS:
        return None
    shown = shown[np.argsort(start[shown])]
    start, stop = start[shown], np.maximum.accumulate(stop[shown])
    begins = start > np.append(-np.inf, stop[:-1])  # pulses that touch are one
    edges = np.column_stack([start[begins], stop[np.roll(begins, -1)]])
    levels = np.tile([0.0, level, level, 0.0], len(edges))
    return _framed(np.repeat(edges.ravel(), 2), levels, 0.0, first, last)


def _framed(times: Floats, levels: Floats, rest: float, first: float, last: float) -> Line:
    ends = times.min(initial=first), times.max(initial=last)
    return np.r_[ends[0], times, ends[1]], np.r_[rest, levels, rest]
