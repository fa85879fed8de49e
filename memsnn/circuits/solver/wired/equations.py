"""The equations of a whole array with wires, inside one piece of every waveform."""

from dataclasses import dataclass, replace
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from memsnn.circuits.solver.arrays import Crossbar, PerColumn, Scalar, column_sums
from memsnn.circuits.solver.column import Equations, Wave, row_wave, with_noise
from memsnn.circuits.solver.interval import Interval
from memsnn.circuits.solver.relaxation import Frozen
from memsnn.circuits.solver.wired.kirchhoff import moves_of_drops, solved_drops
from memsnn.circuits.solver.wired.lines import Lines
from memsnn.devices.device import nonzero_voltage


@dataclass(frozen=True, kw_only=True)
class WiredEquations(Equations):
    """Those of all columns at once, with the `drops` in the wires held until they are `solved`."""

    lines: Lines
    drops: Crossbar

    @classmethod
    def of(cls, interval: Interval, t: Scalar, drops: Crossbar) -> "WiredEquations":
        """Those that hold from the time `t` of `interval`, with a guess at the `drops`."""
        layer, neurons, rows = interval.layer, interval.neurons, interval.open_rows
        assert layer.wires is not None
        present, count = jnp.arange(len(rows)) < interval.open_count, len(interval.x)
        device, columns = interval.in_rows(layer.device), jnp.arange(len(neurons.v))
        device = with_noise(layer, device, rows[:, None], columns, neurons.fired, neurons.piece)
        pieces = jax.tree.map(lambda each: each[neurons.piece], layer.feedback)
        pre = row_wave(layer, jax.tree.map(lambda each: each[:, None], interval.rows))
        return cls(
            layer,
            device,
            present[:, None],
            Wave(pieces, neurons.age + t, layer.form.has_sloped_feedback),
            None if pre is None else pre.later(t),
            is_resting=neurons.piece == layer.resting,
            is_held=interval.is_held,
            lines=Lines(*layer.wires, jnp.where(present, rows, count), count),
            drops=drops,
        )

    def solved(self, t: Scalar, v: PerColumn, x: Crossbar) -> "WiredEquations":
        """These with the drops that Kirchhoff's laws give at the time `t`, for `v` and `x`."""
        return self.under(self.applied(t, v), x)

    def under(self, applied: Array, x: Crossbar) -> "WiredEquations":
        """These with the drops for the states `x`, when the sources differ by `applied`."""
        given = self.device, self.lines, x, jnp.broadcast_to(applied, x.shape), self.drops
        device, lines, states, volts, guess = lax.stop_gradient(given)

        def currents(u: Crossbar) -> Crossbar:
            return replace(self, device=device).currents(states, u)

        rtol = lax.stop_gradient(self.layer.rtol)
        drops = solved_drops(lines, currents, volts, guess, rtol, device.is_ohmic)
        if self.layer.form.has_tangents:
            excess = self.lines.drops(self.currents(x, applied - drops))
            slopes = jax.jvp(currents, (volts - drops,), (jnp.ones_like(drops),))[1]
            drops += moves_of_drops(lines, slopes, excess)
        return replace(self, drops=drops)

    def applied(self, t: Scalar, v: PerColumn) -> Array:
        applied = super().applied(t, v)
        # The conductance of a gated column is its current over this.
        return nonzero_voltage(applied) if self.pre is None else applied

    def across(self, t: Scalar, v: PerColumn) -> Crossbar:
        return self.applied(t, v) - self.drops

    def is_steady(self, v: PerColumn, x: Crossbar, rates: Crossbar) -> Array:
        """Whether `frozen` is exact from `v` and `x` on, where the devices have these `rates`."""
        layer, (low, high) = self.layer, self.device.bounds
        waves = [self.feedback] if self.pre is None else [self.feedback, self.pre]
        is_flat = jnp.stack([jnp.all(wave.piece.rate == 0) for wave in waves]).all()
        is_still = jnp.all((rates == 0) | (x == jnp.where(rates > 0, high, low)))
        keeps_u: Any = self.is_held | (not layer.form.is_passive)
        if self.pre is None and self.device.is_ohmic:  # u then keeps its share of F - V
            feedback = self.feedback.piece.base
            is_quiet = (layer.quiet_low < feedback - jnp.maximum(v, layer.v_rest)) & (
                feedback < layer.quiet_high
            )
            keeps_u |= (is_quiet & self.device.has_dead_band) | (not layer.form.is_learning)
        return is_flat & is_still & jnp.all(keeps_u)

    def _driven(self, v: PerColumn, x: Crossbar, response: Array) -> Frozen:
        zero = jnp.zeros(())
        flow, u = self.flow(zero, v, x), self.across(zero, v)
        slopes = jax.jvp(lambda u: self.currents(x, u), (u,), (jnp.ones_like(u),))[1]
        # The rows' wires would lessen this load. What it misses is left to the steps.
        load = self.lines.loaded(jnp.maximum(slopes, 0.0)).conductance
        return Frozen.of(self.layer, v, response, flow, load, flow.charging)

    def _conductance(self, t: Scalar, v: PerColumn, x: Crossbar) -> PerColumn:
        return column_sums(self.currents(x, self.across(t, v))) / self.applied(t, v)

    def _masked(self, values: Any) -> Crossbar:
        values = values if self.pre is not None else jnp.where(self.present, values, 0.0)
        return jnp.broadcast_to(values, self.drops.shape)
