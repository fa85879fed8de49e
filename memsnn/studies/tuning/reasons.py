"""Why the best candidate of a tuning learns less than was asked."""

from collections.abc import Iterator

import numpy as np

from memsnn.circuits.design import Limits, current_limit_for
from memsnn.circuits.design.response import typical_cell
from memsnn.studies.sweeps.tasks import Row
from memsnn.studies.tuning.problem import Candidate, Problem

_FEWEST_FRAMES = 100  # for each neuron
_LEAST_RATIO = 1.5  # of the highest conductance to the lowest
_MOST_DRIFT = 0.02  # of a potentiating pulse's effect, in a frame
_CHARGE_RANGE = 0.02, 2.0  # frames


def reasons(problem: Problem, best: Candidate, rows: list[Row]) -> list[str]:
    """What the `rows` of the `best` candidate's runs show, and what in the `problem` is hard."""
    found = [*seen_in(rows), *_hardships(problem, best)]
    if problem.limits != Limits(stretch=problem.limits.stretch) or (
        problem.limits.stretch != Limits().stretch and problem.goal.experiment.times()
    ):
        found.append("the limits that were given may be too tight; try without them")
    return [*found, "a longer search may find more; repeat it with --resume and more --runs"]


def seen_in(rows: list[Row]) -> Iterator[str]:
    """The errors and the warnings of the runs with these `rows`."""
    if errors := [row["error"] for row in rows if row["error"]]:
        yield f"{len(errors)} of the {len(rows)} runs failed: {errors[0]}"
    warnings = max((row.get("warnings", "") for row in rows), key=len)
    for warning in filter(None, warnings.split(" | ")):
        yield warning.partition(". ")[0]  # the rest advises to tune


def _hardships(problem: Problem, best: Candidate) -> Iterator[str]:
    layer, traffic = best.experiment.layer[0], problem.traffic
    frames = round(traffic.periods)
    if frames < _FEWEST_FRAMES * layer.columns:
        yield f"{frames:,} frames are few for {layer.columns:,} neurons to learn from"
    cell = typical_cell(layer)
    low, high = cell.conductances(np.array(cell.bounds), layer.read_voltage)
    if high < _LEAST_RATIO * low:
        yield (
            f"the conductance goes only from {low:.3g} to {high:.3g} S, so a neuron hardly "
            "feels what its devices hold"
        )
    if i_max := current_limit_for(layer):
        yield (
            "the device sets ever faster as it conducts more; limit its current, as with --set "
            f"layer.0.imperfections.i_max={i_max:g}"
        )
    if best.design.drift > _MOST_DRIFT * best.effects.potentiation:
        yield (
            f"x moves by {best.design.drift:.2g} in each frame without any pulse, since the device "
            "forgets or is disturbed by reading, and its pulses allow no shorter frame"
        )
        if not layer.is_gated:
            yield 'a 1r layer never cuts its devices off; try cell = "1t1r", without `pre`'
    if not _CHARGE_RANGE[0] < best.design.charge * traffic.spikes < _CHARGE_RANGE[1]:
        yield f"the input charges a neuron in {best.design.charge:.2g} frames, far from one"
    starts = [each for each in (layer.initial_state, layer.initial_conductance) if each is not None]
    if layer.columns > 1 and starts and not np.ndim(starts[0]) and not layer.imperfections.spread:
        yield "all neurons start alike, so they all learn the same; omit initial_state"
    if active := layer.imperfections.active():
        yield f"the devices have imperfections: {', '.join(active)}"
