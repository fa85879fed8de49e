"""Devices that reach a bound inside a step, which would put a kink in their column's current.

Such a device is counted as on its bound from the start, and the charge that it did not really pass
is taken back at once. Where that would be too rough, the step ends short of its arrival.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from memsnn.circuits.solver.arrays import TINY, PerDevice, Scalar, derived_once, largest, smallest
from memsnn.circuits.solver.column import Equations
from memsnn.circuits.solver.relaxation import Frozen
from memsnn.circuits.solver.runge_kutta import ORDER

_UNDERSHOOT, _OVERSHOOT = 0.8, 1.03  # of the time of an arrival, which is not known exactly
_LOOK_AHEAD = 3.0  # steps; a device may speed up
_FIRST_MOVE = 0.4  # of the range of x, times the tolerance to the power of 1/ORDER
_ENERGY_WEIGHT = 1e-4  # of a kink's error in the energy, beside one in V
_DERIVED_ENERGY_WEIGHT = 1e-2  # the derivative of the power has a jump there
# The share of that charge which may be wrong: at least, by the square of the change in the rate,
# by the leak, and by the change in u.
_LEAST_DOUBT, _CURVE_DOUBT, _LEAK_DOUBT, _VOLTAGE_DOUBT = 2e-4, 0.01, 0.05, 20.0


class Outset(NamedTuple):
    """How a step begins."""

    lead: PerDevice  # from each device to the bound on which it is counted, or 0
    frozen: Frozen
    refund: Scalar  # of energy
    length: Scalar


def outset(
    equations: Equations, x: PerDevice, rates: PerDevice, plain: Outset, is_first: Array
) -> Outset:
    """The `plain` one, amended for devices that start from `x` at these `rates` under `equations`.

    It `is_first` if no earlier step suggested its length.
    """
    distance, speeds = _distance(equations, x, rates), _speeds(equations, x, rates)
    length = cautious_length(equations, x, rates, plain.length, is_first)
    plain = plain._replace(length=length)
    is_any = largest(jnp.maximum(_LOOK_AHEAD * length * speeds - jnp.abs(distance), 0.0)) > 0
    return lax.cond(is_any, lambda: _amended(equations, x, rates, plain), lambda: plain)


def cautious_length(
    equations: Equations, x: PerDevice, rates: PerDevice, length: Scalar, is_first: Array
) -> Scalar:
    """`length`; or for a step that `is_first`, one that is seldom rejected.

    Its devices start from `x` at these `rates`, under `equations`.
    """
    low, high = equations.device.bounds
    move = _FIRST_MOVE * jnp.exp(jnp.log(equations.layer.rtol) / ORDER) * (high - low)
    cautious = move / largest(_speeds(equations, x, rates))
    return jnp.where(is_first & (1.5 * cautious < length), cautious, length)


def _amended(equations: Equations, x: PerDevice, rates: PerDevice, plain: Outset) -> Outset:
    layer, device, zero = equations.layer, equations.device, jnp.zeros(())
    voltage, length = plain.frozen.voltage, plain.length
    u, distance = equations.across(zero, voltage.start), _distance(equations, x, rates)

    # Simpson's rule for the charge, as an integral over x. Its integrand is 0 on the bound.
    midway = derived_once(device.rate(x + distance / 2, u))
    time = jnp.where((distance != 0) & (rates * midway > 0), distance / midway, jnp.inf)
    last = device.current(x + distance, u)
    first, middle = (last - device.current(x + share * distance, u) for share in (0, 0.5))
    ratio = midway / rates
    charge = (first * ratio + 4 * middle) * time * (1 / 6)
    # It flows a third of the way to the arrival, on average, and so has less long to leak.
    taken_back = charge * (1 + voltage.rate * time * (1 / 3))

    doubt: Any = 1.0
    if not layer.form.is_sloped:
        doubt = _LEAST_DOUBT + _CURVE_DOUBT * (ratio - 1) ** 2 + _LEAK_DOUBT * voltage.rate * time
        if layer.form.is_passive:
            doubt += time * jnp.abs(_VOLTAGE_DOUBT * voltage.slope / (jnp.abs(u) + TINY))
    leverage = equations.leverage(zero, voltage.start)
    weight = error_weight(equations, u, leverage, plain.frozen.flow.power * length)
    harm = jnp.abs(taken_back) * jnp.minimum(doubt, 1.0) * weight
    harm = jnp.where(time < _OVERSHOOT * length, harm, jnp.inf)
    sharing = jnp.maximum(jnp.sum(harm <= layer.rtol), 1)
    soonest = smallest(jnp.where(harm * sharing <= layer.rtol, jnp.inf, lax.stop_gradient(time)))
    length = jnp.where(soonest < _OVERSHOOT * length, _UNDERSHOOT * soonest, length)

    lead, taken_back, refund = (
        jnp.where(time < _OVERSHOOT * length, each, 0.0)
        for each in (distance, taken_back, charge * u)
    )
    frozen = equations.leading(lead).frozen(voltage.start - leverage * jnp.sum(taken_back), x)
    return Outset(lead, frozen, jnp.sum(refund), length)


def error_weight(equations: Equations, u: Array, leverage: Scalar, energy: Scalar) -> Array:
    """The error of a coulomb at `u`, with that `leverage` on V, in a step of that `energy`."""
    weight = _DERIVED_ENERGY_WEIGHT if equations.layer.form.has_tangents else _ENERGY_WEIGHT
    in_energy = jnp.abs(u) * (weight / (jnp.abs(energy) + TINY))
    return jnp.abs(leverage) / equations.layer.v_scale + in_energy


def _speeds(equations: Equations, x: PerDevice, rates: PerDevice) -> PerDevice:
    return jnp.where(_distance(equations, x, rates) == 0, 0.0, jnp.abs(rates))


def _distance(equations: Equations, x: PerDevice, rates: PerDevice) -> PerDevice:
    low, high = equations.device.bounds
    return jnp.where(rates > 0, high, low) - x
