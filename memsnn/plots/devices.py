"""One device: its I-V loop, its response to pulses, and a fit beside its measurements."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, NullFormatter

from memsnn.parameters import Floats
from memsnn.plots.style import colour, panels, plain

if TYPE_CHECKING:
    from memsnn.devices import Measurement, Response
    from memsnn.devices.bench.fit_result import Fit

_MOST_SHOWN = 12
_UNITS = {"current": "A", "conductance": "S", "retention": "S"}


def iv_loop(response: Response) -> Figure:
    """Draw a device's current against the source's voltage, and its state against time.

    Args:
        response: What `memsnn.devices.drive` returned.

    Returns:
        The figure.
    """
    figure, ((loop, course),) = panels(1, 2, (8.5, 3.4))
    loop.plot(response.waveform.voltages, response.current, color=colour(0))
    loop.set(xlabel="applied voltage (V)", title=plain(response.device.model_name))
    _label(loop, "current")
    course.plot(response.waveform.times, response.x, color=colour(0))
    course.set(xlabel="time (s)", ylabel="state x")
    return figure


def pulse_response(response: Response, read_voltage: float = 0.1) -> Figure:
    """Draw a device's conductance after each pulse of a train, above the pulses themselves.

    Args:
        response: What `memsnn.devices.drive` returned for `Waveform.pulses`.
        read_voltage: The volts at which the conductance is taken.

    Returns:
        The figure.
    """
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
    """Up to twelve measurements of the fit `found`, on a linear and below on a logarithmic scale.

    Rings mark the readings at low voltage, from which the read error comes.
    """
    # The first of each quantity and device come first, so that many cycles hide nothing else.
    kinds = [(each.quantity, each.device) for each in found.measurements]
    turns = [kinds[:index].count(kind) for index, kind in enumerate(kinds)]
    shown = sorted(np.argsort(turns, kind="stable")[:_MOST_SHOWN].tolist())
    errors, read_errors = found.relative_errors, found.read_errors
    scales = 2 if any(read_errors) else 1
    across = min(len(shown), 3 if len(shown) < 10 else 4)
    down = scales * math.ceil(len(shown) / across)
    figure, axes = panels(down, across, (1.2 + 4 * across, 0.5 + 3 * down))
    for place, index in enumerate(shown):
        measured, modelled = found.measurements[index], found.modelled[index]
        linear, *below = axes[scales * (place // across) :, place % across][:scales]
        _compare(linear, found, measured, measured.readings, modelled)
        title = f"{plain(measured.name)}\nrelative error {errors[index]:.3f}"
        linear.set_title(title, fontsize="medium")
        if read_errors[index]:
            _compare_sizes(below[0], found, measured, modelled)
            below[0].set_title(f"read error {read_errors[index]:.2f}", fontsize="medium")
    for panel in axes.flat:
        if not panel.lines:
            panel.remove()
    axes[0, 0].legend(frameon=False)
    return figure


def _compare(
    panel: Axes, found: Fit, measured: Measurement, readings: Floats, modelled: Floats
) -> None:
    if measured.quantity == "current":
        along = measured.waveform.voltages
        name = "voltage, reversed (V)" if found.reversed else "voltage (V)"
    elif measured.quantity == "retention":
        along, name = measured.waveform.times, "time (s)"
    else:
        repeats = np.ones(len(readings)) if measured.repeats is None else measured.repeats
        along, name = np.cumsum(repeats), "pulse"
    panel.plot(along, readings, ".", color=colour(0), markersize=4, label="measured")
    panel.plot(along, modelled, color=colour(1), label=plain(found.device.model_name))
    panel.set(xlabel=name)
    _label(panel, measured.quantity)


def _compare_sizes(panel: Axes, found: Fit, measured: Measurement, modelled: Floats) -> None:
    from memsnn.devices.bench.read_range import read_range

    volts, is_sweep = measured.waveform.voltages, measured.quantity == "current"
    # At 0 V there is only noise or rounding, which would stretch the axis by decades.
    hidden = np.abs(volts) < 1e-3 * np.abs(volts).max() if is_sweep else False
    readings, model = (
        np.where(hidden | (each == 0), np.nan, np.abs(each))
        for each in (measured.readings, modelled)
    )
    panel.set_yscale("log")
    _compare(panel, found, measured, readings, model)
    if is_sweep:
        low = np.concatenate(read_range(measured).branches)
        ring = {"color": colour(0), "markerfacecolor": "none", "markeredgewidth": 0.6}
        panel.plot(volts[low], readings[low], "o", zorder=1, **ring)  # type: ignore[arg-type]
        panel.set(ylabel="size of the current")
    elif measured.quantity == "retention":
        times = measured.waveform.times
        first = np.abs(times[times != 0]).min()
        if times[-1] > 1e3 * first:  # relaxation is often sampled once a decade
            panel.set_xscale("symlog", linthresh=10 ** np.ceil(np.log10(first)))
            panel.set_xlim(left=times[0] - first / 2)
    bottom, top = panel.get_ylim()
    panel.yaxis.set_minor_formatter(
        panel.yaxis.get_major_formatter() if top < 10 * bottom else NullFormatter()
    )


def _label(panel: Axes, quantity: str) -> None:
    panel.set(ylabel="conductance" if quantity == "retention" else quantity)
    if quantity in _UNITS:
        panel.yaxis.set_major_formatter(EngFormatter(_UNITS[quantity]))
