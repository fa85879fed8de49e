"""One error-controlled step of a whole array with wires."""

from functools import partial, reduce
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from memsnn.circuits.solver.arrays import TINY, Crossbar, PerColumn, Scalar, largest, smallest
from memsnn.circuits.solver.arrivals import cautious_length
from memsnn.circuits.solver.explicit import LONGEST, ExplicitStep
from memsnn.circuits.solver.kinks import JUMP_MARGIN, state_error
from memsnn.circuits.solver.relaxation import Flow
from memsnn.circuits.solver.runge_kutta import Stages
from memsnn.circuits.solver.step import SETTLED, voltage_error
from memsnn.circuits.solver.stiff import StiffStep
from memsnn.circuits.solver.wired.equations import WiredEquations
from memsnn.devices.jumps import shift_of_jump, smooth

# Of the tolerance. A device that slides along its threshold crosses it in every step, so it is
# followed in moves of this size, whose errors do not add up.
_SLIDING_MOVE = 30.0
_LEAST_BEND = 100.0  # of the tolerance
_INSIDE = 1e-12  # on a bound itself, the derivative of a clipped x is a half


class WiredStep(NamedTuple):
    """An attempted step. It stands if `error`, in units of the tolerance, is at most 1."""

    error: Scalar
    length: Scalar
    curve: ExplicitStep | StiffStep


def attempt(
    equations: WiredEquations,
    x: Crossbar,
    v: PerColumn,
    most: Scalar,
    is_first: Array,
    spent: Scalar,
    may_slide: Array,
) -> WiredStep:
    """Try a step from `x` and `v`, for which the `equations` are solved, of at `most` that length.

    It `is_first` if no earlier one suggested its length. The earlier steps have `spent` so many
    joules, and if they were very many, some device `may_slide`.
    """
    layer, zero = equations.layer, jnp.zeros(())
    is_learning, frozen = layer.form.is_learning, equations.frozen(v, x)
    rates = equations.rates(zero, v, x) if is_learning else jnp.zeros_like(x)
    is_steady, length = equations.is_steady(v, x, rates), most
    if not layer.form.is_stiff:
        length = jnp.minimum(length, lax.stop_gradient(smallest(LONGEST / frozen.voltage.rate)))
    length = jnp.where(is_steady, most, cautious_length(equations, x, rates, length, is_first))

    def field(t: Scalar, departure: PerColumn, states: Any) -> tuple[Flow, Any]:
        now, states = frozen.voltage(t) + departure, states if is_learning else x
        there = equations.solved(t, now, states)
        return there.flow(t, now, states), there.rates(t, now, states) if is_learning else ()

    solve = partial(Stages.looped, is_wanted=~is_steady)
    unknowns, first_slopes = (x, jnp.where(is_steady, 0.0, rates)) if is_learning else ((), ())
    curve: ExplicitStep | StiffStep
    if layer.form.is_stiff:
        within = SETTLED * layer.rtol * layer.v_scale
        integrate = partial(solve, start=unknowns, first_slope=first_slopes, length=length)
        curve = StiffStep.solve(frozen, field, integrate, length, within)
    else:
        curve = ExplicitStep.solve(frozen, field, unknowns, first_slopes, length, solve)

    def error() -> Scalar:
        found = largest(voltage_error(layer, curve, spent))
        if not is_learning:
            return found
        states: Any = curve.others
        margin = jnp.where(frozen.voltage.rate * length > LONGEST, JUMP_MARGIN, 1.0)
        x_error = state_error(
            equations, states, states.end, curve.__call__, curve.energy(length), margin
        )
        low, high = equations.device.bounds
        move = length * reduce(jnp.maximum, map(jnp.abs, states.slopes)) / (high - low)
        x_error = jnp.where(may_slide, jnp.minimum(x_error, move / _SLIDING_MOVE), x_error)
        return largest(jnp.stack([found, largest(x_error)]))

    found = lax.cond(is_steady, lambda: zero, error) / layer.rtol
    return WiredStep(jnp.where(jnp.isfinite(found) & (length > 0), found, jnp.inf), length, curve)


def shift_of_jumps(
    equations: WiredEquations, curve: ExplicitStep | StiffStep, x: Crossbar, elapsed: Scalar
) -> Crossbar:
    """The derivatives that jumps of the rates add to `x`, which a `curve` has reached by `elapsed`.

    The drops of its `equations` are taken along a parabola, which is exact at both ends.
    """
    states: Any = curve.others
    zero, (low, high) = jnp.zeros(()), equations.device.bounds
    start, rate = states.start, states.slopes[0]
    rate = jnp.where(start == jnp.where(rate > 0, high, low), 0.0, rate)
    inside = jnp.clip(start, low + _INSIDE * (high - low), high - _INSIDE * (high - low))

    def first_drops(t: Scalar) -> Crossbar:
        return equations.solved(t, curve(t), inside + t * rate).drops

    slope = lax.stop_gradient(jax.jvp(first_drops, (zero,), (zero + 1,))[1])
    last = equations.solved(elapsed, curve(elapsed), x).drops
    rest = lax.stop_gradient(last - equations.drops - slope * elapsed)
    bend = rest / lax.stop_gradient(elapsed**2 + TINY)
    # In the tiny step over a jump, that rest is the solver's error, and says nothing of the speed.
    size = largest(equations.applied(zero, curve(zero)))
    is_bent = jnp.abs(rest) > _LEAST_BEND * equations.layer.rtol * size

    @smooth
    def across(t: Crossbar) -> Crossbar:
        square = jnp.where(is_bent, t, lax.stop_gradient(t)) ** 2
        return equations.across(t, curve(t)) - t * slope - square * bend

    def rates(t: Crossbar, x: Crossbar) -> Crossbar:
        return equations.rates_under(across(t), x)

    return shift_of_jump(rates, start, x, elapsed, (low, high), partial(states.counted, t=elapsed))
