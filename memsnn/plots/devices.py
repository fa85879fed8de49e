"""One device: its I-V loop, its response to pulses, and a fit beside its measurements."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from memsnn.plots.style import colour, panels, plain

if TYPE_CHECKING:
    from memsnn.devices import Response
    from memsnn.devices.bench.fitting import Fit

_MOST_PANELS = 12
_UNITS = {"current": "A", "conductance": "S"}


def iv_loop(response: Response) -> Figure:
    """The current against the source's voltage, and the state against time."""
    figure, ((loop, course),) = panels(1, 2, (8.5, 3.4))
    loop.plot(response.waveform.voltages, response.current, color=colour(0))
    loop.set(xlabel="applied voltage (V)", title=plain(response.device.model_name))
    _label(loop, "current")
    course.plot(response.waveform.times, response.x, color=colour(0))
    course.set(xlabel="time (s)", ylabel="state x")
    return figure


def pulse_response(response: Response, read_voltage: float = 0.1) -> Figure:
    """The conductance after each pulse of `Waveform.pulses`, above the pulses themselves."""
    figure, ((top,), (bottom,)) = panels(2, 1, (6.5, 4), sharex=True, height_ratios=[3, 1])
    x, amplitudes = response.x[1::2], response.waveform.voltages[1::2]
    numbers = np.arange(1, len(x) + 1)
    top.plot(numbers, response.device.conductances(x, read_voltage), ".", color=colour(0))
    top.set(title=plain(response.device.model_name))
    _label(top, "conductance")
    bottom.plot(numbers, amplitudes, color=colour(1), drawstyle="steps-mid")
    bottom.set(xlabel="pulse", ylabel="pulse (V)")
    return figure


def fit(found: Fit) -> Figure:
    """A panel for each of the first twelve measurements."""
    count = min(len(found.measurements), _MOST_PANELS)
    across = min(count, 3)
    down = math.ceil(count / across)
    figure, axes = panels(down, across, (1.2 + 4 * across, 3.6 * down))
    parts = zip(axes.flat, found.measurements, found.modelled, found.relative_errors, strict=False)
    for panel, measured, modelled, error in parts:
        is_sweep = measured.quantity == "current"
        along = measured.waveform.voltages if is_sweep else np.arange(1, len(modelled) + 1)
        panel.plot(along, measured.readings, ".", color=colour(0), markersize=4, label="measured")
        panel.plot(along, modelled, color=colour(1), label=plain(found.device.model_name))
        voltage = "voltage, reversed (V)" if found.reversed else "voltage (V)"
        panel.set(xlabel=voltage if is_sweep else "pulse")
        panel.set_title(f"{plain(measured.name)}\nrelative error {error:.3f}", fontsize="medium")
        _label(panel, measured.quantity)
    for panel in axes.flat[count:]:
        panel.remove()
    axes[0, 0].legend(frameon=False)
    return figure


def _label(panel: Axes, quantity: str) -> None:
    panel.set(ylabel=quantity)
    if quantity in _UNITS:
        panel.yaxis.set_major_formatter(EngFormatter(_UNITS[quantity]))
