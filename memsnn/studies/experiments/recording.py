"""What an experiment records of a circuit when it is not told: enough for its figures."""

from typing import TypeVar

import numpy as np

from memsnn.circuits import Circuit, Layer, Probe, Recording
from memsnn.parameters import Floats
from memsnn.stimuli import Patterns, Stimulus
from memsnn.stimuli.framed import Framed
from memsnn.stimuli.typical import typical

_Record = TypeVar("_Record", bound=Recording)
_SNAPSHOTS = 50
_SNAPSHOT_VALUES = 2_000_000
_TRACED_NEURONS = 4
_TRACED_ROWS = 4
_TRACED_LAYERS = 4
_WINDOW_FRAMES = 25
_WINDOW_SAMPLES = 2000
_PUBLISHED_STAGES = (0.0, 0.17, 0.405, 1.0)  # of 1,000 epochs: 0, 170, 405 and the last


def with_defaults(record: _Record, circuit: Circuit, stimulus: Stimulus) -> _Record:
    if record.traces is None:
        record = record.replace(traces=_probes(circuit, stimulus))
    if record.snapshots is None and record.snapshot_interval is None:
        record = record.replace(snapshots=_snapshot_times(circuit, stimulus))
    return record


def _probes(circuit: Circuit, stimulus: Stimulus) -> list[Probe]:
    pulses = typical(stimulus)
    frame = _frame(circuit.layers[0], stimulus, pulses.pulse_width)
    rows = [pulses.busiest, *(np.arange(layer.columns) for layer in circuit.layers)]
    window = min(_WINDOW_FRAMES * frame, stimulus.end)
    last = stimulus.end - window
    stages = _PUBLISHED_STAGES if isinstance(stimulus, Patterns) else (0.0, 1.0)
    starts: list[float] = []
    for stage in stages:
        start = min(round(stage * stimulus.end / frame) * frame, last)
        if not starts or start >= starts[-1] + window:
            starts.append(start)
    return [
        Probe(
            layer=index,
            neurons=np.arange(min(layer.columns, _TRACED_NEURONS)),
            rows=np.sort(rows[index][:_TRACED_ROWS]),
            start=start,
            stop=start + window,
            interval=window / _WINDOW_SAMPLES,
        )
        for index, layer in enumerate(circuit.layers[:_TRACED_LAYERS])
        for start in starts
    ]


def _frame(layer: Layer, stimulus: Stimulus, pulse_width: float | None) -> float:
    """The time in which something happens once."""
    if isinstance(stimulus, Framed):
        return stimulus.frame_time
    if layer.pre is None and layer.feedback.points is None:
        return layer.feedback.length / 2  # the published circuit's frame
    if layer.pre is not None and layer.pre.points is not None:
        pulse_width = layer.pre.points[-1][0]
    return max(layer.feedback.length, pulse_width or 0.0) / 2


def _snapshot_times(circuit: Circuit, stimulus: Stimulus) -> Floats:
    """Only on frame edges, where the solver stops anyway, so that they change no result."""
    if not isinstance(stimulus, Framed):
        return np.empty(0)
    devices = sum(rows * columns for rows, columns in circuit.shapes(stimulus.rows))
    count = min(_SNAPSHOTS, _SNAPSHOT_VALUES // devices)
    frames = min(stimulus.frame_count, int(stimulus.end / stimulus.frame_time + 1e-9))
    return np.unique(np.round(np.linspace(0, frames, count + 1)))[1:] * stimulus.frame_time
