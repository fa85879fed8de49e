"""A model's parameters from measurements: a wide search, and then least squares."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from memsnn.devices.bench.driving import drive, respond, stacked_sources
from memsnn.devices.bench.measurement import Measurement, scales_of
from memsnn.devices.bench.transient import Source
from memsnn.devices.device import Device, Ranges
from memsnn.devices.jax_setup import in_float64
from memsnn.errors import InputError, SimulationError, suggestion
from memsnn.parameters import Floats, declaration
from memsnn.seeding import random_stream

_TRIALS_PER_START = 128
_TOLERANCE = 1e-5  # in x, while searching
_MOST_STEPS = 2000
_FIRST_ROUND, _LAST_ROUND, _FINALISTS = 25, 200, 3
_FAILED = 1e3  # the residual where the model cannot be integrated
_UNFELT = 1e-9  # a change in the squared relative error


@dataclass(frozen=True, eq=False)
class Fit:
    """The measurements are in the model's polarity: if `reversed`, their signs were turned."""

    device: Device
    fitted: tuple[str, ...]
    undetermined: tuple[str, ...]  # the measurements do not depend on them
    reversed: bool
    measurements: tuple[Measurement, ...]
    initial_states: tuple[float, ...]
    modelled: tuple[Floats, ...]  # a value for each reading

    @property
    def relative_errors(self) -> list[float]:
        """The RMS error over the RMS reading, for each measurement."""
        pairs = zip(self.modelled, self.measurements, strict=True)
        return [_relative_error(model, each.readings) for model, each in pairs]

    @property
    def relative_error(self) -> float:
        """The same over all readings."""
        readings = np.concatenate([each.readings for each in self.measurements])
        return _relative_error(np.concatenate(self.modelled), readings)


def _relative_error(model: Floats, readings: Floats) -> float:
    return float(np.linalg.norm(model - readings) / np.linalg.norm(readings))


@in_float64
def fit_device(
    device: Device,
    measurements: Sequence[Measurement],
    *,
    hold: Sequence[str] = (),
    free: Sequence[str] = (),
    starts: int = 16,
    seed: int = 0,
    progress: Callable[[float], None] | None = None,
) -> Fit:
    """Fit one device to all measurements, each from a starting state of its own.

    `hold` takes parameters out of the model's usual choice, and `free` adds to it. The others keep
    the values that `device` has. Both ways of connecting the probes are tried.
    """
    if len({each.quantity for each in measurements}) != 1:
        raise InputError("a fit needs one or more measurements, all sweeps or all pulse trains")
    if not 1 <= starts <= 10_000:
        raise InputError(f"must be from 1 to 10,000, but is {starts}", "starts")
    space = _Space(device, _ranges(device, measurements, hold, free))
    sides = [tuple(measurements), tuple(each.reversed() for each in measurements)]
    problem = _Problem(space, sides)
    best = problem.search(starts, random_stream(seed, "fit"), progress)
    values, undetermined = problem.settled(best)
    chosen = sides[best.side]
    volts = np.concatenate([each.waveform.voltages for each in chosen])
    fitted = device.replace(
        **values, fitted_from=min(volts.min(), 0), fitted_to=max(volts.max(), 0)
    )
    x0 = tuple(np.asarray(space.states(best.point)).tolist())
    modelled = []
    for each, start in zip(chosen, x0, strict=True):
        found = drive(fitted, each.waveform, start, tolerance=1e-7)
        readings = _readings(fitted, each.quantity, found.x, found.current, each.read_voltage)
        modelled.append(np.asarray(readings)[each.samples])
    return Fit(fitted, tuple(values), undetermined, bool(best.side), chosen, x0, tuple(modelled))


def _ranges(
    device: Device, measurements: Sequence[Measurement], hold: Sequence[str], free: Sequence[str]
) -> Ranges:
    real = device.real_parameters()
    for key in {*hold, *free} - {*real}:
        raise InputError(f"{device.model_name} has no such value; {suggestion(key, real)}", key)
    usual = 1 / np.maximum(device.conductance_range((), 0.1), 1e-12)[::-1]
    ranges = Device.fit_ranges(device, scales := scales_of(measurements, usual))
    chosen = device.fit_ranges(scales)
    for key in {*free} - {*ranges, *chosen}:
        raise InputError("is 0, which gives it no scale; set it near its likely value too", key)
    if measurements[0].quantity == "state":  # which says nothing of the resistance
        hold = [*hold, *device.resistive]
    ranges = {key: span for key, span in chosen.items() if key not in hold} | {
        key: chosen.get(key) or ranges[key] for key in free
    }
    for key, span in ranges.items():
        declared = declaration(type(device).model_fields[key])
        low, high = declared.clip(np.array(span, float)) if declared else span
        ranges[key] = (float(low), float(high))
    return ranges


def _readings(device: Device, quantity: str, x: Any, current: Any, read_voltage: Any) -> Any:
    if quantity == "current":
        return current
    low, high = device.bounds
    return (
        device.conductance(x, read_voltage)
        if quantity == "conductance"
        else (x - low) / (high - low)
    )


class _Space(NamedTuple):
    """The unit cube as parameters, and then a starting state for each measurement."""

    device: Device
    ranges: Ranges

    def values(self, point: Any) -> dict[str, Any]:
        """A range of one sign is covered evenly in its logarithm."""
        return {
            key: low * (high / low) ** share if low * high > 1e-200 else low + share * (high - low)
            for (key, (low, high)), share in zip(self.ranges.items(), point, strict=False)
        }

    def states(self, point: Any) -> Any:
        low, high = self.device.bounds
        return low + point[len(self.ranges) :] * (high - low)


class _Candidate(NamedTuple):
    cost: float
    side: int
    point: Floats


class _Problem:
    """Each measurement weighs the same: its residuals have its relative error as their norm."""

    def __init__(self, space: _Space, sides: list[tuple[Measurement, ...]]) -> None:
        self._space, self._quantity = space, sides[0][0].quantity
        self._size = len(space.ranges) + len(sides[0])
        self._data = [jax.device_put(self._arrays(side)) for side in sides]
        self._of_values = jax.jit(self._residuals_of)
        self._jacobian = jax.jit(
            jax.jacfwd(lambda p, data: self._residuals_of(space.values(p), space.states(p), data))
        )

    @staticmethod
    def _arrays(side: tuple[Measurement, ...]) -> tuple[Any, ...]:
        sources = stacked_sources([each.waveform for each in side])
        readings, weights = np.zeros((2, *sources.times.shape))
        for row, each in enumerate(side):
            places = np.arange(len(each.waveform.times))[each.samples]
            readings[row, places] = each.readings
            weights[row, places] = 1 / np.linalg.norm(each.readings)
        return sources, np.array([each.read_voltage for each in side]), readings, weights

    def _residuals_of(self, values: dict[str, Any], x0: Array, data: tuple[Any, ...]) -> Array:
        device = self._space.device.model_copy(update=values)
        sources, read_voltages, readings, weights = data

        def model(row: tuple[Source, Array, Array]) -> Array:
            x, _, current = respond(device, row[0], row[1], _TOLERANCE, _MOST_STEPS)
            return _readings(device, self._quantity, x, current, row[2])

        residuals = weights * (lax.map(model, (sources, x0, read_voltages)) - readings)
        return jnp.clip(jnp.nan_to_num(residuals, nan=_FAILED), -_FAILED, _FAILED).ravel()

    def residuals(self, point: Floats, side: int, **changes: float) -> Floats:
        values = self._space.values(point) | {key: np.float64(new) for key, new in changes.items()}
        return np.asarray(self._of_values(values, self._space.states(point), self._data[side]))

    def cost(self, point: Floats, side: int, **changes: float) -> float:
        return float(np.sum(self.residuals(point, side, **changes) ** 2))

    def search(
        self, starts: int, random: np.random.Generator, progress: Callable[[float], None] | None
    ) -> _Candidate:
        from scipy.stats.qmc import LatinHypercube

        found = []
        for number in range(starts):
            for side in range(2):
                trials = LatinHypercube(self._size, seed=random).random(_TRIALS_PER_START // 2)
                point = min(trials, key=lambda point: self.cost(point, side))
                found.append(self._descend(point, side, _FIRST_ROUND))
            if progress is not None:
                progress((number + 1) / (starts + _FINALISTS))
        finalists = sorted(found, key=lambda each: each.cost)[:_FINALISTS]
        finished = [self._descend(each.point, each.side, _LAST_ROUND) for each in finalists]
        # A model that is its own mirror image fits both ways; then the probes stay as they were.
        best = min(finished, key=lambda each: each.cost * (1.01 if each.side else 1))
        if best.cost >= _FAILED:
            raise SimulationError("the model overflows at these voltages, with all values tried")
        return best

    def _descend(self, point: Floats, side: int, evaluations: int) -> _Candidate:
        from scipy.optimize import least_squares

        def jacobian(point: Floats) -> Floats:
            slopes = np.nan_to_num(np.asarray(self._jacobian(point, self._data[side])))
            return np.clip(slopes, -1e9, 1e9)

        with np.errstate(all="ignore"):  # parameters without effect make the problem singular
            found = least_squares(
                lambda point: self.residuals(point, side),
                point,
                jacobian,
                bounds=(0, 1),
                ftol=1e-6,
                max_nfev=evaluations,
            )
        return _Candidate(2 * found.cost, side, found.x)

    def settled(self, best: _Candidate) -> tuple[dict[str, float], tuple[str, ...]]:
        """The values that matter, and the names of those that can stay as the device had them."""
        device, values = self._space.device, self._space.values(best.point)
        kept: dict[str, float] = {}
        for key in (key for key in values if key not in device.resistive):
            tried = kept | {key: getattr(device, key)}
            if abs(self.cost(best.point, best.side, **tried) - best.cost) < _UNFELT:
                kept = tried
        return {key: float(values[key]) for key in values if key not in kept}, tuple(sorted(kept))
