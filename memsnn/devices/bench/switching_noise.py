"""Switching noise, from the differences between repeated cycles.

Only differences count, so that what a model misses in every cycle is not taken for noise.
"""

from collections.abc import Sequence

import numpy as np

from memsnn.devices.bench.cycles import cycles_of, repeats_among
from memsnn.devices.bench.measurement import Measurement
from memsnn.devices.bench.misfit import Target, targets_of
from memsnn.devices.bench.space import Space
from memsnn.parameters import Floats

_FEWEST_CYCLES = 3
_LARGEST_GAIN = 9.0  # as a logarithm: three deviations of the largest noise that a circuit takes
_VAGUE = 1.0  # the standard error beyond which a cycle says nothing of a gain
_CLEAR = 2.0  # times the scatter that the noise of the readings alone gives the gains
_SIGNIFICANT = 9.0  # twice the gain in log-likelihood: three standard deviations

Estimate = tuple[float, int]
"""A variance of the logarithm of a pulse's effect, and the degrees of freedom behind it."""


def fit_switching_noise(
    space: Space,
    measurements: Sequence[Measurement],
    values: Floats,
    states: Sequence[Floats],
    modelled: Sequence[Floats],
) -> float | None:
    """The deviation of the logarithm of a pulse's effect, or None if no cycle is repeated.

    Each of the `measurements` has a row of `values` in the `space`, and the fitted model's
    `states` and `modelled` readings at its readings.
    """
    parts = [
        (row, start, cycle)
        for row, each in enumerate(measurements)
        for start, cycle in cycles_of(each)
    ]
    estimates: list[Estimate] = []
    for group in repeats_among([cycle for _, _, cycle in parts]):
        if len(group) < _FEWEST_CYCLES:
            continue
        chosen = [parts[index] for index in group]
        cycles = [cycle for _, _, cycle in chosen]
        if cycles[0].quantity == "current":
            begun = [np.append(values[row, :-1], states[row][start]) for row, start, _ in chosen]
            estimates += _among_sweeps(space, targets_of(cycles), begun)
        else:
            count = len(cycles[0].readings)
            course = np.mean([modelled[row][start:][:count] for row, start, _ in chosen], axis=0)
            estimates.append(_among_trains(cycles, course))
    if not estimates:
        return None
    variances, weights = zip(*estimates, strict=True)
    return float(np.sqrt(max(np.average(variances, weights=weights), 0.0)))


def _among_sweeps(space: Space, targets: list[Target], values: list[Floats]) -> list[Estimate]:
    """Each half of a loop counts as a pulse, and gets the factor on its rate that fits it best."""
    pairs = zip(targets, values, strict=True)
    gains, errors = np.array([_gains(space, *pair) for pair in pairs]).transpose(1, 2, 0)
    found = []
    for gain, error in zip(gains, errors, strict=True):
        known = error < _VAGUE
        if known.sum() >= _FEWEST_CYCLES:
            seen, of_errors = gain[known].var(ddof=1), np.mean(error[known] ** 2)
            variance = seen - of_errors if seen > _CLEAR**2 * of_errors else 0.0
            found.append((float(variance), int(known.sum()) - 1))
    return found


def _gains(space: Space, target: Target, values: Floats) -> tuple[Floats, Floats]:
    """The logarithms of the factors at negative and at positive voltage, and their errors."""
    from scipy.optimize import least_squares

    volts, lengths = np.asarray(target.source.voltages), np.diff(np.asarray(target.source.times))
    is_positive = (volts[:-1] + volts[1:] > 0).astype(int)
    low, high = space.device.bounds

    def residuals(unknown: Floats) -> Floats:
        # A faster device is the same device under a slower sweep.
        times = np.append(0, np.cumsum(lengths * np.exp(unknown[:2])[is_positive]))
        begun = np.append(values[:-1], low + unknown[2] * (high - low))
        return target.residuals(target.modelled(space, begun, times))

    def jacobian(unknown: Floats) -> Floats:
        steps = np.diag([0.02, 0.02, 1e-3 if unknown[2] < 0.5 else -1e-3])
        here = residuals(unknown)
        return np.array([(residuals(unknown + step) - here) / step.sum() for step in steps]).T

    bounds = [-_LARGEST_GAIN, -_LARGEST_GAIN, 0], [_LARGEST_GAIN, _LARGEST_GAIN, 1]
    start = [0, 0, np.clip((values[-1] - low) / (high - low), 0.01, 0.99)]
    with np.errstate(all="ignore"):
        found = least_squares(residuals, start, jacobian, bounds, ftol=1e-4, max_nfev=40)
    variance = 2 * found.cost / len(found.fun) + 1e-18
    precision = found.jac.T @ found.jac / variance + np.diag([1e-2, 1e-2, 1.0])
    return found.x[:2], np.sqrt(np.abs(np.diag(np.linalg.pinv(precision))))[:2]


def _among_trains(cycles: list[Measurement], course: Floats) -> Estimate:
    """Switching noise stays in the state and read noise does not; their likeliest sizes."""
    from scipy.optimize import minimize

    readings = np.array([each.readings for each in cycles])
    count, mean = len(cycles), readings.mean(axis=0)
    freedom = (count - 1) * (len(mean) - 1)
    # Contrasts of the cycles that are independent, and each as noisy as one cycle.
    contrasts = np.linalg.svd(np.eye(count) - 1 / count)[0][:, :-1].T @ readings
    if (size := contrasts.std()) <= 1e-9 * np.abs(mean).max():
        return 0.0, freedom
    volts, steps = cycles[0].waveform.voltages[1::2], np.diff(course, prepend=course[0]) / size
    # Under equal pulses, a difference in state shrinks as the steps do.
    kept = np.ones(len(steps))
    same = np.flatnonzero((volts[1:] == volts[:-1]) & (steps[:-1] != 0))
    kept[same + 1] = np.clip(steps[same + 1] / steps[same], 0, 2)
    repeats = np.ones(len(steps)) if cycles[0].repeats is None else cycles[0].repeats.clip(1)
    shapes = np.array([steps**2 / repeats, np.ones(len(mean)), mean**2 / np.mean(mean**2)])

    def surprise(logs: Floats) -> float:
        switching, steady, proportional = np.exp(logs)[:, None] * shapes
        return _surprise(contrasts / size, kept, switching, steady + proportional)

    limits = [(-20.0, 10.0)] * 3
    noisy = minimize(surprise, [-2, -3, -3], bounds=limits)
    quiet = minimize(lambda logs: surprise(np.append(-np.inf, logs)), [-1, -1], bounds=limits[1:])
    is_clear = quiet.fun - noisy.fun > _SIGNIFICANT
    return (float(np.log1p(np.exp(noisy.x[0]))) if is_clear else 0.0), freedom


def _surprise(series: Floats, kept: Floats, switching: Floats, reading: Floats) -> float:
    """Minus twice the log-likelihood of the rows of `series`, by a Kalman filter."""
    state, doubt, total = series[:, 0], reading[0], 0.0
    for seen, keep, added, noise in zip(
        series.T[1:], kept[1:].tolist(), switching[1:].tolist(), reading[1:].tolist(), strict=True
    ):
        doubt = keep**2 * doubt + added
        news = seen - keep * state
        total += len(seen) * np.log(doubt + noise) + news @ news / (doubt + noise)
        state = seen - noise / (doubt + noise) * news
        doubt *= noise / (doubt + noise)
    return float(total)
