"""A model's parameters and imperfections, from measurements."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from memsnn.devices.bench.driving import drive
from memsnn.devices.bench.fit_result import Fit
from memsnn.devices.bench.freedom import left_free, moderated, without_effect
from memsnn.devices.bench.measurement import Measurement
from memsnn.devices.bench.misfit import Descent, Misfit, readings_of, targets_of
from memsnn.devices.bench.retention import covers, fit_retention, spanning
from memsnn.devices.bench.search import search
from memsnn.devices.bench.space import Space
from memsnn.devices.bench.spread import fit_spread, median_and_spread
from memsnn.devices.bench.switching_noise import fit_switching_noise
from memsnn.devices.device import Device
from memsnn.devices.imperfections import Imperfections
from memsnn.devices.jax_setup import in_float64
from memsnn.errors import InputError, warn
from memsnn.parameters import Floats
from memsnn.seeding import random_stream

_LARGEST_DEVIATION = 3.0  # of a logarithm, that `Imperfections` takes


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
    """Fit a `device` to all `measurements`, each from a starting state of its own.

    `hold` takes parameters out of the model's usual choice, and `free` adds to it. The others keep
    the values that `device` has. Both ways of connecting the probes are tried, each from so many
    `starts`, drawn from `seed`. `progress` is called with the share done.

    Retention curves, repeated cycles and several devices give the fit's imperfections.
    """
    driven, curves = driven_and_resting(measurements, starts)
    space = Space.of(device, driven or curves, hold, free)
    if driven:
        return Optimum.find(space, driven, starts, seed, progress).examined(curves, hold)
    device = spanning(device, curves, hold)
    fitted = tuple(key for key in space.keys if key in device.resistive)
    unknown = sorted(space.keys, key=lambda key: key in fitted)
    return _with_retention(Fit(device, fitted, tuple(unknown), False, (), (), ()), curves)


def driven_and_resting(
    measurements: Sequence[Measurement], starts: int
) -> tuple[list[Measurement], list[Measurement]]:
    """The sweeps and trains among `measurements`, and the retention curves. Checks `starts`."""
    if not measurements:
        raise InputError("a fit needs one or more measurements")
    if not 1 <= starts <= 10_000:
        raise InputError(f"must be from 1 to 10,000, but is {starts}", "starts")
    curves = [each for each in measurements if each.quantity == "retention"]
    for each in curves:
        if each.readings.max() <= 0:
            raise InputError(f"{each.name}: a retention curve's conductance must be above 0")
    return [each for each in measurements if each.quantity != "retention"], curves


class Optimum(NamedTuple):
    """Where the search for one model ended."""

    misfit: Misfit
    best: Descent
    reversed: bool

    @classmethod
    def find(
        cls,
        space: Space,
        measurements: Sequence[Measurement],
        starts: int,
        seed: int,
        progress: Callable[[float], None] | None,
    ) -> "Optimum":
        """Search the `space` for `measurements`; `starts`, `seed` and `progress` as in a fit."""
        turned = [each.reversed() for each in measurements]
        sides = [Misfit(space, targets_of(side)) for side in (measurements, turned)]
        side, best = search(sides, starts, random_stream(seed, "fit"), progress or (lambda _: None))
        misfit = sides[side]
        owners = np.unique([each.device for each in measurements], return_inverse=True)[1]
        if owners.any():
            misfit, best = fit_spread(misfit, best, owners)
        return cls(misfit, best, bool(side))

    def plain(self) -> Fit:
        """The fit as the search left it, which is enough to compare models."""
        return self._fit(np.zeros(self.misfit.space.size, bool))[0]

    def examined(self, curves: Sequence[Measurement], hold: Sequence[str]) -> Fit:
        """The fit with its free parameters, its noise and the retention that `curves` show.

        What the user would `hold` is not reported as free.
        """
        space = self.misfit.space
        idle = without_effect(self.misfit, self.best)
        loose = left_free(self.misfit, self.best) & ~idle
        optimum = self._replace(best=moderated(self.misfit, self.best, loose))
        idle = without_effect(self.misfit, optimum.best)
        found, values, states = optimum._fit(idle)
        noise = fit_switching_noise(space, found.measurements, values, states, found.modelled)
        keys = np.array(space.keys, str)
        unseen = {*space.device.resistive} & {*space.device.real_parameters()} - {*hold}
        if any(each.quantity != "state" for each in found.measurements):
            unseen = set()
        names = [*sorted(keys[idle[:-1]].tolist()), *sorted({*keys[loose[:-1]].tolist(), *unseen})]
        found = replace(
            found,
            undetermined=tuple(dict.fromkeys(names)),
            imperfections=found.imperfections.replace(
                switching_noise=_usable(noise or 0.0, "switching noise")
            ),
        )
        return _with_retention(found, curves) if curves else found

    def _fit(self, idle: np.ndarray) -> tuple[Fit, Floats, list[Floats]]:
        """The fit, and each measurement's values and states. `idle` values stay the model's."""
        space, targets = self.misfit.space, self.misfit.targets
        chosen = tuple(each.measurement for each in targets)
        median, spread = median_and_spread(self.misfit, self.best.points)
        values = space.values(np.vstack([median, self.best.points]))
        for index in np.flatnonzero(idle):
            values[:, index] = getattr(space.device, space.keys[index])
        tables = [dict(zip(space.keys, row.tolist(), strict=False)) for row in values]
        volts = np.concatenate([each.waveform.voltages for each in chosen])
        device = space.device.replace(
            **tables[0], fitted_from=min(volts.min(), 0), fitted_to=max(volts.max(), 0)
        )
        x0 = tuple(np.clip(values[1:, -1], *device.bounds).tolist())
        states, modelled = [], []
        for target, table, start in zip(targets, tables[1:], x0, strict=True):
            own, each = device.model_copy(update=table), target.measurement
            # The padded samples are of one length, so they are compiled once.
            times, voltages = np.asarray(target.source.times), np.asarray(target.source.voltages)
            found = drive(own, each.waveform.replace(times=times, voltages=voltages), start, 1e-7)
            readings = readings_of(own, each.quantity, found.x, found.current, each.read_voltage)
            states.append(found.x[target.places])
            modelled.append(np.asarray(readings)[target.places])
        fitted = tuple(key for key, stays in zip(space.keys, idle, strict=False) if not stays)
        spread = {key: _usable(size, f"spread of {key}") for key, size in spread.items()}
        imperfections = Imperfections(spread=spread or 0.0)
        fit = Fit(device, fitted, (), self.reversed, chosen, x0, tuple(modelled), imperfections)
        return fit, values[1:], states


def _usable(deviation: float, what: str) -> float:
    if deviation > _LARGEST_DEVIATION:
        warn(
            f"the {what} is {deviation:.2g}, and is cut to {_LARGEST_DEVIATION:g}, the most allowed"
        )
    return min(deviation, _LARGEST_DEVIATION)


def _with_retention(found: Fit, curves: Sequence[Measurement]) -> Fit:
    device = found.device
    if not covers(device, curves):
        if "state" not in {each.quantity for each in found.measurements}:
            warn(
                "the retention curves leave the fitted device's range of conductance, so "
                "retention_state is a share of their own range"
            )
        device = spanning(device, curves)
    retention = fit_retention(device, curves)
    return replace(
        found,
        undetermined=found.undetermined + retention.undetermined,
        measurements=(*found.measurements, *curves),
        initial_states=found.initial_states + retention.initial_states,
        modelled=found.modelled + retention.modelled,
        imperfections=found.imperfections.replace(
            retention_time=retention.time, retention_state=retention.state
        ),
    )
