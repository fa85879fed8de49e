"""The retention time, from a conductance that is followed while the device is left alone."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from memsnn.devices.bench.measurement import Measurement
from memsnn.devices.device import Device
from memsnn.parameters import Floats

_GRID = 2001  # states at which the model's conductance is tabulated
_REACH = 1e3  # how far beyond the longest curve a time constant is sought
_SIGNIFICANT = 9.0  # in variances of a reading, for each unknown: three standard deviations
_OUTSIDE = 1.1  # a factor beyond the device's range that scatter does not explain


class Retention(NamedTuple):
    """x relaxes to `state`, a share of its range, in `time`; which is None if it stays."""

    time: float | None
    state: float
    initial_states: tuple[float, ...]
    modelled: tuple[Floats, ...]
    undetermined: tuple[str, ...]


def fit_retention(device: Device, curves: Sequence[Measurement]) -> Retention:
    """One time constant and one final state for all `curves`, with the conductance of `device`.

    It is x that relaxes, as in a circuit, so the time depends on the model's law of conductance.
    """
    from scipy.optimize import minimize_scalar

    problem = _Curves(device, curves)
    span = max(times[-1] for times in problem.times)
    shortest = min(times[times > 0].min() for times in problem.times)
    grid = np.linspace(np.log(shortest / 10), np.log(span * _REACH), 60)
    at = int(np.argmin([problem.best(np.exp(each))[0] for each in grid]))
    bracket = grid[max(at - 1, 0)], grid[min(at + 1, len(grid) - 1)]
    found = minimize_scalar(lambda log: problem.best(np.exp(log))[0], bounds=bracket)
    time = float(np.exp(found.x))
    cost, state, starts = problem.best(time)
    count = sum(map(len, problem.times))
    variance = cost / max(count - len(curves) - 2, 1) + 1e-16
    still, _, held = problem.best(np.inf)
    if still - cost < 2 * _SIGNIFICANT * variance:
        return problem.result(None, 0.0, held, ("retention_time",))
    limit = cost + 4 * variance
    other_times = [problem.best(time * factor)[0] for factor in (0.5, 2)]
    other_states = [
        problem.best(time * factor, other)[0]
        for other in (state - 0.2, state + 0.2)
        for factor in np.geomspace(1 / 8, 8, 41)
        if 0 <= other <= 1
    ]
    costs = {"retention_time": other_times, "retention_state": other_states}
    return problem.result(time, state, starts, tuple(k for k in costs if min(costs[k]) < limit))


def covers(device: Device, curves: Sequence[Measurement]) -> bool:
    """Whether the range of `device` holds nine in ten of the readings of the `curves`."""
    inside = []
    for each in curves:
        low, high = device.conductance_range((), each.read_voltage)
        inside.append((each.readings > low / _OUTSIDE) & (each.readings < high * _OUTSIDE))
    return bool(np.concatenate(inside).mean() >= 0.9)


def spanning(device: Device, curves: Sequence[Measurement], hold: Sequence[str] = ()) -> Device:
    """`device` with a range of conductance that holds the `curves`, and where they are heading.

    Parameters in `hold` keep their values.
    """
    readings = np.concatenate([each.readings for each in curves])
    highest, lowest = readings.max(), readings[readings > 0].min()
    keys = [key for key in device.resistive if key in device.real_parameters() and key not in hold]
    volts = curves[0].read_voltage
    if {*device.resistive} != {"r_on", "r_off"}:  # then they scale the current
        factor = float(highest / device.conductance_range((), volts)[1])
        return device.replace(**{key: getattr(device, key) * factor for key in keys})

    def between(low: float, high: float) -> Device:
        ends = {"r_on": 1 / high, "r_off": 1 / low}
        return device.replace(**{key: float(ends[key]) for key in keys})

    wide = between(lowest / 100, highest * 100)
    found = fit_retention(wide, curves)
    if found.time is not None and not found.undetermined:
        low, high = wide.bounds
        end = float(wide.conductances(np.array(low + found.state * (high - low)), volts))
        lowest, highest = min(lowest, end), max(highest, end)
    return between(min(lowest, highest / 2), highest)


class _Curves:
    """With the time constant given, x is linear in the final state and the starting states."""

    def __init__(self, device: Device, curves: Sequence[Measurement]) -> None:
        self._device, self._curves = device, curves
        self.times = [each.waveform.times - each.waveform.times[0] for each in curves]
        low, high = device.bounds
        # Dense at both ends, where a law that is linear in R or in G changes by decades.
        shares = (1 + np.tanh(np.linspace(-10, 10, _GRID)) / np.tanh(10)) / 2
        self._shares, self._weights = [], []
        for each in curves:
            table = device.conductances(low + shares * (high - low), each.read_voltage)
            found = np.interp(each.readings, table, shares)
            slopes = np.interp(found, shares, np.gradient(table, shares))
            self._shares.append(found)
            # An error in x counts by the relative error in conductance that it makes.
            self._weights.append(slopes**2 / np.sum(each.readings**2))

    def best(self, time: float, state: float | None = None) -> tuple[float, float, Floats]:
        """The cost, the final state and the starting states for a `time`, and perhaps `state`."""
        parts: list[Any] = []
        for times, shares, weights in zip(self.times, self._shares, self._weights, strict=True):
            left = np.exp(-times / time)
            # The starting state is projected out of the readings and of the final state's effect.
            starts = np.array([shares, 1 - left]) @ (weights * left) / (weights @ left**2)
            rest = np.sqrt(weights) * (np.array([shares, 1 - left]) - np.outer(starts, left))
            parts.append((starts, rest))
        seen, effect = np.hstack([rest for _, rest in parts])
        if state is None:
            state = float(np.clip(seen @ effect / (effect @ effect + 1e-300), 0, 1))
        starts = np.array([start - state * moved for (start, moved), _ in parts])
        return float(np.sum((seen - state * effect) ** 2)), state, starts.clip(0, 1)

    def result(
        self, time: float | None, state: float, starts: Floats, undetermined: tuple[str, ...]
    ) -> Retention:
        low, high = self._device.bounds
        modelled = []
        for each, times, start in zip(self._curves, self.times, starts, strict=True):
            shares = state + (start - state) * np.exp(-times / (time or np.inf))
            x = low + shares * (high - low)
            modelled.append(self._device.conductances(x, each.read_voltage))
        x0 = tuple((low + starts * (high - low)).tolist())
        return Retention(time, state, x0, tuple(modelled), undetermined)
