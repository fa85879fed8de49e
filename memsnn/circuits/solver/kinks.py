"""What a Runge-Kutta step does not see by itself: devices that meet a bound or a threshold.

A device that reaches a bound puts a kink in its column's current. Unless that does not matter, a
step ends just short of it, and the next counts the device as there already.
"""

from functools import reduce
from typing import Any

import jax
import jax.numpy as jnp
from jax import lax

from memsnn.circuits.solver.arrays import TINY, PerDevice, Scalar, largest, smallest
from memsnn.circuits.solver.column import Equations
from memsnn.circuits.solver.runge_kutta import ORDER, Stages
from memsnn.circuits.solver.sampling import Curve

_UNDERSHOOT = 0.998  # a kink early in a step costs far less accuracy than a late one
_FIRST_MOVE = 0.6
_LOOK_AHEAD = 3.0  # steps; a device may speed up
# A step over a kink misplaces at most this share of (the change of current) x (its length).
_KINK_ERROR = 0.1
_ENERGY_WEIGHT = 1e-4  # of a kink's error in the energy, beside one in V
# How far a step must end past a bound, in units of its error, to have certainly reached it.
_CERTAIN_OVERSHOOT = 50.0
# The estimate of a step's error sees only about this small a part of a jump in the rate.
JUMP_MARGIN = 100.0
_SEEN_OF_JUMP = 1e-3  # the least that it sees; of a smooth change it sees far less
_SMOOTH_RATIO = 1.5  # rates that differ by more within a step may hide a jump


def before_bounds(
    equations: Equations, x: PerDevice, v: Scalar, rates: PerDevice, length: Scalar, is_first: Any
) -> tuple[PerDevice, Scalar]:
    """The lead of each device, and how much of `length` a step from `x` and `v` should take.

    It starts with these `rates`, and `is_first` if no earlier step suggests a length.
    """
    device, rtol, zero = equations.device, equations.layer.rtol, jnp.zeros(())
    low, high = device.bounds

    def distances() -> PerDevice:
        return jnp.where(rates > 0, high, low) - x

    def shortened() -> tuple[PerDevice, Scalar]:
        u, distance = equations.across(zero, v), distances()
        last = device.rate(x + distance, u)
        time = jnp.abs(distance) / jnp.sqrt(rates * last)  # close, for an exponential rate
        time = jnp.where((distance != 0) & (rates * last > 0), time, jnp.inf)
        energy = equations.flow(zero, v, x).power * length
        weight = _weight(equations, x, x + distance, u, equations.leverage(zero, v), energy)
        harm = weight * jnp.minimum(time / 2, _KINK_ERROR * length)
        # The devices whose kinks are let pass share the tolerance.
        sharing = jnp.maximum(jnp.sum((time < length) & (harm <= rtol)), 1)
        soonest = smallest(jnp.where(harm * sharing > rtol, time, jnp.inf))
        taken = jnp.minimum(length, _UNDERSHOOT * soonest)
        return jnp.where(time < 2 * _KINK_ERROR * taken, distance, 0.0), taken

    speeds = jnp.where(distances() == 0, 0.0, jnp.abs(rates))
    # A first step that moves no device far is seldom rejected.
    cautious = _FIRST_MOVE * jnp.exp(jnp.log(rtol) / ORDER) * (high - low) / largest(speeds)
    length = jnp.where(is_first & (cautious < length / 1.5), cautious, length)
    is_any = largest(jnp.maximum(_LOOK_AHEAD * length * speeds - jnp.abs(distances()), 0.0)) > 0
    return lax.cond(is_any, shortened, lambda: (jnp.zeros_like(x), length))


def state_error(
    equations: Equations, states: Stages, x: PerDevice, curve: Curve, energy: Scalar, margin: Any
) -> Scalar:
    """The worst error that a step makes through its devices, in units of their range or of V.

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
    kink = _kink_error(equations, states, curve, energy)
    return largest(_worse(_worse(error * (1 / (high - low)), kink), 0.0))


def _kink_error(equations: Equations, states: Stages, curve: Curve, energy: Scalar) -> PerDevice:
    """That of the kinks which the step really had, whatever was foreseen."""
    start, end, length, zero = states.start, states.end, states.length, jnp.zeros(())
    leads = equations.lead != 0
    bound = jnp.where(leads, start + equations.lead, equations.clipped(end))
    reached = (bound - start) / (end - start)  # the share of the step at which it did
    reached = jnp.where((reached >= 0) & (reached < 1), reached, 1.0)
    share = jnp.where(leads, reached / 2, jnp.minimum(_KINK_ERROR, 2.5 * (1 - reached)))
    v = curve(length)
    leverage = jnp.maximum(equations.leverage(zero, curve(zero)), equations.leverage(length, v))
    u = equations.across(length / 2, (curve(zero) + v) / 2)
    # Halved, so that a kink which was only just let pass does not fail the step.
    return _weight(equations, start, bound, u, leverage, energy) * share * (length / 2)


def _weight(
    equations: Equations, x: PerDevice, bound: PerDevice, u: Any, leverage: Scalar, energy: Scalar
) -> PerDevice:
    """The error of taking `bound` for `x` during a second."""
    change = jnp.abs(equations.device.current(bound, u) - equations.device.current(x, u))
    return change * (leverage + jnp.abs(u) * (_ENERGY_WEIGHT / (jnp.abs(energy) + TINY)))


def _rates_at_turn(equations: Equations, states: Stages, curve: Curve) -> PerDevice:
    """Where u turns inside the step, it may pass a threshold between two stages."""

    def slope(t: Scalar) -> PerDevice:
        return jax.jvp(lambda t: equations.across(t, curve(t)), (t,), (jnp.ones(()),))[1]

    first, last = slope(jnp.zeros(())), slope(states.length)
    turn = states.length * jnp.where(first * last < 0, first / (first - last), 0.0)
    return equations.rates(turn, curve(turn), states.start)


def _worse(error: PerDevice, other: Any) -> PerDevice:
    return jnp.where(error < other, other, error)  # keeps a NaN
