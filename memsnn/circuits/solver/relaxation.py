"""What is known in closed form: V while the conductances hold, and the threshold.

Everything here is elementwise, and serves one column as well as all of them.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from memsnn.circuits.solver.constants import Adaptation, Constants
from memsnn.devices.elementary import expm1


class Relaxation(NamedTuple):
    """An exponential approach. It is given by its first slope, since its target may be huge."""

    start: Array
    slope: Array
    rate: Array

    def __call__(self, t: Array) -> Array:
        return self.start + self.change(t)

    def change(self, t: Array) -> Array:
        return self.slope * self._effective(t)

    def decay(self, t: Array) -> Array:
        return 1 - self.rate * self._effective(t)

    def area(self, t: Array) -> Array:
        """The time integral of the change."""
        return (self.slope * t - self.change(t)) / self.rate

    def highest(self, t: Array) -> Array:
        return jnp.maximum(self.start, self(t))

    def _effective(self, t: Array) -> Array:
        return expm1(-self.rate * t) / -self.rate

    def time_to(self, value: Array) -> Array:
        """When it rises to `value`, or infinity."""
        share = (value - self.start) * self.rate / self.slope
        return jnp.where((self.slope > 0) & (share < 1), -jnp.log1p(-share) / self.rate, jnp.inf)


class Threshold(NamedTuple):
    """T between two spikes of its neuron."""

    start: Array
    adaptation: Adaptation | None

    def __call__(self, t: Array) -> Array:
        if (rule := self.adaptation) is None:
            return self.start
        if rule.rate is None:
            return jnp.maximum(self.start - rule.drain * t, rule.floor)
        slope = rule.rate * (rule.v_th - self.start) - rule.drain
        return jnp.maximum(Relaxation(self.start, slope, rule.rate)(t), rule.floor)

    def lowest(self, t: Array) -> Array:
        return jnp.minimum(self.start, self(t))


class Flow(NamedTuple):
    """What a column's devices pass at one instant."""

    charging: Array  # the current into the neuron
    power: Array


class Frozen(NamedTuple):
    """A column as it would go on, were its devices ohmic and they and its waveforms held."""

    voltage: Relaxation
    flow: Flow  # at the start
    response: Array
    # Only a passive neuron acts back on its devices. For others these two are None.
    load: Any  # how far the charging current falls for a volt of V
    current: Any  # through the devices

    @classmethod
    def of(
        cls,
        layer: Constants,
        v: Array,
        response: Array,
        flow: Flow,
        load: Array | None = None,
        current: Array | None = None,
    ) -> "Frozen":
        rate = (layer.leak if load is None else layer.leak + load) * layer.elastance
        voltage = Relaxation(v, (flow.charging - v * layer.leak) * response, rate)
        return cls(voltage, flow, response, load, current)

    def surplus(self, t: Array, departure: Array, flow: Flow) -> tuple[Array, Array]:
        """What the true `flow` adds to dV/dt and to the power, when V is off by `departure`."""
        charging, power = flow.charging - self.flow.charging, flow.power - self.flow.power
        if self.load is not None:
            change = self.voltage.change(t)
            charging += self.load * (change + departure)
            power -= change * (self.load * change - 2 * self.current)
        return charging * self.response, power

    def energy(self, t: Array) -> Array:
        """The time integral of the power."""
        if self.load is None:
            return self.flow.power * t
        voltage = self.voltage
        area = voltage.area(t)
        squares = (voltage.slope * area - voltage.change(t) ** 2 / 2) / voltage.rate
        return self.flow.power * t - 2 * self.current * area + self.load * squares


def response_of(layer: Constants, is_held: Array) -> Array:
    """dV/dt for an ampere into a neuron of `layer`: 1/c_int, or 0 if it `is_held`."""
    return jnp.where(is_held, 0.0, layer.elastance)


def supply(layer: Constants, feedback: Array) -> Array:
    """E: the share of the `feedback` that charges the passive neuron of a gated `layer`."""
    return jnp.maximum(0.0, jnp.minimum(feedback, layer.v_rest))


def gated_flow(layer: Constants, feedback: Array, v: Array, conductance: Array) -> Flow:
    """That of a column of a gated `layer`, whose open devices have this `conductance` in all."""
    if not layer.form.is_passive:
        return Flow(conductance * feedback, conductance * feedback**2)
    return Flow(conductance * (supply(layer, feedback) - v), conductance * (feedback - v) ** 2)


def gated_frozen(
    layer: Constants, feedback: Array, v: Array, response: Array, conductance: Array
) -> Frozen:
    """Such a column from now on."""
    flow = gated_flow(layer, feedback, v, conductance)
    if not layer.form.is_passive:
        return Frozen.of(layer, v, response, flow)
    return Frozen.of(layer, v, response, flow, conductance, conductance * (feedback - v))
