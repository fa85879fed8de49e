"""A circuit's voltages against time."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from memsnn.errors import InputError
from memsnn.plots.layers import layer_at
from memsnn.plots.style import colour, panels
from memsnn.results import Composite
from memsnn.stimuli import Patterns
from memsnn.stimuli.patterns import NOISE

if TYPE_CHECKING:  # drawing a network should not load JAX
    from memsnn.circuits import CircuitResult, Trace

_MOST_WINDOWS = 6
_MOST_NEURONS = 7
_SHADE = "0.87"


def circuit_traces(result: CircuitResult | Composite, layer: int = 0) -> Figure:
    """Feedback, output and V in a `layer` of a `result` or a run; a column for each window."""
    asked = layer
    result, layer = layer_at(result, layer)
    traces = [trace for trace in result.traces if trace.layer == layer and len(trace.times)]
    if not traces:
        raise InputError(f"no traces were recorded of layer {asked}; add a Probe to the Recording")
    traces = traces[:_MOST_WINDOWS]
    width = max(9, 3.4 * len(traces))
    figure, axes = panels(
        3,
        len(traces),
        (width, 6),
        margins={"left": 0.8 / width, "right": 1 - 0.3 / width, "bottom": 0.17, "top": 0.92},
        sharex="col",
        sharey="row",
        height_ratios=(2, 1, 3),
    )
    neurons = list(dict.fromkeys(n for trace in traces for n in trace.neurons[:_MOST_NEURONS]))
    v_th = np.broadcast_to(
        result.circuit.layers[layer].neuron.v_th, result.layers[layer].x.shape[1]
    )
    highest = max(trace.v.max() for trace in traces)
    thresholds = [value for value in np.unique(v_th[neurons]) if value < 5 * highest]
    for column, trace in zip(axes.T, traces, strict=True):
        for panel, values in zip(
            column, (trace.feedback, trace.output, 1e3 * trace.v), strict=True
        ):
            for neuron, curve in zip(trace.neurons[:_MOST_NEURONS], values.T, strict=False):
                panel.plot(trace.times, curve, color=colour(neurons.index(neuron)), lw=1)
            panel.margins(x=0)
            panel.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        for value in thresholds:
            column[2].axhline(1e3 * value, color="black", ls="--", lw=0.8)
        column[2].set_xlabel("time (s)")
        column[2].xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        if isinstance(result.stimulus, Patterns):
            _mark_epochs(column, trace, result.stimulus, result.initial_state.time)
    for panel, label in zip(axes[:, 0], ("feedback F (V)", "output (V)", "V (mV)"), strict=True):
        panel.set_ylabel(label)

    keys: list[Line2D | Patch] = [
        Line2D([], [], color=colour(index), label=f"neuron {neuron}")
        for index, neuron in enumerate(neurons)
    ]
    if thresholds:
        keys.append(Line2D([], [], color="black", ls="--", lw=0.8, label="threshold"))
    if isinstance(result.stimulus, Patterns):
        keys.append(Patch(color=_SHADE, label="pattern on show (else noise)"))
    figure.legend(handles=keys, loc="lower center", ncols=min(len(keys), 6), frameon=False)
    return figure


def _mark_epochs(column: list[Axes], trace: Trace, stimulus: Patterns, origin: float) -> None:
    """Shade the epochs that show a pattern, and number them if there are several patterns."""
    frame, labels = stimulus.frame_time, stimulus.labels()
    first = int((trace.times[0] - origin) / frame + 1e-6)
    last = min(int(np.ceil((trace.times[-1] - origin) / frame - 1e-6)), len(labels))
    shown = first + np.flatnonzero(labels[first:last] != NOISE)
    spans = [(origin + epoch * frame, frame) for epoch in shown]
    for panel in column:
        panel.broken_barh(spans, (0, 1), transform=panel.get_xaxis_transform(), fc=_SHADE, zorder=0)
    is_numbered = len(stimulus.patterns) > 1 and last - first <= 40
    for epoch in shown if is_numbered else ():
        where = column[0].get_xaxis_transform()
        middle = origin + (epoch + 0.5) * frame
        column[0].text(
            middle, 1, str(labels[epoch]), transform=where, ha="center", va="bottom", size=7
        )
    column[0].set_title(f"epochs {first} to {last}", pad=14 if is_numbered else None)
    if len(trace.times) > 1:
        column[0].set_xlim(trace.times[0], trace.times[-1])
