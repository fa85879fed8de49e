"""How the parameters differ among several measured devices."""

from typing import Any

import numpy as np

from memsnn.devices.bench.misfit import Descent, Misfit
from memsnn.parameters import Floats

_WORTHWHILE = 0.8  # a further parameter must bring the cost down to this share
_EXACT = 1e-3**2
_TRIED = 3  # of the parameters that the derivatives find most promising
_EVALUATIONS = 30


def fit_spread(misfit: Misfit, best: Descent, owners: Any) -> tuple[Misfit, Descent]:
    """Let parameters differ among devices, one by one while `misfit` falls much below `best`.

    `owners` numbers the device of each target. A circuit draws each parameter by itself, so two
    that stand in for each other, such as a threshold and a rate, must not both vary: their
    scatter would cancel in the fit and add up in the circuit.
    """
    waiting = np.flatnonzero(misfit.space.is_logarithmic).tolist()
    while waiting and best.cost > _EXACT:
        tried = {
            index: misfit.with_own([index], owners).descend(best.points, _EVALUATIONS)
            for index in _by_promise(misfit, best.points, waiting, owners)[:_TRIED]
        }
        index = min(tried, key=lambda index: tried[index].cost)
        if tried[index].cost > _WORTHWHILE * best.cost:
            break
        misfit, best = misfit.with_own([index], owners), tried[index]
        waiting.remove(index)
    return misfit, best


def median_and_spread(misfit: Misfit, points: Floats) -> tuple[Floats, dict[str, float]]:
    """The point of the median device among `points`, and the deviations of the logarithms.

    Only the parameters that `misfit` lets differ have one.
    """
    space, median, spread = misfit.space, points[0].copy(), {}
    for index, owners in sorted(misfit.owners.items()):
        each_device = points[np.unique(owners, return_index=True)[1], index]
        median[index] = each_device.mean()
        spread[space.keys[index]] = float(abs(each_device.std(ddof=1) * space.log_ratios[index]))
    return median, spread


def _by_promise(misfit: Misfit, points: Floats, waiting: list[int], owners: Any) -> list[int]:
    """The `waiting` parameters, first those that one Gauss-Newton step says would help most."""
    every = misfit.with_own(waiting, owners).unknowns()
    slopes = misfit.jacobian(points, every)
    residuals = misfit.residuals(misfit.space.values(points))
    normal, gradient = slopes.T @ slopes, slopes.T @ residuals

    def gain(index: int) -> float:
        fewer = misfit.with_own([index], owners).unknowns()
        ties = np.zeros((every.max() + 1, fewer.max() + 1))
        ties[every, fewer] = 1
        damped = ties.T @ normal @ ties + (residuals @ residuals) * np.eye(ties.shape[1])
        return float(gradient @ ties @ np.linalg.lstsq(damped, gradient @ ties, rcond=None)[0])

    return sorted(waiting, key=gain, reverse=True)
