"""A circuit's voltages against time."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from memsnn.errors import InputError
from memsnn.plots.layers import layer_at
from memsnn.plots.pulses import Line, square_line, waveform_line
from memsnn.plots.style import colour, label_time, panels
from memsnn.results import Composite
from memsnn.stimuli import Patterns
from memsnn.stimuli.patterns import NOISE

if TYPE_CHECKING:  # drawing a network should not load JAX
    from memsnn.circuits import CircuitResult, Layer, Trace

_MOST_WINDOWS = 6
_MOST_NEURONS = 7
_MOST_ROWS = 8
_SHADE = "0.87"


def circuit_traces(result: CircuitResult | Composite, layer: int = 0) -> Figure:
    """Draw a layer's rows, feedback, output, neuron voltages and thresholds against time.

    Each of the first six recorded windows has a column. Pulses are drawn from the spike times, not
    from the samples.

    Args:
        result: A circuit's result that has traces of the layer, or a run that holds one.
        layer: The index of the layer.

    Returns:
        The figure.
    """
    asked = layer
    result, layer = layer_at(result, layer)
    traces = [trace for trace in result.traces if trace.layer == layer and len(trace.times)]
    if not traces:
        raise InputError(f"no traces were recorded of layer {asked}; add a Probe to the Recording")
    traces, described = traces[:_MOST_WINDOWS], result.circuit.layers[layer]
    neurons = list(dict.fromkeys(n for trace in traces for n in trace.neurons[:_MOST_NEURONS]))
    rows = list(dict.fromkeys(row for trace in traces for row in _rows(trace)))[:_MOST_ROWS]
    width, height = max(9, 3.4 * len(traces)), 7.5 if rows else 6
    margins = {"left": 0.9 / width, "right": 1 - 0.3 / width}
    figure, axes = panels(
        3 + bool(rows),
        len(traces),
        (width, height),
        margins=margins | {"bottom": 1 / height, "top": 1 - 0.5 / height},
        sharex="col",
        sharey="row",
        height_ratios=(2, 2, 1, 3) if rows else (2, 1, 3),
    )
    highest = max(np.abs(trace.v).max() for trace in traces)
    scale, unit = (1e3, "mV") if highest < 0.1 else (1, "V")
    is_marked = False
    for column, trace in zip(axes.T, traces, strict=True):
        if rows:
            _draw_rows(column[0], trace, rows, described)
        for place, neuron in enumerate(trace.neurons[:_MOST_NEURONS]):
            style: dict[str, Any] = {"color": colour(neurons.index(neuron)), "lw": 1}
            for panel, line in zip(column[-3:-1], _pulses(result, trace, place), strict=True):
                panel.plot(*line, **style)
            column[-1].plot(trace.times, scale * trace.v[:, place], **style)
            threshold = np.full(len(trace.times), described.first_thresholds[neuron])
            if described.homeostasis is None or trace.threshold is None:
                style["color"] = "black"
            else:
                threshold = trace.threshold[:, place]
            if threshold.min() < 5 * highest:  # one far above V would flatten it
                column[-1].plot(trace.times, scale * threshold, **style | {"ls": "--", "lw": 0.8})
                is_marked = True
        for panel in column[-3:]:
            panel.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        if len(trace.times) > 1:
            column[-1].set_xlim(trace.times[0], trace.times[-1])
        label_time(column[-1], "time", max(each.times[-1] for each in traces))
        column[-1].xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        if isinstance(result.stimulus, Patterns):
            _mark_epochs(column, trace, result.stimulus, result.initial_state.time)
    labels = (_row_label(described), "feedback F (V)", "output (V)", f"V ({unit})")
    for panel, label in zip(axes[::-1, 0], labels[::-1], strict=False):
        panel.set_ylabel(label)

    keys: list[Line2D | Patch] = [
        Line2D([], [], color=colour(index), label=f"neuron {neuron}")
        for index, neuron in enumerate(neurons)
    ]
    if is_marked:
        keys.append(Line2D([], [], color="black", ls="--", lw=0.8, label="threshold"))
    if isinstance(result.stimulus, Patterns):
        keys.append(Patch(color=_SHADE, label="pattern on show (else noise)"))
    figure.legend(handles=keys, loc="lower center", ncols=min(len(keys), 6), frameon=False)
    return figure


def _pulses(result: CircuitResult, trace: Trace, place: int) -> tuple[Line, Line]:
    """The feedback and the output of the neuron at that `place` in a trace."""
    layer, neuron, start = (
        result.circuit.layers[trace.layer],
        trace.neurons[place],
        result.initial_state,
    )
    before = start.time - start.layers[trace.layer].age[neuron]
    spikes = np.append(before, result.layers[trace.layer].spikes.of(neuron))
    window = trace.times[0], trace.times[-1]
    feedback = waveform_line(layer.feedback.pieces, spikes, *window)
    output = square_line(spikes, spikes + layer.tau_out, layer.v_out, *window)
    return (
        feedback or (trace.times, trace.feedback[:, place]),
        output or (trace.times, trace.output[:, place]),
    )


def _rows(trace: Trace) -> list[int]:
    return [] if trace.rows is None else trace.rows.tolist()


def _row_range(layer: Layer) -> tuple[float, float]:
    if layer.pre is None:
        return 0.0, 1.0
    low, high = layer.pre.pieces.extremes()
    return low.min(), high.max()


def _row_label(layer: Layer) -> str:
    low, high = _row_range(layer)
    return "gate of row" if layer.pre is None else f"P of row\n({low:.3g} to {high:.3g} V)"


def _draw_rows(panel: Axes, trace: Trace, rows: list[int], layer: Layer) -> None:
    """Each row has a lane, whose tick is at 0 V."""
    lane, window = 1.3 * np.ptp(_row_range(layer)) or 1.0, (trace.times[0], trace.times[-1])
    for place, row in enumerate(_rows(trace)):
        if row not in rows or trace.row_voltage is None:
            continue
        line, pulses = None, trace.row_pulses
        if pulses is not None:
            start, stop = pulses.start[pulses.row == row], pulses.stop[pulses.row == row]
            if layer.pre is not None and layer.pre.points is not None:
                line = waveform_line(layer.pre.pieces, np.sort(start), *window)
            else:
                line = square_line(start, stop, layer.pre.level if layer.pre else 1.0, *window)
        times, voltages = line or (trace.times, trace.row_voltage[:, place])
        panel.plot(times, voltages - lane * rows.index(row), color="0.2", lw=0.8)
    panel.set_yticks(-lane * np.arange(len(rows)), list(map(str, rows)))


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
