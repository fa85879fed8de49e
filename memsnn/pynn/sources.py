"""PyNN's spike sources, whose spikes are drawn as the run goes. Times are in ms."""

from typing import Any, NamedTuple

import numpy as np
from pyNN.standardmodels import StandardCellType, cells

from memsnn.digital.description.clock import first_step_from
from memsnn.parameters import Floats, Integers
from memsnn.pynn.cells import untranslated
from memsnn.pynn.refusals import InvalidValue, check_not_negative

Values = dict[str, Any]


class Stretch(NamedTuple):
    """The steps from `start` up to `stop`, for one population."""

    start: int
    stop: int
    dt: float
    random: np.random.Generator
    upcoming: Floats
    """Each cell's next spike, for a source that has to remember it; NaN until it is drawn."""


class SourceType(StandardCellType):
    """A cell that becomes an input."""

    def check(self, values: Values) -> None:
        """Refuse `values` that cannot be run."""
        for key, each in values.items():
            check_not_negative(each, key)
            if key not in ("start", "duration") and np.isinf(each).any():
                raise InvalidValue("must be finite", key)

    def spikes(self, values: Values, stretch: Stretch) -> tuple[Integers, Integers]:
        """The steps and the neurons of what cells of these `values` send in `stretch`."""
        raise NotImplementedError


class SpikeSourceArray(SourceType, cells.SpikeSourceArray):
    """A spike between two steps moves to the later one."""

    translations = untranslated(cells.SpikeSourceArray)

    def check(self, values: Values) -> None:
        for number, train in enumerate(self.trains(values)):
            check_not_negative(train, "spike_times")
            if len(falls := np.flatnonzero(train[1:] < train[:-1])):
                pair = "from {:g} to {:g}".format(*train[falls[0] :])
                raise InvalidValue(f"those of cell {number} fall {pair}; sort them", "spike_times")

    @staticmethod
    def trains(values: Values) -> list[Floats]:
        return [np.ravel(each.value) for each in values["spike_times"]]

    def spikes(self, values: Values, stretch: Stretch) -> tuple[Integers, Integers]:
        trains = self.trains(values)
        steps = first_step_from(np.concatenate(trains), stretch.dt)
        neurons = np.repeat(np.arange(len(trains)), list(map(len, trains)))
        due = (steps >= stretch.start) & (steps < stretch.stop)
        return steps[due], neurons[due]


class SpikeSourcePoisson(SourceType, cells.SpikeSourcePoisson):
    translations = untranslated(cells.SpikeSourcePoisson)

    def spikes(self, values: Values, stretch: Stretch) -> tuple[Integers, Integers]:
        first, beyond = _active_steps(values, stretch)
        counts = stretch.random.poisson(1e-3 * values["rate"] * stretch.dt * (beyond - first))
        neurons = np.repeat(np.arange(len(counts)), counts)
        return stretch.random.integers(first[neurons], beyond[neurons]), neurons


class _Renewal(SourceType):
    """Each interval is a dead time plus a draw from a gamma distribution."""

    def law(self, values: Values) -> tuple[Floats, Floats, Floats]:
        """The dead time, the shape, and the inverse of the scale."""
        raise NotImplementedError

    def spikes(self, values: Values, stretch: Stretch) -> tuple[Integers, Integers]:
        (first, beyond), (dead, shape, rate) = _active_steps(values, stretch), self.law(values)
        random, upcoming, is_active = (
            stretch.random,
            stretch.upcoming,
            (first < beyond) & (rate > 0),
        )
        # A cell starts at a random point of an interval, and so in a long one more often.
        new = np.flatnonzero(is_active & np.isnan(upcoming))
        is_longer = random.random(len(new)) * (shape + dead * rate)[new] < shape[new]
        interval = dead[new] + random.gamma(shape[new] + is_longer) / rate[new]
        upcoming[new] = (first[new] - 1) * stretch.dt + random.random(len(new)) * interval
        found, due = [np.empty((2, 0), np.int64)], np.flatnonzero(is_active)
        while len(due):
            steps = np.maximum(first_step_from(upcoming[due], stretch.dt), first[due])
            found.append(np.array([steps, due])[:, steps < beyond[due]])
            due = found[-1][1]
            upcoming[due] += dead[due] + random.gamma(shape[due]) / rate[due]
        steps, neurons = np.concatenate(found, axis=1)
        return steps, neurons


class SpikeSourceGamma(_Renewal, cells.SpikeSourceGamma):
    translations = untranslated(cells.SpikeSourceGamma)

    def check(self, values: Values) -> None:
        super().check(values)
        if np.any(values["alpha"] == 0):
            raise InvalidValue("must be above 0", "alpha")

    def get_schema(self) -> dict[str, type]:
        return dict.fromkeys(self.default_parameters, float)  # PyNN would cut alpha to an integer

    def law(self, values: Values) -> tuple[Floats, Floats, Floats]:
        return 0 * values["alpha"], values["alpha"], 1e-3 * values["beta"]


class SpikeSourcePoissonRefractory(_Renewal, cells.SpikeSourcePoissonRefractory):
    translations = untranslated(cells.SpikeSourcePoissonRefractory)

    def check(self, values: Values) -> None:
        super().check(values)
        if np.any(values["rate"] * values["tau_refrac"] >= 1e3):
            raise InvalidValue("must be shorter than the mean interval, 1 / rate", "tau_refrac")

    def law(self, values: Values) -> tuple[Floats, Floats, Floats]:
        dead, rate = values["tau_refrac"], 1e-3 * values["rate"]
        return dead, np.ones(len(dead)), rate / (1 - rate * dead)


def _active_steps(values: Values, stretch: Stretch) -> tuple[Integers, Integers]:
    first, beyond = (
        np.clip(first_step_from(time, stretch.dt) + 1, stretch.start, stretch.stop)
        for time in (values["start"], values["start"] + values["duration"])
    )
    return first, beyond
