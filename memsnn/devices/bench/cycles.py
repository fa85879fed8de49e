"""The cycles in measurements: which of them repeat one another, and how many samples they need."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from memsnn.devices.bench.measurement import Measurement

_CLEAR = 0.2  # of the largest voltage of that sign; noise round 0 V begins no cycle
_FEWEST_READINGS = 4
_ALIKE = 0.1
_ENOUGH_SAMPLES, _ENOUGH_IN_A_CYCLE = 5000, 500
_JUMP = 0.05  # of the range, from one sample to the next


def cycles_of(measurement: Measurement) -> list[tuple[int, Measurement]]:
    """Each cycle of a `measurement`, after the index of its first reading.

    A cycle ends where the voltage turns back to the sign that it began with.
    """
    waveform = measurement.waveform
    volts = waveform.voltages[measurement.samples]
    share = _CLEAR if measurement.quantity == "current" else 0.0
    clear = np.flatnonzero((volts > share * volts.max()) | (volts < share * volts.min()))
    signs = np.sign(volts[clear])
    starts = []
    for turn in np.flatnonzero((signs[1:] == signs[0]) & (signs[:-1] != signs[0])):
        last = clear[turn]
        starts.append(last + int(np.argmax(volts[last:] * signs[0] > 0)))
    per_reading = len(waveform.times) // len(volts)
    repeats = measurement.repeats
    found = []
    for start, stop in pairwise([0, *starts, len(volts)]):
        part = slice(start * per_reading, stop * per_reading)
        times, readings = waveform.times[part], measurement.readings[start:stop]
        if stop - start >= _FEWEST_READINGS and readings.any() and np.ptp(times):
            cycle = Measurement(
                waveform=waveform.replace(times=times, voltages=waveform.voltages[part]),
                readings=readings,
                quantity=measurement.quantity,
                read_voltage=measurement.read_voltage,
                device=measurement.device,
                repeats=None if repeats is None else repeats[start:stop],
            )
            found.append((int(start), cycle))
    return found


def repeats_among(cycles: Sequence[Measurement]) -> list[list[int]]:
    """The indices of the `cycles`, in groups that treat one device in one way."""
    groups: list[list[int]] = []
    for index, cycle in enumerate(cycles):
        group = next((each for each in groups if _is_repeat(cycles[each[0]], cycle)), None)
        if group is None:
            groups.append([index])
        else:
            group.append(index)
    return groups


def _is_repeat(first: Measurement, other: Measurement) -> bool:
    if (first.device, first.quantity) != (other.device, other.quantity):
        return False
    one, two = first.waveform, other.waveform
    if one.series_resistance != two.series_resistance:
        return False
    if not np.array_equal(np.array(one.compliance), np.array(two.compliance)):
        return False
    if first.quantity != "current":
        return one.voltages.shape == two.voltages.shape and bool(
            np.allclose(one.voltages, two.voltages, rtol=0.01)
            and np.allclose(np.diff(one.times)[::2], np.diff(two.times)[::2], rtol=0.01, atol=0)
        )
    ends = np.array([[each.voltages.min(), each.voltages.max()] for each in (one, two)])
    return bool(
        np.abs(ends[0] - ends[1]).max() <= _ALIKE * np.abs(ends).max()
        and abs(np.ptp(two.times) / np.ptp(one.times) - 1) <= _ALIKE
    )


def thinned(measurement: Measurement) -> Measurement:
    """A `measurement` with fewer samples, if it is a sweep with far more than a fit can use.

    It keeps evenly spaced ones, and those on both sides of each jump.
    """
    volts, amperes = measurement.waveform.voltages, measurement.readings
    if measurement.quantity != "current" or len(volts) < 2 * _ENOUGH_SAMPLES:
        return measurement
    stride = len(volts) // max(_ENOUGH_SAMPLES, _ENOUGH_IN_A_CYCLE * len(cycles_of(measurement)))
    kept = np.arange(len(volts)) % max(stride, 1) == 0
    for values in (volts, amperes):
        steps = np.abs(np.diff(values))
        jumps = np.flatnonzero(steps > max(_JUMP * np.ptp(values), 10 * np.median(steps)))
        kept[[*jumps, *(jumps + 1), -1]] = True
    if kept.all():
        return measurement
    waveform = measurement.waveform
    return measurement.replace(
        waveform=waveform.replace(times=waveform.times[kept], voltages=volts[kept]),
        readings=amperes[kept],
    )
