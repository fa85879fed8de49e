"""Which parameters a fit varies, and between which values."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from memsnn.devices.bench.measurement import Measurement, scales_of
from memsnn.devices.device import Device, Ranges, Scales
from memsnn.errors import InputError, suggestion
from memsnn.parameters import Floats, declaration

_WIDE = 100  # a range of this ratio is one of magnitudes


class Space:
    """The unit cube as a device's parameters, with the starting state as its last coordinate.

    A range of one sign is covered evenly in its logarithm.
    """

    def __init__(self, device: Device, ranges: Ranges, scales: Scales) -> None:
        self.device, self.keys, self.scales = device, tuple(ranges), scales
        self.low, self.high = np.array([*ranges.values(), device.bounds], float).T
        self.is_logarithmic = np.append((self.low * self.high)[:-1] > 1e-200, False)
        ratios = np.divide(self.high, self.low, np.ones(self.size), where=self.is_logarithmic)
        self.log_ratios = np.log(ratios)

    @classmethod
    def of(
        cls,
        device: Device,
        measurements: Sequence[Measurement],
        hold: Sequence[str] = (),
        free: Sequence[str] = (),
    ) -> Self:
        """The usual choice of `device` for these `measurements`, less `hold` and with `free`."""
        real = device.real_parameters()
        for key in {*hold, *free} - {*real}:
            raise InputError(f"{device.model_name} has no such value; {suggestion(key, real)}", key)
        usual = 1 / np.maximum(device.conductance_range((), 0.1), 1e-12)[::-1]
        scales = scales_of(measurements, usual)
        scales = scales._replace(volts=scales.volts or measurements[0].read_voltage)  # at rest
        ranges = Device.fit_ranges(device, scales)
        chosen = device.fit_ranges(scales)
        for key in {*free} - {*ranges, *chosen}:
            raise InputError("is 0, which gives it no scale; set it near its likely value too", key)
        if all(each.quantity == "state" for each in measurements):  # they show no resistance
            hold = [*hold, *device.resistive]
        ranges = {key: span for key, span in chosen.items() if key not in hold} | {
            key: chosen.get(key) or ranges[key] for key in free
        }
        for key, span in ranges.items():
            ranges[key] = (allowed(device, key, span[0]), allowed(device, key, span[1]))
        return cls(device, ranges, scales)

    @property
    def size(self) -> int:
        return len(self.keys) + 1

    def values(self, point: Floats) -> Floats:
        """The parameters and the state at a `point`, or at each row of points."""
        linear = self.low + point * (self.high - self.low)
        return np.where(self.is_logarithmic, self.low * np.exp(point * self.log_ratios), linear)

    def slopes(self, point: Floats) -> Floats:
        """The derivative of each of the values at a `point` by its coordinate."""
        growth = self.values(point) * self.log_ratios
        return np.where(self.is_logarithmic, growth, self.high - self.low)

    def coordinate(self, index: int, value: float) -> float:
        """Where the parameter of this `index` has this `value`; perhaps outside the cube."""
        low, high = self.low[index], self.high[index]
        if low == high:
            return 0.5
        if self.is_logarithmic[index]:
            return float(np.log(value / low) / self.log_ratios[index])
        return float((value - low) / (high - low))

    def moderate(self) -> Floats:
        """The point to prefer where the data have no preference.

        It has the resistances that were seen, and else lies in the middle of each range.
        """
        seen = {"r_on": self.scales.r_low, "r_off": self.scales.r_high}
        point = np.full(self.size, 0.5)
        for index, key in enumerate(self.keys):
            if key in seen:
                point[index] = self.coordinate(index, seen[key])
            elif abs(self.log_ratios[index]) < np.log(_WIDE):
                point[index] = self.coordinate(index, (self.low[index] + self.high[index]) / 2)
        return np.clip(point, 0, 1)


def allowed(device: Device, key: str, value: float) -> float:
    """The nearest to `value` that the parameter `key` of `device` may have."""
    declared = declaration(type(device).model_fields[key])
    return float(declared.clip(np.array(value, float)) if declared else value)
