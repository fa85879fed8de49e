"""The best point of a fit: a wide search, and then least squares."""

from collections.abc import Callable, Sequence

import numpy as np

from memsnn.devices.bench.misfit import FAILED, Descent, Misfit
from memsnn.errors import SimulationError
from memsnn.parameters import Floats

_TRIALS_PER_START = 64
_FIRST_ROUND, _LAST_ROUND, _FINALISTS = 25, 200, 3
_MOST_SEARCHED = 4  # measurements; further ones join for the last descent
_STATES_TRIED = 5


def search(
    sides: Sequence[Misfit],
    starts: int,
    random: np.random.Generator,
    progress: Callable[[float], None],
) -> tuple[int, Descent]:
    """The better of the two polarities in `sides`, and its best point.

    Each has so many `starts`, drawn from `random`. `progress` is told the share done.
    """
    chosen = _representatives(sides[0])
    few = [Misfit(side.space, [side.targets[index] for index in chosen]) for side in sides]
    found = []
    for number in range(starts):
        for side, misfit in enumerate(few):
            points = min(_trials(misfit, random), key=misfit.cost)
            found.append((side, misfit.descend(points, _FIRST_ROUND)))
        progress((number + 1) / (starts + _FINALISTS))
    finalists = sorted(found, key=lambda each: each[1].cost)[:_FINALISTS]
    finished = [(side, few[side].descend(each.points, _LAST_ROUND)) for side, each in finalists]
    # A model that is its own mirror image fits both ways; then the probes stay as they were.
    side, best = min(finished, key=lambda each: each[1].cost * (1.01 if each[0] else 1))
    if len(chosen) < len(sides[side].targets):
        best = sides[side].descend(_for_all(sides[side], best.points[0]), _FIRST_ROUND)
    if best.cost >= FAILED:
        raise SimulationError("the model overflows at these voltages, with all values tried")
    return side, best


def _representatives(misfit: Misfit) -> list[int]:
    """A few measurements: the first of each kind of waveform, then the second, and so on."""
    kinds = [
        (each.quantity, *np.round([each.waveform.voltages.min(), each.waveform.voltages.max()], 1))
        for each in (target.measurement for target in misfit.targets)
    ]
    turns = [kinds[:index].count(kind) for index, kind in enumerate(kinds)]
    return sorted(np.argsort(turns, kind="stable")[:_MOST_SEARCHED].tolist())


def _trials(misfit: Misfit, random: np.random.Generator) -> Floats:
    from scipy.stats.qmc import LatinHypercube

    unknowns = misfit.unknowns()
    return LatinHypercube(unknowns.max() + 1, seed=random).random(_TRIALS_PER_START)[:, unknowns]


def _for_all(misfit: Misfit, point: Floats) -> Floats:
    """The parameters of `point` for every target, with a starting state that suits it."""
    tried = [np.append(point[:-1], x)[None] for x in np.linspace(0, 1, _STATES_TRIED)]
    return np.vstack([min(tried, key=Misfit(misfit.space, [each]).cost) for each in misfit.targets])
