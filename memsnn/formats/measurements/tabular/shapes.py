"""What a column's numbers look like, by which a guess at its role is confirmed or refuted."""

import numpy as np

from memsnn.formats.measurements.tabular.grid import Column
from memsnn.parameters import Floats

FEWEST_READINGS = 4
_NOISE = 0.02


def size(values: Floats) -> float:
    return float(np.abs(values).max(initial=0))


def is_steady(values: Floats) -> bool:
    return not len(values) or bool(np.ptp(values) <= _NOISE * size(values))


def counts(values: Floats) -> bool:
    """Whether the `values` number the rows."""
    return len(values) > 2 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def rises(values: Floats) -> bool:
    return len(values) > 1 and bool((np.diff(values) > 0).all())


def is_square(volts: Floats) -> bool:
    """Whether the `volts` dwell on a few levels and never on 0, as a list of pulses does."""
    changes = np.abs(np.diff(volts)) > _NOISE * size(volts)
    if not changes.any() or np.abs(volts).min() < 0.1 * size(volts):
        return False
    return 4 * changes.sum() <= len(volts) and len(np.unique(np.round(volts / size(volts), 1))) <= 4


def first_pulse(volts: Floats) -> int | None:
    """The row of the first pulse, 0 or 1, if every other one of the `volts` is a read."""
    for start in (0, 1) if len(volts) >= 2 * FEWEST_READINGS else ():
        pulses, reads = volts[start::2], volts[1 - start :: 2]
        is_small = np.median(np.abs(pulses)) > 1.5 * size(reads) > 0.01 * size(pulses)
        if is_steady(reads) and is_small:
            return start
    return None


def turns_back(values: Floats) -> bool:
    """Whether the `values` go smoothly one way and most of the way back."""
    span = np.ptp(values)
    steps = np.diff(values)
    turns = (steps[1:] * steps[:-1] < 0).sum()
    is_smooth = np.median(np.abs(steps)) < 0.05 * span or 10 * turns < len(values)
    ends = values[[0, -1]]
    excursion = max(values.max() - ends.max(), ends.min() - values.min())
    return bool(is_smooth and excursion > 0.6 * span)


def restarts(times: Floats) -> list[int] | None:
    """The rows at which the `times` begin anew, or None if they fall in any other way."""
    starts = (np.flatnonzero(np.diff(times) < 0) + 1).tolist()
    if not starts:
        return []
    runs = np.split(times, starts)
    is_anew = all(
        len(run) >= FEWEST_READINGS and run[0] - times.min() < 0.25 * np.ptp(run) for run in runs
    )
    return starts if is_anew and all(map(rises, runs)) else None


def together(first: Column, second: Column) -> tuple[Floats, Floats]:
    """The rows in which both columns, `first` and `second`, hold a number."""
    both = np.isfinite(first.rough + second.rough)
    return first.rough[both], second.rough[both]


def agree(first: Floats, second: Floats) -> bool:
    """Whether `first` and `second` differ nowhere by more than noise."""
    return size(first - second) <= _NOISE * size(first)


def mostly_agree(first: Floats, second: Floats) -> bool:
    """Whether `first` and `second` may be two reads of one device, which jumps now and then."""
    return 2 * int((np.abs(first - second) <= 0.5 * np.abs(first)).sum()) >= len(first)
