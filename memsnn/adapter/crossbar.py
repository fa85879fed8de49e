"""Weights written to memristors, and the weights that those then really hold."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from pydantic import Field

from memsnn.circuits import Layer, Wires
from memsnn.circuits.reading import WiredArray
from memsnn.description import check_not_extended
from memsnn.devices import Device, ThresholdDrift
from memsnn.devices.variability import Variability
from memsnn.errors import InputError, under_key
from memsnn.limits import MAX_SEED
from memsnn.parameters import Floats, Parameter, parameter
from memsnn.seeding import random_stream


class Programming(Variability):
    """How weights are written to memristors.

    Each write aims at the state that the model's nominal values call for, and is not verified.
    """

    device: Device = Field(
        default_factory=ThresholdDrift,
        description="The memristor model and its values; `threshold-drift` if omitted",
    )
    read_voltage: float = parameter(
        20e-3, "V", "Voltage at which conductances are read; negative for a reversed device"
    )
    full_scale: float | None = parameter(
        None,
        "",
        "The weight that a device stands for when it is fully on; the largest weight if omitted",
        above=0,
    )
    levels: int | None = parameter(
        None,
        "",
        "Number of evenly spaced conductances that can be written; unlimited if omitted",
        at_least=2,
    )
    error: float = parameter(
        0.0,
        "",
        "Standard deviation of a write's error, as a share of the range of conductance",
        at_least=0,
        at_most=1,
    )
    seed: int = parameter(
        0,
        "",
        "Seed of the write errors, the spread and the stuck devices",
        at_least=0,
        at_most=MAX_SEED,
    )

    @classmethod
    def for_layer(cls, layer: Layer, **changes: Any) -> Self:
        """Return the programming with a layer's device, spread, faults and read voltage.

        Args:
            layer: The layer to take them from.
            **changes: Any other keys, or other values for these.
        """
        own = {key: getattr(layer.imperfections, key) for key in Variability.model_fields}
        return cls(**own | {"device": layer.device, "read_voltage": layer.read_voltage} | changes)


@dataclass(frozen=True, eq=False)
class Crossbar:
    """Weights as memristors hold them.

    Attributes:
        x: The device states, arrays by the shape of the weights. There is one array, or two if any
            weight is negative: one for the positive weights and one for the negative.
        conductance: The conductances in siemens, in the shape of `x`.
        offset: The conductance in siemens that stands for a weight of 0, in the shape of the
            weights.
        weight_per_siemens: The factor from conductance to weight, in the shape of the weights.
    """

    x: Floats
    conductance: Floats
    offset: Floats
    weight_per_siemens: Floats

    def weights(self, wires: Wires | None = None) -> Floats:
        """Return the weights that reading the devices gives, in their original shape.

        Args:
            wires: The resistance of the lines to read through. The weights must then be inputs by
                outputs, and each sign has a `1r` array of its own.
        """
        seen = self.conductance
        if wires is not None:
            if not isinstance(wires, Wires):
                raise InputError("expected Wires(r_row=..., r_column=...)", "wires")
            if seen.ndim != 3:
                reason = f"need weights of rows by columns, not of the shape {seen.shape[1:]}"
                raise InputError(reason, "wires")
            seen = np.array([WiredArray(each, wires).transfer for each in seen])
        positive, *negative = seen
        return (positive - (negative[0] if negative else self.offset)) * self.weight_per_siemens


def to_crossbar(weights: Any, programming: Programming | None = None) -> Crossbar:
    """Write weights to memristors, with the errors that real ones would add.

    Args:
        weights: An array of any shape. If any weight is negative, each takes two devices.
        programming: The device, its levels and its errors; by default the ideal default device.

    Returns:
        The states and conductances, whose method `weights` reads the weights back.

    Examples:
        >>> import memsnn
        >>> from memsnn.adapter import Programming
        >>> crossbar = memsnn.to_crossbar([0.1, 0.6, -1.0], Programming(levels=5))
        >>> print(crossbar.weights().round(3))
        [ 0.   0.5 -1. ]
    """
    check_not_extended(programming, Programming, "programming")
    plan = programming or Programming()
    with under_key("weights"):
        values = np.atleast_1d(Parameter("", "", ()).convert(weights, whole=False, array=True))
    largest = float(np.abs(values).max(initial=0))
    full_scale = plan.full_scale or largest or 1.0
    if largest > full_scale:
        raise InputError(f"is {full_scale:g}, but a weight has the size {largest:g}", "full_scale")
    signs = (1, -1) if np.any(values < 0) else (1,)
    shares = np.array([np.maximum(sign * values, 0) / full_scale for sign in signs])
    if plan.levels:
        shares = np.round(shares * (plan.levels - 1)) / (plan.levels - 1)
    shares += plan.error * random_stream(plan.seed, "write error").standard_normal(shares.shape)

    device, u = plan.device, plan.read_voltage
    low, high = device.conductance_range(values.shape, u)
    x = device.states_for(low + np.clip(shares, 0, 1) * (high - low), u)
    x = plan.stuck(x.shape, plan.seed, "crossbar").applied(x, device.bounds)
    conductance = plan.varied(device, x.shape, plan.seed, "crossbar").conductances(x, u)
    return Crossbar(x, conductance, low, full_scale / (high - low))
