"""Gated columns whose ohmic devices drift with the flux of a quiet voltage. All step as one vector.

A column's conductance is then a function of that flux alone. It has a kink wherever a device
reaches a bound, but V feels little more than its first two moments. So a cubic with those moments
stands in for it, and each device adds its part of them, up to its own bound.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from memsnn.circuits.solver.arrays import (
    TINY,
    Crossbar,
    PerColumn,
    Scalar,
    derived_once,
    packed,
    put,
)
from memsnn.circuits.solver.constants import READ
from memsnn.circuits.solver.explicit import LONGEST, ExplicitStep
from memsnn.circuits.solver.interval import Interval, row_of
from memsnn.circuits.solver.relaxation import Flow, Frozen, gated_flow, gated_frozen, supply
from memsnn.devices.device import nonzero_voltage
from memsnn.devices.elementary import computed_once

# From a cubic's value at 1, its integral and its first moment, to the factors of s, s^2 and s^3.
_CUBIC = np.linalg.inv([[1.0, 1.0, 1.0], [1 / 2, 1 / 3, 1 / 4], [1 / 3, 1 / 4, 1 / 5]])
_SECOND_MOMENT = np.array([1 / 4, 1 / 5, 1 / 6]) @ _CUBIC


class _Moments(NamedTuple):
    """Of the growth of the conductance, over the share s of a step's flux."""

    end: PerColumn
    mean: PerColumn
    bent: PerColumn  # the mean under the weight s + bend s^2/2
    bulge: PerColumn  # the devices' own curvature


class Drift(NamedTuple):
    """The columns of a layer at the start of an interval."""

    interval: Interval
    feedback: PerColumn
    conductance: PerColumn
    frozen: Frozen

    @classmethod
    def of(cls, interval: Interval) -> "Drift":
        layer, neurons = interval.layer, interval.neurons

        def add(row: Array, total: PerColumn) -> PerColumn:
            device, x = row_of(layer, interval.x, row)
            return total + device.current(x, 1.0)

        conductance = interval.over_open_rows(add, jnp.zeros_like(neurons.v), True)
        feedback = layer.feedback.base[neurons.piece]
        frozen = gated_frozen(layer, feedback, neurons.v, interval.response, conductance)
        return cls(interval, feedback, conductance, frozen)

    def is_quiet(self) -> Array:
        """Whether each column's u is sure to keep its sign and stay quiet, during its piece."""
        layer, piece, highest = self.interval.layer, self.interval.neurons.piece, self.feedback
        lowest = highest
        if layer.form.is_passive:
            lowest -= jnp.maximum(self.interval.neurons.v, supply(layer, highest))
        is_quiet = (layer.quiet_low < lowest) & (highest < layer.quiet_high)
        if layer.noise is not None:
            is_quiet &= layer.accounts[piece] == READ
        return is_quiet & ((lowest >= 0) | (highest <= 0)) & (layer.feedback.rate[piece] == 0)

    def step(self, length: Scalar, is_wanted: Array) -> tuple[ExplicitStep, Array]:
        """A step of this `length`, and the columns in which it stands and finds no spike.

        Unless it `is_wanted` the devices are left out, to save the time.
        """
        interval, frozen = self.interval, self.frozen
        layer, voltage = interval.layer, frozen.voltage
        span = self._flux(length)
        span = jnp.where(span == 0, TINY, span)
        # V feels the conductance with a weight close to exp(bend s).
        bend = jnp.where(interval.is_held, 0.0, voltage.rate * length)
        is_plain: Any = True
        if layer.form.is_passive:
            bend += voltage.change(length) / nonzero_voltage(self.feedback - voltage.start)
            is_plain = supply(layer, self.feedback) == self.feedback
        moments = self._moments(span, computed_once(bend), is_wanted)
        cubic = _cubic(moments, bend)

        def field(t: Scalar, departure: PerColumn, flux: PerColumn) -> tuple[Flow, PerColumn]:
            share = (self._flux(t) + flux) * (1 / span)
            grown = self.conductance + share * (cubic[0] + share * (cubic[1] + share * cubic[2]))
            flow = gated_flow(layer, self.feedback, voltage(t) + departure, grown)
            return flow, -departure if layer.form.is_passive else 0 * flux

        zero = jnp.zeros_like(span)
        step = ExplicitStep.solve(frozen, field, zero, zero, jnp.maximum(length, TINY))
        doubt = _doubt(moments, cubic, bend, is_plain)
        misplaced = gated_flow(layer, self.feedback, voltage.start, doubt).charging * length
        error = step.errors()[0] + jnp.abs(misplaced) * frozen.response
        is_short = (voltage.rate * length <= LONGEST) | interval.is_held
        is_exact = (error <= layer.rtol * layer.v_scale) & (
            doubt <= 1e2 * layer.rtol * self.conductance
        )
        is_below = interval.is_held | (step.highest() < interval.threshold.lowest(length))
        return step, is_exact & (is_short | (interval.open_count == 0)) & is_below

    def moved(self, step: ExplicitStep, length: Scalar, is_calm: Array) -> Crossbar:
        """x after a `step` of this `length`, taken by each column that `is_calm`."""
        interval = self.interval
        flux = jnp.where(is_calm, self._flux(length) + step.others.end, 0.0)

        def move(row: Array, x: Crossbar) -> Crossbar:
            device, states = row_of(interval.layer, x, row)
            return put(x, row, device.drift(derived_once(states), flux))

        return interval.over_open_rows(move, interval.x, is_calm.any())

    def _flux(self, t: Scalar) -> PerColumn:
        """The time integral of u, with V frozen."""
        if not self.interval.layer.form.is_passive:
            return self.feedback * t
        return (self.feedback - self.frozen.voltage.start) * t - self.frozen.voltage.area(t)

    def _moments(self, span: PerColumn, bend: PerColumn, is_wanted: Array) -> _Moments:
        interval = self.interval
        low, high = interval.layer.device.bounds
        bound = computed_once(jnp.where((span > 0) != interval.layer.device.reversed, high, low))
        per_flux = 1 / span

        def add(row: Array, total: _Moments) -> _Moments:
            device, x = row_of(interval.layer, interval.x, row)
            # Simpson's rule, over the share of the step in which the device moves.
            moving = jnp.abs(device.flux_to(x, bound) * per_flux)
            moving = derived_once(jnp.where(moving < 1, moving, 1.0))
            start = device.current(x, 1.0)
            half, end = (
                derived_once(device.drifted_current(x, s * moving * span, 1.0) - start)
                for s in (0.5, 1)
            )
            mean = end + moving * (4 * half - 5 * end) * (1 / 6)
            first = end / 2 + moving**2 * (half - end) * (1 / 3)
            second = end * (1 / 3) + moving**3 * (half * (1 / 5) - end * (11 / 60))
            own = packed(_Moments, end, mean, first + bend / 2 * second, end - 2 * half)
            return jax.tree.map(jnp.add, total, own)

        return interval.over_open_rows(add, _Moments(*[jnp.zeros_like(span)] * 4), is_wanted)


def _cubic(moments: _Moments, bend: PerColumn) -> list[PerColumn]:
    """The factors of s, s^2 and s^3 in the cubic that has these `moments`, under that `bend`."""
    second = _SECOND_MOMENT[0] * moments.end + _SECOND_MOMENT[1] * moments.mean
    first = (moments.bent - bend / 2 * second) / (1 + bend / 2 * _SECOND_MOMENT[2])
    return [a * moments.end + b * moments.mean + c * first for a, b, c in _CUBIC]


def _doubt(moments: _Moments, cubic: list[PerColumn], bend: PerColumn, is_plain: Any) -> PerColumn:
    """How far off the mean that V feels of the `cubic` may be, under that `bend`.

    The first term is what kinks leave in the higher moments, and the other is Simpson's error.
    """
    bend, bulge = jnp.abs(bend), jnp.abs(moments.bulge)
    unseen = jnp.where(is_plain, 2e-4 * bend**3, 2e-3 * bend**2)
    curvature = 2 * bulge / (jnp.abs(moments.end) + bulge + TINY)  # some devices have more
    simpson = bulge * curvature * (0.1 * curvature + 0.04 * bend)
    return unseen * (jnp.abs(cubic[1]) + jnp.abs(cubic[2])) + simpson
