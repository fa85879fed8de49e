"""One error-controlled step of a column."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from memsnn.circuits.solver.arrays import TINY, PerDevice, Scalar, largest
from memsnn.circuits.solver.arrivals import Outset, outset
from memsnn.circuits.solver.column import Column, Equations
from memsnn.circuits.solver.constants import Constants
from memsnn.circuits.solver.crossing import first_crossing
from memsnn.circuits.solver.explicit import LONGEST, ExplicitStep
from memsnn.circuits.solver.kinks import JUMP_MARGIN, state_error
from memsnn.circuits.solver.mending import missed_derivatives
from memsnn.circuits.solver.relaxation import Flow
from memsnn.circuits.solver.runge_kutta import ORDER, Stages
from memsnn.circuits.solver.sliding import SlidingStates
from memsnn.circuits.solver.stiff import StiffStep

_ENERGY_WEIGHT = 0.01  # of an error in the energy, beside one in V
_EARLIER_WEIGHT = 1e-3  # of the energy so far, without which steps could not pass a kink at u = 0
SETTLED, _ON_ROOT = 0.1, 1e-3  # of the tolerance


class Step(NamedTuple):
    """An attempted step. It stands if `error`, in units of the tolerance, is at most 1."""

    error: Scalar
    length: Scalar
    curve: ExplicitStep | StiffStep
    elapsed: Scalar  # until the end of the step, the crossing or the horizon, whichever is first
    crossed: Array
    x: PerDevice  # by then
    v: Scalar
    energy: Scalar


def ideal_length(error: Scalar, length: Scalar) -> Scalar:
    """That at which the `error` of a step of this `length` would just be 1, within reason."""
    return lax.stop_gradient(length * jnp.clip(jnp.exp(-jnp.log(error) / ORDER), 0.2, 30.0))


def voltage_error(layer: Constants, curve: ExplicitStep | StiffStep, spent: Scalar) -> Array:
    """That of a `curve` in a `layer`, relative to its scale, after steps that `spent` so much."""
    (v_error, energy_error), length = curve.errors(), curve.others.length
    if not layer.form.is_sloped:
        return v_error / layer.v_scale
    # Nothing else makes a held column resolve its waveforms.
    usual = jnp.abs(curve.energy(length)) + jnp.abs(curve.frozen.flow.power) * length
    usual += _EARLIER_WEIGHT * spent
    return v_error / layer.v_scale + _ENERGY_WEIGHT * energy_error / (usual + TINY)


def attempt(
    column: Column,
    piece: Array,
    t: Scalar,
    x: PerDevice,
    v: Scalar,
    most: Scalar,
    horizon: Scalar,
    is_first: Array,
    spent: Scalar,
) -> Step:
    """Try a step of `column` from `x` and `v` at the time `t`, in that `piece` of its feedback.

    It lasts at `most` so long, and `is_first` if no earlier one suggested that. The `horizon`
    changes where x is read, and not the step. The earlier steps have `spent` so many joules.
    """
    layer, equations = column.layer, column.equations(piece, t)
    equations, curve, refund = _solved(
        equations, x, v, most, is_first, column.interval.open_count > 0
    )
    length, rate = curve.others.length, curve.frozen.voltage.rate

    error, energy = voltage_error(layer, curve, spent), curve.energy(length)

    lowest = jnp.minimum(column.threshold(t), column.threshold(t + length))
    is_possible = (error <= layer.rtol) & ~equations.is_held & (curve.highest() >= lowest)
    crossing = first_crossing(
        lambda s: curve(s) - column.threshold(t + s), length, rate, is_possible
    )
    crossed = t + crossing <= horizon
    elapsed = jnp.where(crossed, crossing, jnp.minimum(length, horizon - t))

    start, v = x, curve(elapsed)
    if layer.form.is_learning:
        x = curve.others.at(elapsed)
        if isinstance(curve.others, SlidingStates):
            x_error = largest(curve.others.error) / np.ptp(equations.device.bounds)
        else:
            margin = jnp.where(rate * length > LONGEST, JUMP_MARGIN, 1.0)  # V's transient is a jump
            x_error = largest(
                state_error(equations, curve.others, x, curve.__call__, energy, margin)
            )
        error = jnp.where(jnp.isfinite(error + x_error), jnp.maximum(error, x_error), jnp.inf)
    energy = curve.energy(elapsed) - refund
    if layer.form.has_tangents and isinstance(curve.others, Stages):
        missed = missed_derivatives(equations, curve, start, x, elapsed)
        x, v, energy = x + missed.x, v + missed.v, energy + missed.energy
        error = jnp.where(error < missed.error, missed.error, error)  # keeps a NaN
    error = jnp.where(jnp.isfinite(error) & (length > 0), error / layer.rtol, jnp.inf)
    return Step(error, length, curve, elapsed, crossed, equations.clipped(x), v, energy)


def _solved(
    equations: Equations,
    x: PerDevice,
    v: Scalar,
    length: Scalar,
    is_first: Array,
    has_devices: Array,
) -> tuple[Equations, ExplicitStep | StiffStep, Scalar]:
    layer = equations.layer
    frozen = equations.frozen(v, x)
    if not layer.form.is_stiff:
        longest = lax.stop_gradient(LONGEST / frozen.voltage.rate)
        length = jnp.where(has_devices, jnp.minimum(length, longest), length)
    refund = jnp.zeros(())
    unknowns: Any = ()
    first_slopes: Any = ()
    if layer.form.is_learning and not layer.form.is_sliding:
        unknowns, first_slopes = x, equations.rates(jnp.zeros(()), v, x)
        plain = Outset(jnp.zeros_like(x), frozen, refund, length)
        lead, frozen, refund, length = outset(equations, x, first_slopes, plain, is_first)
        equations = equations.leading(lead)

    def field(t: Scalar, departure: Scalar, states: Any) -> tuple[Flow, Any]:
        now = frozen.voltage(t) + departure
        if not layer.form.is_learning:
            return equations.flow(t, now, x), ()
        return equations.flow(t, now, states), equations.rates(t, now, states)

    def integrate(rates: Callable[[Scalar, Any], Any]) -> Stages | SlidingStates:
        if not layer.form.is_sliding:
            return Stages.solve(rates, unknowns, first_slopes, length)
        bounds = equations.device.bounds
        within = _ON_ROOT * layer.rtol * np.ptp(bounds)
        return SlidingStates.solve(rates, x, length, bounds, within, layer.form.has_tangents)

    if layer.form.is_stiff:
        within = SETTLED * layer.rtol * layer.v_scale
        return equations, StiffStep.solve(frozen, field, integrate, length, within), refund
    return equations, ExplicitStep.solve(frozen, field, unknowns, first_slopes, length), refund
