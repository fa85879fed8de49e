"""A circuit beside its digital model."""

from collections.abc import Mapping
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from memsnn.metrics.agreement import Agreement, Trains
from memsnn.plots.style import colour, panels

_MOST_LAYERS = 4
_SIDES = ("analog", "digital")


def rasters(analog: Trains, digital: Trains, duration: float) -> Figure:
    """Each neuron's analog spikes, just above its digital ones."""
    names = list(analog)[:_MOST_LAYERS]
    heights = [min(4.0, 0.8 + 0.35 * analog[name].size) for name in names]
    figure, axes = panels(len(names), 1, (11, 1 + sum(heights)), sharex=True, height_ratios=heights)
    for panel, name, height in zip(axes[:, 0], names, heights, strict=True):
        for side, train in enumerate((analog[name], digital[name])):
            length = max(1.5, min(18, 20 * height / train.size))
            panel.plot(
                train.times,
                train.neurons + 0.18 - 0.36 * side,
                "|",
                color=colour(side),
                ms=length,
                mew=0.8,
            )
        panel.set(ylabel=f"{name}\nneuron", ylim=(-0.5, train.size - 0.5), xlim=(0, duration))
        panel.yaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    axes[-1, 0].set_xlabel("time (s)")
    _name_sides(figure, ["-", "-"])
    return figure


def voltages(analog: Any, digital: Any) -> Figure:
    """V of the same neurons, from a circuit's trace and from a network's."""
    figure, axes = panels(
        len(analog.neurons), 1, (11, 1.2 + 1.5 * len(analog.neurons)), sharex=True
    )
    for column, panel in enumerate(axes[:, 0]):
        panel.plot(analog.times, 1e3 * analog.v[:, column], color=colour(0), lw=1.6)
        panel.plot(digital.times, 1e3 * digital.values[:, column], "--", color=colour(1), lw=1.1)
        panel.set_ylabel(f"neuron {analog.neurons[column]}\nV (mV)")
        panel.margins(x=0)
    axes[-1, 0].set_xlabel("time (s)")
    _name_sides(figure, ["-", "--"])
    return figure


def error_against_dt(by_dt: Mapping[float, Agreement]) -> Figure:
    figure, ((timing, frames),) = panels(1, 2, (10, 3.6))
    steps = [1e6 * dt for dt in by_dt]
    for index, kind in enumerate(("median", "mean")):
        errors = [1e6 * getattr(each, f"{kind}_timing_error_s") for each in by_dt.values()]
        timing.plot(steps, errors, marker="os"[index], color=colour(index), label=kind)
    timing.plot(steps, steps, ":", color="grey", label="dt")
    timing.set(
        xscale="log", yscale="log", xlabel="dt (µs)", ylabel="timing error of matched spikes (µs)"
    )
    timing.legend(frameon=False)
    frames.plot(
        steps, [each.frame_agreement for each in by_dt.values()], marker="o", color=colour(0)
    )
    frames.set(xscale="log", xlabel="dt (µs)", ylabel="frame agreement")
    return figure


def _name_sides(figure: Figure, dashes: list[str]) -> None:
    keys = [
        Line2D([], [], ls=dashes[side], color=colour(side), label=name)
        for side, name in enumerate(_SIDES)
    ]
    figure.legend(handles=keys, loc="outside upper right", ncols=2, frameon=False)
