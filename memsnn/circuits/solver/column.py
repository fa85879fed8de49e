"""The equations of one column, inside one piece of its feedback.

Every device sees u = w - V if its neuron is passive and listening, and else u = w. The waveforms
alone decide w.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from memsnn.circuits.description.pieces import Pieces
from memsnn.circuits.solver.arrays import (
    TINY,
    PerDevice,
    Scalar,
    column_sums,
    derived_once,
    take,
)
from memsnn.circuits.solver.constants import READ, Constants
from memsnn.circuits.solver.interval import Interval, one_of
from memsnn.circuits.solver.relaxation import (
    Flow,
    Frozen,
    Threshold,
    gated_flow,
    gated_frozen,
    response_of,
    supply,
)
from memsnn.circuits.solver.state import Neurons, Rows
from memsnn.devices.device import nonzero_voltage
from memsnn.devices.elementary import computed_once, expm1
from memsnn.devices.imperfections import Cell


class Wave(NamedTuple):
    """One piece of a waveform, or one for each row, seen from a given age."""

    piece: Pieces
    age: Array
    is_sloped: bool

    def __call__(self, t: Scalar) -> Array:
        piece = self.piece
        if not self.is_sloped:
            return piece.base
        since = jnp.where(piece.rate == 0, 0.0, (self.age - piece.anchor) + t)
        return piece.base + piece.amplitude * expm1(-piece.rate * since)

    def later(self, t: Scalar) -> "Wave":
        return self._replace(age=self.age + t)


@dataclass(frozen=True)
class Column:
    """One column through an interval."""

    interval: Interval
    index: Array
    layer: Constants  # with this neuron's own values
    neuron: Neurons
    threshold: Threshold
    device: Cell  # those that take part, padded to a fixed width
    x: PerDevice
    pre: Wave | None

    @classmethod
    def of(cls, interval: Interval, index: Array) -> "Column":
        layer = interval.layer
        own = one_of((layer.leak, layer.elastance, layer.v_scale), index)
        device, x = interval.in_column((layer.device, interval.x), index)
        return cls(
            interval,
            index,
            layer._replace(leak=own[0], elastance=own[1], v_scale=own[2]),
            one_of(interval.neurons, index),
            one_of(interval.threshold, index),
            device,
            x,
            row_wave(layer, interval.rows),
        )

    def end_of(self, piece: Array) -> Scalar:
        """The time at which this `piece` of the feedback ends."""
        end = take(self.layer.feedback.end, piece) - self.neuron.age
        return jnp.where(piece < self.layer.resting, end, jnp.inf)

    def piece_at(self, piece: Array, t: Scalar) -> Array:
        """The piece of the feedback at the time `t`, which is `piece` or a later one."""
        return lax.while_loop(lambda piece: self.end_of(piece) <= t, lambda piece: piece + 1, piece)

    def equations(self, piece: Array, t: Scalar) -> "Equations":
        """Those that hold from the time `t` of the interval, in this `piece` of the feedback."""
        layer, rows = self.layer, self.interval.open_rows
        device = with_noise(layer, self.device, rows, self.index, self.neuron.fired, piece)
        feedback = Wave(
            one_of(layer.feedback, piece), self.neuron.age + t, layer.form.has_sloped_feedback
        )
        return Equations(
            layer,
            device,
            jnp.arange(layer.form.width) < self.interval.open_count,
            feedback,
            None if self.pre is None else self.pre.later(t),
            is_resting=piece == layer.resting,
            is_held=self.neuron.hold > 0,
        )


def with_noise(
    layer: Constants, device: Cell, rows: Array, column: Array, fired: Array, piece: Array
) -> Cell:
    """`device` with the gains of its `rows` and `column` in a `layer`, for the present pulse.

    That is in this `piece` of the feedback of a neuron that has `fired` so often.
    """
    if layer.noise is None:
        return device
    account = layer.accounts[piece] if piece.ndim else take(layer.accounts, piece)
    gains = layer.noise.gains(rows, column, 2 * fired + (account - 1))
    return device.model_copy(update={"gain": jnp.where(account == READ, 1.0, gains)})


def row_wave(layer: Constants, rows: Rows) -> Wave | None:
    """The voltages on the `rows` of `layer`, unless they only open gates."""
    if layer.form.is_gated:
        return None
    pieces = jax.tree.map(lambda each: each[row_piece(layer, rows.level)], layer.pre)
    return Wave(pieces, rows.age, layer.form.has_sloped_rows)


def row_piece(layer: Constants, level: Array) -> Array:
    """The piece of `layer.pre` on a row that has this `level`."""
    return jnp.where(layer.has_row_spikes, level, jnp.minimum(level, 1))


@dataclass(frozen=True)
class Equations:
    """Times count from the start of a step.

    x runs on past a bound at the rate that it had there, which keeps the problem continuous, and
    is clipped afterwards. That equals a hard bound unless the rate turns round within the step.
    """

    layer: Constants
    device: Cell
    present: Array  # false for the padding
    feedback: Wave
    pre: Wave | None
    is_resting: Array
    is_held: Array
    lead: Any = 0.0  # added to x for the currents, where a device is counted as on its bound

    def leading(self, lead: PerDevice) -> "Equations":
        return replace(self, lead=lead)

    def across(self, t: Scalar, v: Scalar) -> Array:
        """u: one for all devices of a gated column, and else one for each."""
        return self.applied(t, v)

    def applied(self, t: Scalar, v: Scalar) -> Array:
        """What lies between the two terminals of each cell's lines."""
        feedback, is_passive = self.feedback(t), self.layer.form.is_passive
        if self.pre is None:
            return computed_once(feedback - v if is_passive else feedback)
        column = jnp.where(self.is_resting, v, feedback) if is_passive else feedback
        return self.pre(t) - computed_once(column)

    def rates(self, t: Scalar, v: Scalar, x: PerDevice) -> PerDevice:
        return self.rates_under(self.across(t, v), x)

    def rates_under(self, u: Array, x: PerDevice) -> PerDevice:
        return derived_once(self._masked(self.device.rate(self.clipped(x), u)))

    def flow(self, t: Scalar, v: Scalar, x: PerDevice) -> Flow:
        if self.pre is None:
            return gated_flow(self.layer, self.feedback(t), v, self._conductance(t, v, x))
        currents = self.currents(x, self.across(t, v))
        return Flow(column_sums(currents), column_sums(currents * self.applied(t, v)))

    def frozen(self, v: Scalar, x: PerDevice) -> Frozen:
        layer, zero, response = self.layer, jnp.zeros(()), response_of(self.layer, self.is_held)
        if self.pre is None:
            conductance = self._conductance(zero, v, x)
            frozen = gated_frozen(layer, self.feedback(zero), v, response, conductance)
        elif layer.form.is_passive:
            frozen = self._driven(v, x, response)
        else:
            frozen = Frozen.of(layer, v, response, self.flow(zero, v, x))
        rate = jnp.where(self.is_held, TINY, frozen.voltage.rate)  # it must not limit the step
        return frozen._replace(voltage=frozen.voltage._replace(rate=rate))

    def pulsed(self, v: Scalar, x: PerDevice, length: Scalar) -> tuple[PerDevice, Scalar]:
        """x and the energy after that `length` of time, in which `v` and the waveforms hold."""
        u = self.across(jnp.zeros(()), v)
        if self.layer.form.is_learning:
            moved, current = self.device.pulsed(x, u, length)
        else:
            moved, current = x, self.device.current(x, u)
        return jnp.asarray(moved), jnp.sum(self._masked(current * u)) * length

    def leverage(self, t: Scalar, v: Scalar) -> Scalar:
        """By how much a coulomb through a device moves V."""
        layer = self.layer
        moved = response_of(layer, self.is_held)
        if self.pre is not None or not layer.form.is_passive:
            return moved
        drive = supply(layer, self.feedback(t)) - v
        return moved * drive / nonzero_voltage(self.applied(t, v))

    def currents(self, x: PerDevice, u: Any) -> PerDevice:
        return self._masked(self.device.current(self.clipped(x + self.lead), u))

    def clipped(self, x: PerDevice) -> PerDevice:
        return jnp.clip(x, *self.device.bounds)

    def _driven(self, v: Scalar, x: PerDevice, response: Array) -> Frozen:
        """`frozen` for a passive neuron whose rows are driven."""
        flow, slopes = jax.jvp(lambda v: self.flow(jnp.zeros(()), v, x), (v,), (jnp.ones(()),))
        load = jnp.maximum(-slopes.charging, 0.0)
        return Frozen.of(self.layer, v, response, flow, load, flow.charging)

    def _conductance(self, t: Scalar, v: Scalar, x: PerDevice) -> Scalar:
        u = 1.0 if self.device.is_ohmic else nonzero_voltage(self.across(t, v))
        return jnp.sum(self.currents(x, u)) / u

    def _masked(self, values: Any) -> PerDevice:
        if self.pre is not None:
            return jnp.broadcast_to(values, self.present.shape)
        return jnp.where(self.present, values, 0.0)
