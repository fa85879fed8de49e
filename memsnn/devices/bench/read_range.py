"""The readings at which a circuit reads a device, and how far a model misses them."""

from typing import NamedTuple

import numpy as np

from memsnn.devices.bench.measurement import Measurement
from memsnn.parameters import Floats

_LOW_SHARE = 0.2  # of a sweep's largest voltage
_TOO_LOW_SHARE = 0.1  # of the range; below it, a voltmeter's offset decides the ratio
_CLEAR = 3  # times the noise
_PRECISE = 30  # times the noise; else a fit bends to the noise of a few small readings
_FEWEST_FOR_NOISE = 6
_MEDIAN_TO_DEVIATION = 1.4826


class ReadRange(NamedTuple):
    """Groups of readings, by index, that each show one state."""

    branches: list[np.ndarray]
    floor: float  # noise and offset hide what is smaller
    precise: float  # a fit may trust the logarithm of what is larger

    def error(self, modelled: Floats, readings: Floats) -> float | None:
        """The median factor between `modelled` and `readings`, in the branch where it is worst.

        One mean over all would let a well-fitted on state hide a missed off state.
        """
        model, measured = (np.maximum(np.abs(each), self.floor) for each in (modelled, readings))
        misses = np.abs(np.log(model / measured))
        medians = [np.median(misses[branch]) for branch in self.branches]
        return float(np.exp(max(medians))) if medians else None

    def shares(self, count: int) -> Floats:
        """A weight for each of `count` readings. Branches weigh the same, and 1 together."""
        shares = np.zeros(count)
        for branch in self.branches:
            shares[branch] = 1 / (len(branch) * len(self.branches))
        return shares


def read_range(measurement: Measurement) -> ReadRange:
    """The low-voltage passes of a `measurement` that is a sweep, or else all its conductances."""
    readings = measurement.readings
    if measurement.quantity == "state":
        return ReadRange([], 1.0, 1.0)
    if measurement.quantity == "current":
        branches, noise, offset = _low_passes(measurement)
    else:
        branches, offset = np.array_split(np.argsort(readings), 4), 0.0
        noise = _scatter(np.arange(float(len(readings))), readings, np.full(len(readings), True))
    sizes = np.abs(readings[np.concatenate(branches)])
    least = sizes[sizes > 0].min(initial=np.abs(readings).max())
    floor = float(max(_CLEAR * np.hypot(noise, offset), 0.01 * least))
    if measurement.quantity == "current":
        amperes, volts = np.maximum(np.abs(readings), floor), np.abs(measurement.waveform.voltages)
        branches = [each[~_is_glitch(amperes[each] / volts[each])] for each in branches]
    return ReadRange(branches, floor, max(floor, _PRECISE * noise))


def _is_glitch(conductances: Floats) -> np.ndarray:
    """A lone reading far from both its neighbours, as an instrument that changes range gives."""
    steps = np.diff(np.log(conductances))
    lone = (steps[:-1] * steps[1:] < 0) & (np.minimum(abs(steps[:-1]), abs(steps[1:])) > 1)
    return np.pad(lone, 1)[: len(conductances)]


def _low_passes(sweep: Measurement) -> tuple[list[np.ndarray], float, float]:
    volts, amperes = sweep.waveform.voltages, sweep.readings
    sizes = np.abs(volts)
    limit = 1.001 * max(_LOW_SHARE * sizes.max(), sweep.read_voltage)
    usable = sizes > _TOO_LOW_SHARE * min(limit, sizes.max()) * 0.99
    is_low = sizes <= max(limit, 1.001 * sizes[usable].min())
    places = np.flatnonzero(is_low & usable)
    ends = (np.diff(places) > 1) | (np.diff(np.sign(volts[places])) != 0)
    branches = np.split(places, np.flatnonzero(ends) + 1)
    return branches, _scatter(volts, amperes, is_low), _offset(volts, amperes, is_low)


def _scatter(along: Floats, readings: Floats, chosen: np.ndarray) -> float:
    """How far the smaller readings lie from the line through their neighbours."""
    before, after = np.diff(along)[:-1], np.diff(along)[1:]
    inner = np.flatnonzero(chosen[:-2] & chosen[1:-1] & chosen[2:] & (before * after > 0))
    if len(inner) < _FEWEST_FOR_NOISE:
        return 0.0
    share = before[inner] / (before + after)[inner]
    off = readings[inner + 1] - (1 - share) * readings[inner] - share * readings[inner + 2]
    off = np.abs(off) / np.sqrt(1 + share**2 + (1 - share) ** 2)
    sizes = np.abs(readings[inner + 1])
    return float(_MEDIAN_TO_DEVIATION * np.median(off[sizes <= np.median(sizes)]))


def _offset(volts: Floats, amperes: Floats, is_low: np.ndarray) -> float:
    """The least current at 0 V, which no model has: the instrument's, or a capacitance's."""
    at = np.flatnonzero((volts[:-1] * volts[1:] < 0) & is_low[:-1] & is_low[1:])
    crossed = amperes[at] - volts[at] * np.diff(amperes)[at] / np.diff(volts)[at]
    found = np.abs(np.append(crossed, amperes[volts == 0]))
    return float(found.min()) if len(found) else 0.0
