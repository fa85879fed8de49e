"""Square pulses from which to search for the waveforms of a wanted STDP window.

In a `1r` cell each waveform gets a short head, which alone just fails to move the device, and a
long tail. A head that meets the other's tail then reads off that tail's voltage at their delay.
"""

from typing import NamedTuple

import numpy as np

from memsnn.circuits.description import Layer
from memsnn.circuits.design.limits import rounded
from memsnn.circuits.design.response import (
    SHARES,
    fitted_range,
    rate_chart,
    threshold,
    typical_cell,
)
from memsnn.errors import InputError
from memsnn.parameters import Floats

_USUAL_LARGEST = 3.0
_HEAD_SHARES = np.geomspace(2e-6, 0.2, 51)  # of the span of the delays
_NARROW = 0.002  # of that span; a wider head blurs the window
_TAIL_SHARE = 0.15  # of a head: large enough to set, and small enough for straight pieces
_HARMLESS = 0.005  # of the wanted peak
_CROWDING = 1.6  # the points of a tail lie closer together near its start


class Shape(NamedTuple):
    """A waveform's `ages`, each of which takes the voltage that `which` chooses among `volts`.

    A search may move those between `lowest` and `highest`.
    """

    ages: Floats
    which: np.ndarray
    volts: Floats
    lowest: Floats
    highest: Floats

    def points(self, volts: Floats) -> list[list[float]]:
        """The waveform with these `volts`."""
        return np.column_stack([self.ages, volts[self.which]]).tolist()


class _Device(NamedTuple):
    """For one direction: rising sizes of a voltage, and how fast each moves x."""

    sizes: Floats
    speeds: Floats

    def size_for(self, speed: float) -> float:
        """The largest that is no faster than `speed`."""
        slower = int(np.searchsorted(self.speeds, speed, side="right"))
        return float(self.sizes[max(slower - 1, 0)])


def square_shapes(
    layer: Layer,
    delays: Floats,
    wanted: Floats,
    state: float,
    gate: float,
    most: float | None,
    knots: int,
) -> dict[str, Shape]:
    """By table, the first waveforms for a `layer` whose x should change by `wanted` at `delays`.

    x starts from `state`, and a transistor is open for the time `gate`. No voltage across the cell
    can pass `most`, and each tail has so many `knots`.
    """
    turn, span = -1 if layer.reversed else 1, np.abs(delays).max()
    sides = [wanted[delays > 0], wanted[delays < 0]]
    peaks = [each[np.abs(each).argmax()] if each.any() else 0.0 for each in sides]
    signs = [int(np.sign(peak)) or 1 for peak in peaks]
    after, before = (_device(layer, sign, state, most) for sign in signs)
    shares = np.linspace(0, 1, knots)
    if layer.is_gated:
        ages = np.append(gate * shares, gate + span * shares)
        sizes = [
            each.size_for(abs(peak) / gate)
            for each, peak in zip((after, before), peaks, strict=True)
        ]
        volts = np.repeat(turn * np.multiply(signs, sizes), knots)
        lowest, highest = sorted(
            turn * sign * _device(layer, sign, state, most).sizes[-1] for sign in (-1, 1)
        )
        return {
            "feedback": Shape(
                ages, np.arange(len(ages)), volts, lowest + 0 * volts, highest + 0 * volts
            )
        }

    def levels(device: _Device, peak: float, width: float) -> tuple[float, float]:
        """The sizes of a head, and of the tail that it meets."""
        head = device.size_for(_HARMLESS * np.abs(peaks).max() / width)
        return head, max(device.size_for(abs(peak) / width) - head, 0.0)

    def suits(width: float) -> bool:
        """Whether the peak can be reached, by tails that do next to nothing by themselves."""
        return all(
            device.speeds[-1] * width > 1.2 * abs(peak)
            and levels(device, peak, width)[1]
            < 0.8 * device.size_for(_HARMLESS * np.abs(peaks).max() / span)
            for device, peak in zip((after, before), peaks, strict=True)
        )

    def oddness(width: float) -> float:
        head, tail = max(map(levels, (after, before), peaks, [width] * 2), key=lambda each: each[1])
        return abs(tail / head - _TAIL_SHARE) + max(width / span - _NARROW, 0.0) * 1e3

    width = rounded(min(filter(suits, span * _HEAD_SHARES), key=oddness, default=span * 0.2), 2)
    which = np.append(0, np.arange(knots + 1))

    def shape(head_side: int, sign: int) -> Shape:
        """Its head serves one side of the window, and its tail the other."""
        parts = []
        for side, (device, peak) in enumerate(zip((after, before), peaks, strict=True)):
            head, tail = levels(device, peak, width)
            room = max(device.sizes[-1] - head, 1e-3 * head)
            start, low, high = (
                (head, 0.0, head) if side == head_side else (tail / 2, -min(room, head), room)
            )
            parts.append(sign * turn * signs[side] * np.array([start, low, high]))
        volts, *ends = np.array([parts[head_side], *[parts[1 - head_side]] * knots]).T
        reach = (delays.max(), -delays.min())[1 - head_side]
        tail_ages = width + (reach if reach > 0 else span) * shares**_CROWDING
        ages = np.array([0, width, width, *(rounded(age, 4) for age in tail_ages[1:])])
        return Shape(ages, which, volts, np.minimum(*ends), np.maximum(*ends))

    return {"pre": shape(1, 1), "feedback": shape(0, -1)}


def _device(layer: Layer, sign: int, state: float, most: float | None) -> _Device:
    cell, (low, high) = typical_cell(layer), layer.device.bounds
    largest = min(max(0.0, sign * fitted_range(cell.device)[sign > 0]), most or np.inf)
    if largest == np.inf:
        largest = max(_USUAL_LARGEST, 2 * threshold(cell, sign))
    sizes, chart = rate_chart(cell, sign, (largest, threshold(cell, sign)))
    speeds = sign * chart[:, np.abs(low + (high - low) * SHARES - state).argmin()] * (high - low)
    allowed = sizes <= largest
    if not np.any(speeds[allowed] > 0):
        way = "raises" if sign > 0 else "lowers"
        raise InputError(f"no voltage up to {largest:g} V {way} x from {state:g}", "max_voltage")
    return _Device(sizes[allowed], np.maximum.accumulate(speeds[allowed]))
