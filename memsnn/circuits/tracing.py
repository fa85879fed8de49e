"""The parts of a trace that follow from the spikes and the pulses, without the solver."""

import numpy as np

from memsnn.circuits.description import Layer
from memsnn.parameters import Floats, Integers
from memsnn.spikes import Spikes
from memsnn.stimuli import Pulses


def ages_at(times: Floats, fired: Floats, age: float) -> Floats:
    """The time since the last of `fired` before each of `times`; at time 0 it was `age`."""
    return times - np.append(-age, fired)[np.searchsorted(fired, times)]


def thresholds_at(times: Floats, layer: Layer, neuron: int, first: float, spikes: Spikes) -> Floats:
    """The threshold of one `neuron` of `layer` at `times`, from its `first` and the `spikes`."""
    rule = layer.homeostasis
    if rule is None or not layer.learning:
        return np.full(len(times), first)
    v_th = layer.neuron.v_th
    rate = 0.0 if rule.decay is None else 1 / rule.decay
    step, drain, rate, v_th, floor = (
        np.broadcast_to(each, layer.columns)[neuron]
        for each in (rule.step, rule.step * rule.target_rate, rate, v_th, rule.floor(v_th))
    )

    def relaxed(start: Floats, time: Floats) -> Floats:
        effective = -np.expm1(-rate * time) / rate if rate else time
        return np.maximum(start + (rate * (v_th - start) - drain) * effective, floor)

    fired = np.append(0.0, spikes.of(neuron))
    after = np.full(len(fired), first)
    for index, interval in enumerate(np.diff(fired)):
        after[index + 1] = relaxed(after[index], interval) + step
    latest = np.searchsorted(fired[1:], times)
    return relaxed(after[latest], times - fired[latest])


def row_voltages_at(
    times: Floats, layer: Layer, rows: Integers, pulses: Pulses, ages: Floats
) -> Floats:
    """P on some `rows` of `layer` at `times`, under `pulses`. At time 0 the rows had `ages`."""
    voltages = np.empty((len(times), len(rows)))
    for index, row in enumerate(rows):
        starts, stops = (np.sort(each[pulses.row == row]) for each in (pulses.start, pulses.stop))
        if layer.pre is not None and layer.has_row_spikes:
            voltages[:, index] = layer.pre.pieces.voltage(ages_at(times, starts, ages[row]))
        else:
            begun, ended = (np.searchsorted(each, times, side="right") for each in (starts, stops))
            voltages[:, index] = (begun > ended) * (1.0 if layer.pre is None else layer.pre.level)
    return voltages
