"""One device on the bench."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import jax
import numpy as np
from jax import Array

from memsnn.devices.bench.transient import Source, states
from memsnn.devices.bench.waveform import Waveform
from memsnn.devices.device import Device
from memsnn.devices.jax_setup import in_float64
from memsnn.errors import InputError, SimulationError, warn
from memsnn.parameters import Floats

_MOST_STEPS = 2_000_000  # besides those that the samples force
_NO_LIMIT = 1e30
_BESIDE = 1e-6  # of the range of x


@dataclass(frozen=True, eq=False)
class Response:
    """What one device did under a waveform. Each array has a value for each of its samples.

    Attributes:
        device: The device that was driven.
        waveform: What the source applied.
        x: The device's state.
        voltage: The volts across the device alone, in its own polarity.
        current: The amperes through it, in its own polarity.
    """

    device: Device
    waveform: Waveform
    x: Floats
    voltage: Floats
    current: Floats


@in_float64
def drive(device: Device, waveform: Waveform, x0: float = 0.5, tolerance: float = 1e-9) -> Response:
    """Apply a waveform to one device, as on a test bench.

    Args:
        device: The model, with one number for each parameter.
        waveform: The source's voltage, with any series resistor and current compliance.
        x0: The state at the start.
        tolerance: The error in x that a step may make, from 1e-13 to 0.01.

    Returns:
        The state, the voltage and the current at each sample of the waveform.

    Examples:
        >>> from memsnn.devices import Knowm, Waveform, drive
        >>> sine = Waveform.sine("0.6 V", "10 ms", series_resistance="1 kOhm")
        >>> response = drive(Knowm(), sine, x0=0.1)
        >>> response.current.shape, bool(response.x.max() > 0.5)
        ((401,), True)
    """
    low, high = device.bounds
    if not low <= x0 <= high:
        raise InputError(f"must lie between {low:g} and {high:g}, but is {x0}", "x0")
    if not 1e-13 <= tolerance <= 1e-2:
        raise InputError(f"must lie between 1e-13 and 0.01, but is {tolerance}", "tolerance")
    for key, value in device.entries().items():
        if np.ndim(value):
            raise InputError("must be one number, for one device", key)
    source = jax.tree.map(lambda each: each[0], stacked_sources([waveform]))
    found = _compiled(device, source, np.float64(x0), tolerance, _MOST_STEPS)
    x, voltage, current = map(np.array, found)
    if (failed := ~np.isfinite(x + current)).any():
        raise SimulationError(
            f"the device's current or rate overflows, or needs over {_MOST_STEPS:,} steps, by "
            f"{waveform.times[failed.argmax()]:g} s; lower the voltage, or add a series_resistance"
        )
    _warn_if_lost_on_a_bound(device, waveform.times, x, voltage, tolerance)
    return Response(device, waveform, x, voltage, current)


def _warn_if_lost_on_a_bound(
    device: Device, times: Floats, x: Floats, voltage: Floats, tolerance: float
) -> None:
    """A window that vanishes on a bound lets x only approach it, until the digits run out."""
    low, high = device.bounds
    for bound, inward in ((low, high - low), (high, low - high)):
        is_there = np.abs(x - bound) <= tolerance
        if is_there[0] or not is_there.any():
            continue
        first = int(is_there.argmax())
        u = device.polarity * voltage[first:]
        on_it, beside = (
            np.asarray(device.rate(np.full(len(u), each), u)) * inward
            for each in (bound, bound + _BESIDE * inward)
        )
        if np.any((on_it == 0) & (beside > 0)):
            warn(
                f"x has rounded onto its bound {bound:g} by {times[first]:g} s. The model's window "
                "holds it there, though an exact x would come back, so later values are not "
                "reliable; use a weaker drive, or a window that depends on the direction"
            )


def respond(
    device: Device,
    source: Source,
    x0: Array,
    tolerance: float,
    most_steps: int,
    has_tangents: bool = False,
) -> tuple[Array, Array, Array]:
    """x, the device's voltage and its current at each sample, for use inside JAX."""
    x = states(device, source, x0, tolerance, most_steps + len(source.times), has_tangents)
    u = source.across(device, x, source.voltages)
    return x, device.polarity * u, device.polarity * jax.numpy.asarray(device.current(x, u))


_compiled = jax.jit(respond)


def stacked_sources(waveforms: Sequence[Waveform]) -> Source:
    """A row for each waveform. Short ones repeat their last sample, which takes no time."""
    longest = max(len(each.times) for each in waveforms)
    rows: Any = [
        np.array([np.pad(row, (0, longest - len(row)), "edge") for row in column])
        for column in zip(*((each.times, each.voltages) for each in waveforms), strict=True)
    ]
    resistances = np.array([each.series_resistance for each in waveforms])
    limits = np.array(
        [
            np.full(2, _NO_LIMIT if each.compliance is None else each.compliance)
            for each in waveforms
        ]
    )
    rows += [
        resistances if resistances.any() else None,
        limits if limits.min() < _NO_LIMIT else None,
    ]
    return Source(*rows)
