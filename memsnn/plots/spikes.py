"""Spikes against time."""

from collections.abc import Mapping
from typing import Protocol, runtime_checkable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from memsnn.errors import InputError
from memsnn.plots.style import colour, label_time, panels, plain
from memsnn.results import Composite, unfolded
from memsnn.spikes import Spikes

_MOST_PANELS = 8
_MOST_MARKS = 200_000


@runtime_checkable
class Spiking(Protocol):
    """A result that has spike trains, by name."""

    @property
    def spikes(self) -> Mapping[str, Spikes]: ...


Trains = Mapping[str, Spikes] | Spiking | Composite


def _by_name(source: Trains) -> Mapping[str, Spikes]:
    if isinstance(source, Mapping):
        return source
    for part in unfolded(source):
        if isinstance(part, Spiking) and part.spikes:
            return part.spikes
    raise InputError("expected spike trains by name, or a run that recorded some")


def raster(trains: Trains, start: float | None = None, stop: float | None = None) -> Figure:
    """Draw each spike as a mark, in a panel for each of the first eight spike trains.

    Args:
        trains: Spike trains by name, or a result or a run that has some.
        start: The left end of the time axis, in seconds; by default before the first spike.
        stop: Its right end, in seconds; by default after the last spike.

    Returns:
        The figure.
    """
    shown = list(_by_name(trains).items())[:_MOST_PANELS]
    heights = [min(3.0, 0.8 + 0.12 * train.size) for _, train in shown]
    figure, axes = panels(
        len(shown), 1, (10, 0.7 + sum(heights)), sharex=True, height_ratios=heights
    )
    for index, (name, train) in enumerate(shown):
        draw_raster(axes[index, 0], train, colour(index), heights[index])
        axes[index, 0].set(ylabel=f"{plain(name)}\nneuron")
    label_time(axes[-1, 0], "time", axes[-1, 0].set_xlim(start, stop)[1])
    return figure


def draw_raster(panel: Axes, train: Spikes, ink: str, inches: float) -> None:
    if len(train) <= _MOST_MARKS:
        length = float(np.clip(45 * inches / train.size, 1, 20))
        panel.plot(train.times, train.neurons, "|", color=ink, ms=length, mew=0.7)
    else:  # marks would merge into one blot
        panel.hist2d(train.times, train.neurons, bins=(1000, min(train.size, 250)), cmap="Greys")
    panel.set_ylim(-0.5, train.size - 0.5)
    panel.yaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))


def rates(trains: Trains, start: float, stop: float, width: float) -> Figure:
    """Draw the mean firing rate of a neuron against time, for each of the first eight trains.

    Args:
        trains: Spike trains by name, or a result or a run that has some.
        start: The start of the first bin, in seconds.
        stop: The end of the last bin, in seconds.
        width: The width of a bin, in seconds.

    Returns:
        The figure.
    """
    trains = _by_name(trains)
    figure, ((panel,),) = panels(1, 1, (10, 3.2))
    edges = start + width * np.arange(max(1, round((stop - start) / width)) + 1)
    lines = []
    for index, train in enumerate(list(trains.values())[:_MOST_PANELS]):
        counts, _ = np.histogram(train.times + 1e-9 * width, edges)  # a step on an edge counts once
        lines.append(panel.stairs(counts / width / train.size, edges, color=colour(index), lw=1))
    panel.legend(
        lines,
        list(map(plain, trains))[: len(lines)],
        frameon=False,
        loc="upper left",
        bbox_to_anchor=(1, 1),
    )
    panel.set(
        xlabel="time (s)", ylabel=f"rate in {1e3 * width:.3g} ms bins (Hz)", xlim=(start, stop)
    )
    return figure
