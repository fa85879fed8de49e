from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import memsnn
from memsnn import plots


def test_pulses_far_shorter_than_the_time_between_samples_are_drawn():
    result = memsnn.load_run(Path(__file__).parents[1] / "stored/0.1.0/patterns").result
    layer = result.circuit.layers[0]
    short = layer.replace(feedback=layer.feedback.replace(tau_s=220e-9))
    figure = plots.circuit_traces(replace(result, circuit=memsnn.Circuit(layers=[short])))
    trace = result.traces[0]
    spikes = result.layers[0].spikes.of(trace.neurons[0])
    spikes = spikes[(spikes >= trace.times[0]) & (spikes <= trace.times[-1])]
    panel = next(each for each in figure.axes if each.get_ylabel().startswith("feedback"))
    times, levels = panel.lines[0].get_data()
    assert len(spikes)
    assert np.interp(spikes + 110e-9, times, levels) == pytest.approx(layer.feedback.v_plus)
    assert np.interp(spikes + 330e-9, times, levels) == pytest.approx(0)
