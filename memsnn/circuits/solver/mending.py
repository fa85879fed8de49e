"""What the derivatives of a column's step miss, where a device's law has a jump or a kink."""

from functools import partial
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import lax

from memsnn.circuits.solver.arrays import PerDevice, Scalar, largest
from memsnn.circuits.solver.column import Equations
from memsnn.circuits.solver.explicit import ExplicitStep
from memsnn.circuits.solver.runge_kutta import Stages
from memsnn.circuits.solver.stiff import StiffStep
from memsnn.devices.jumps import change_of_branch, missed_at_kink, shift_of_jump, smooth

# A step's own estimate of its error can be blind to a kink, and let it grow too long for mending.
_KINK_ERROR = 2e-3  # of (the change of rate) x (its length)


class Missed(NamedTuple):
    """Zeros to add to a step's results, which carry the derivatives that are missing."""

    x: PerDevice
    v: Scalar
    energy: Scalar
    error: Scalar  # that the kinks may cause, relative to the range of x


def missed_derivatives(
    equations: Equations,
    curve: ExplicitStep | StiffStep,
    start: PerDevice,
    end: PerDevice,
    elapsed: Scalar,
) -> Missed:
    """Those of a `curve` whose `equations` take x from `start` to `end` in the time `elapsed`."""
    states: Any = curve.others
    shift, is_learning = jnp.zeros_like(start), equations.layer.form.is_learning
    if not is_learning:
        states = Stages.steady(start, jnp.zeros_like(start), states.length)
    counted = partial(states.counted, t=elapsed)
    across = smooth(lambda t: equations.across(t, curve(t)))
    seen = smooth(lambda x: equations.clipped(x + equations.lead))  # arrivals have their own care

    def rates(t: PerDevice, x: PerDevice) -> PerDevice:
        return equations.rates_under(across(t), x)

    def currents(t: PerDevice, x: PerDevice) -> PerDevice:
        return jnp.where(equations.present, equations.device.current(seen(x), across(t)), 0.0)

    (low, high), error = equations.device.bounds, jnp.zeros(())
    if is_learning:
        shift = shift_of_jump(rates, start, end, elapsed, (low, high), counted)
        change = change_of_branch(rates, start, end, elapsed, (low, high))
        error = _KINK_ERROR * largest(change) * elapsed / (high - low)
    charges, middle = missed_at_kink(currents, start, end, elapsed, counted), elapsed / 2
    leverage = equations.leverage(middle, curve(middle)) * curve.frozen.voltage.decay(middle)
    leverage, u = lax.stop_gradient((leverage, across(middle)))
    return Missed(shift, leverage * jnp.sum(charges), jnp.sum(charges * u), error)
