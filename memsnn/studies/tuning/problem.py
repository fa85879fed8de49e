"""The candidates of one tuning: from a point of the search space to an experiment."""

from typing import Any, NamedTuple

import numpy as np

from memsnn.circuits.design import Design, Effects, Limits, design, starting_effects
from memsnn.errors import InputError, under_key
from memsnn.parameters import Floats
from memsnn.stimuli.typical import traffic_of
from memsnn.studies.experiments.advice import Timed, as_changes
from memsnn.studies.experiments.classifier import ClassifierExperiment
from memsnn.studies.keys import changed
from memsnn.studies.tuning.goal import Goal, Tunable


class _Axis(NamedTuple):
    low: float
    high: float
    spread: float  # of the logarithm, at the start of the search


_AXES = {
    "potentiation": _Axis(1e-4, 3, 0.8),
    "depression": _Axis(1e-4, 3, 0.8),
    "potentiation_width": _Axis(1e-6, 0.3, 1.2),
    "depression_width": _Axis(1e-6, 0.3, 1.2),
    "delay": _Axis(0.02, 3, 0.25),
    "charge": _Axis(1e-3, 5, 0.4),
    "leak": _Axis(0.01, 30, 0.7),
    "inhibit": _Axis(0.005, 4, 0.4),
    "refractory": _Axis(0.01, 6, 0.4),
    "step": _Axis(1e-5, 0.3, 0.9),
    "activity": _Axis(0.05, 4, 0.3),
    "drift": _Axis(1e-5, 1e-2, 0.7),
}
_ENERGY_AXES = {"read": _Axis(1e-3, 3, 1.5), "frame": _Axis(1e-7, 3, 2.5)}

# These bound the work of a bad candidate, which then fails.
_MOST_SPIKES_A_FRAME, _MOST_STEPS = 200, 20_000
_SEARCH_RTOL = 1e-4


class Candidate(NamedTuple):
    effects: Effects
    design: Design
    experiment: Tunable


class Problem:
    """A point of its space gives each effect that matters, in spreads from its starting value.

    `others_held` are the held keys that are no part of a design, and so not among the `limits`.
    """

    def __init__(
        self, goal: Goal, limits: Limits, others_held: list[str], lower_energy: bool
    ) -> None:
        self.goal, self.limits, self._others_held = goal, limits, others_held
        self._layer, self._times = goal.experiment.layer[0], goal.experiment.times()
        traffic = traffic_of(goal.stimulus)
        if traffic is None:
            raise InputError("the input opens no row, so there is nothing to learn")
        self.traffic, self._start = traffic, starting_effects(self._layer, traffic)
        self._axes = _AXES | (_ENERGY_AXES if lower_energy else {})
        self.start = self._candidate(self._start)
        self._axes = {name: axis for name, axis in self._axes.items() if self._matters(name)}
        if not self._axes:
            raise InputError("all that tune would choose is held")

    @property
    def bounds(self) -> list[list[float]]:
        """The lowest and the highest point."""
        ends = [
            np.log(np.array(axis[:2]) / getattr(self._start, name)) / axis.spread
            for name, axis in self._axes.items()
        ]
        return np.transpose(ends).tolist()

    def at(self, point: Floats) -> Candidate | None:
        """The candidate at a `point`, or None if the limits leave none there."""
        try:
            return self._candidate(self._moved(dict(zip(self._axes, point, strict=True))))
        except InputError:
            return None

    def for_search(self, candidate: Candidate) -> Tunable:
        """The experiment of a `candidate`, with a loose tolerance."""
        tested = self.for_test(candidate)
        return changed(tested, {"solver.rtol": max(tested.solver.rtol, _SEARCH_RTOL)})

    def for_test(self, candidate: Candidate) -> Tunable:
        """The experiment of a `candidate`, without what the score does not need."""
        whole, frame = candidate.experiment, self.traffic.frame * candidate.design.stretch
        solver = whole.solver.replace(
            max_rate=_MOST_SPIKES_A_FRAME / frame,
            max_steps=min(whole.solver.max_steps, _MOST_STEPS),
        )
        return whole.replace(layer=whole.layer[:1], solver=solver, record={}).unrecorded()

    def _moved(self, spreads: dict[str, Any]) -> Effects:
        return self._start._replace(
            **{
                name: float(getattr(self._start, name) * np.exp(count * self._axes[name].spread))
                for name, count in spreads.items()
            }
        )

    def _matters(self, name: str) -> bool:
        """An effect may be held by the limits, or mean nothing for this cell or device."""
        for count in (-3, 3):
            try:
                if self._candidate(self._moved({name: count})).experiment != self.start.experiment:
                    return True
            except InputError:
                return True
        return False

    def _candidate(self, effects: Effects) -> Candidate:
        given, layer, times = self.goal.experiment, self._layer, dict(self._times)
        with under_key("layer", 0):
            found = design(layer, self.traffic, effects, self.limits)
        if times and len(given.layer) == 1:
            times["layer.0.tau_out"] = Timed(layer.tau_out, 1)
        changes = as_changes(found, 0, times)
        for index, each in enumerate(given.layer):  # any voltage above 0 opens a gate
            changes[f"layer.{index}.v_out"] = min(each.v_out, self.limits.voltage or np.inf)
        sets_rate = "homeostasis.target_rate" not in self.limits.kept
        if isinstance(given, ClassifierExperiment) and sets_rate:
            changes["training.spikes_per_sample"] = 0.0  # the target rate takes its place
        changes = {key: value for key, value in changes.items() if key not in self._others_held}
        return Candidate(effects, found, changed(given, changes))
