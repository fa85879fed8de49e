"""The error of a step in x, with what its own estimate misses: thresholds and bounds."""

from functools import reduce
from typing import Any

import jax
import jax.numpy as jnp

from memsnn.circuits.solver.arrays import PerDevice, Scalar
from memsnn.circuits.solver.arrivals import error_weight
from memsnn.circuits.solver.column import Equations
from memsnn.circuits.solver.runge_kutta import Stages
from memsnn.circuits.solver.sampling import Curve

# A step over a kink misplaces at most this share of (the change of current) x (its length).
_KINK_ERROR = 0.1
# How far a step must end past a bound, in units of its error, to have certainly reached it.
_CERTAIN_OVERSHOOT = 50.0
# The estimate of a step's error sees only about this small a part of a jump in the rate.
JUMP_MARGIN = 100.0
_SEEN_OF_JUMP = 1e-3  # the least that it sees; of a smooth change it sees far less
_SMOOTH_RATIO = 1.5  # rates that differ by more within a step may hide a jump


def state_error(
    equations: Equations, states: Stages, x: PerDevice, curve: Curve, energy: Scalar, margin: Any
) -> PerDevice:
    """The error that a step makes through each device, in units of its range or of V.

    `x` is where `states` is read, before it is clipped. `curve` is V, `energy` is that of the whole
    step, and `margin` multiplies the usual estimate.
    """
    device, length = equations.device, states.length
    low, high = device.bounds
    least, most = reduce(jnp.minimum, states.slopes), reduce(jnp.maximum, states.slopes)
    fastest = jnp.maximum(most, -least)
    error = jnp.abs(states.error)
    may_jump: Any = (_SMOOTH_RATIO - 1) * fastest < _SMOOTH_RATIO * (most - least)
    if not equations.layer.form.is_sloped:  # a slope also makes kinks, which show less
        may_jump &= (least * most <= 0) | (error > _SEEN_OF_JUMP * length * (most - least))
    error *= jnp.where(device.is_limited or may_jump, JUMP_MARGIN, margin)
    error -= jnp.abs(x - equations.clipped(x)) * (1 / _CERTAIN_OVERSHOOT)

    # A rate that turns round on a bound must not first undo the overshoot.
    touches = (states.start + length * most > high) | (states.start + length * least < low)
    error = _worse(error, jnp.where(touches, length * jnp.minimum(most, -least), 0.0))
    if equations.layer.form.is_sloped:
        unseen = jnp.abs(_rates_at_turn(equations, states, curve))
        error = _worse(error, jnp.where(unseen > _SMOOTH_RATIO * fastest, length * unseen, 0.0))
    kink = _kink_error(equations, states, x, curve, energy)
    return _worse(_worse(error * (1 / (high - low)), kink), 0.0)


def _kink_error(
    equations: Equations, states: Stages, x: PerDevice, curve: Curve, energy: Scalar
) -> PerDevice:
    """That of arrivals at a bound which were not foreseen, or were, but have not come by `x`."""
    start, end, length, zero = states.start, states.end, states.length, jnp.zeros(())
    leads = equations.lead != 0
    bound = jnp.where(leads, start + equations.lead, equations.clipped(end))
    is_awaited = leads & (not equations.layer.form.is_sloped)
    origin = jnp.where(is_awaited, equations.clipped(x), start)
    # The share of the step in which a device goes from there to its bound.
    way = (bound - origin) / jnp.where(is_awaited, states.slopes[-1] * length, end - start)
    way = jnp.where((way >= 0) & (way < 1), way, 1.0)
    share = jnp.where(leads, way / 2, jnp.minimum(_KINK_ERROR, 2.5 * (1 - way)))
    if equations.layer.form.has_tangents:  # these jump on arrival, however short the way was
        arrives = ~leads & (bound != start) & (bound != end)
        origin = jnp.where(arrives, equations.clipped(bound - (end - start)), origin)
        share = jnp.where(arrives, _KINK_ERROR, share)

    first, last = curve(zero), curve(length)
    leverages = equations.leverage(zero, first), equations.leverage(length, last)
    u = equations.across(length / 2, (first + last) / 2)
    weight = error_weight(equations, u, jnp.maximum(*map(jnp.abs, leverages)), energy)
    change = jnp.abs(equations.device.current(bound, u) - equations.device.current(origin, u))
    # Halved, so that an arrival which was only just let pass does not fail the step.
    return change * share * (weight * (length / 2))


def _rates_at_turn(equations: Equations, states: Stages, curve: Curve) -> PerDevice:
    """Where u turns inside the step, it may pass a threshold between two stages."""

    def slope(t: Scalar) -> PerDevice:
        return jax.jvp(lambda t: equations.across(t, curve(t)), (t,), (jnp.ones(()),))[1]

    first, last = slope(jnp.zeros(())), slope(states.length)
    turn = states.length * jnp.where(first * last < 0, first / (first - last), 0.0)
    return equations.rates(turn, curve(turn), states.start)


def _worse(error: PerDevice, other: Any) -> PerDevice:
    return jnp.where(error < other, other, error)  # keeps a NaN
