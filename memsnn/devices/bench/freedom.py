"""The parameters that measurements leave free.

Derivatives cannot tell, since they miss a range that is free on one side only. So each parameter
is moved, and the others are fitted again.
"""

import numpy as np

from memsnn.devices.bench.misfit import Descent, Misfit
from memsnn.devices.bench.space import Space, allowed
from memsnn.parameters import Booleans, Floats

_FACTOR = 2.0
_SHARE = 0.2  # of a range that includes 0, where a factor means nothing
_AS_GOOD = 0.05  # of the cost, which is 2.5 % of the error
_EXACT = 1e-4**2  # a cost that the integration's own error may have
_UNFELT = 1e-9  # a change in the cost
_STAGES = (0.1, 0.4, 1.0)  # a narrow valley is lost in one leap
_EVALUATIONS = 15
_MODERATION = 0.005  # the share of the cost that moderate values are worth


def without_effect(misfit: Misfit, best: Descent) -> Booleans:
    """For each parameter, whether it can be as the model had it and leave `best` of `misfit`."""
    space = misfit.space
    values, found = space.values(best.points), np.zeros(space.size, bool)
    for index, key in enumerate(space.keys):
        tried = values.copy()
        tried[:, index] = getattr(space.device, key)
        cost = np.sum(misfit.residuals(tried) ** 2)
        if key not in space.device.resistive and abs(cost - best.cost) < _UNFELT:
            values, found[index] = tried, True
    return found


def left_free(misfit: Misfit, best: Descent) -> Booleans:
    """For each parameter, whether half or twice its value in `best` has as small a `misfit`."""
    readings = sum(len(each.measurement.readings) for each in misfit.targets)
    spare = max(readings - misfit.space.size, 1)
    # Among few readings, two standard deviations are more than the fixed share.
    limit = best.cost * (1 + max(_AS_GOOD, 4 / spare)) + _EXACT
    slopes = misfit.jacobian(best.points, misfit.unknowns())
    found = np.zeros(misfit.space.size, bool)
    for index in range(len(misfit.space.keys)):
        found[index] = any(
            _stays_good(misfit, best.points, slopes, index, shift, limit)
            for shift in _shifts(misfit.space, index, best.points[0, index])
        )
    return found


def moderated(misfit: Misfit, best: Descent, free: Booleans) -> Descent:
    """`best` of `misfit`, with the `free` parameters at moderate values where that costs nothing.

    A search leaves them anywhere, and an extreme value spoils the circuit that uses the device.
    """
    if not free.any():
        return best
    stiffness = free * np.sqrt(_MODERATION * best.cost + _EXACT / 100)
    found = misfit.descend(best.points, 4 * _EVALUATIONS, pull=(misfit.space.moderate(), stiffness))
    return found if found.cost <= best.cost * (1 + 2 * _MODERATION) + _EXACT / 10 else best


def _shifts(space: Space, index: int, start: float) -> list[float]:
    if space.low[index] == space.high[index]:
        return []
    is_factor = space.is_logarithmic[index]
    size = np.log(_FACTOR) / space.log_ratios[index] if is_factor else _SHARE
    found = []
    for shift in (size, -size):
        value = space.values(np.full(space.size, start + shift))[index]
        if allowed(space.device, space.keys[index], value) == value:
            found.append(float(shift))
    return found


def _stays_good(
    misfit: Misfit, points: Floats, slopes: Floats, index: int, shift: float, limit: float
) -> bool:
    every = misfit.unknowns()
    own = np.unique(every[:, index])
    others = np.delete(slopes, own, axis=1)
    # A little damping keeps parameters that have next to no effect from leaping.
    normal = others.T @ others + limit * np.eye(others.shape[1])
    following = np.linalg.lstsq(normal, -others.T @ slopes[:, own].sum(axis=1), rcond=None)[0]
    direction = np.insert(following, own[0], np.ones(len(own)))[every] * shift
    held = np.arange(misfit.space.size) == index
    done = 0.0
    for stage in _STAGES:
        guess = points + (stage - done) * direction
        guesses = [np.where(held, guess, other) for other in (points, guess.clip(0, 1))]
        start = min(guesses, key=misfit.cost)
        found = misfit.descend(start, _EVALUATIONS, misfit.unknowns(held), enough=limit)
        if found.cost >= limit:
            return False
        direction = (found.points - points) / (stage - done)
        points, done = found.points, stage
    return True
