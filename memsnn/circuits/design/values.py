"""From effects to the keys of a layer."""

from typing import Any, NamedTuple

import numpy as np

from memsnn.circuits.description import Feedback, Layer
from memsnn.circuits.design.effects import Effects
from memsnn.circuits.design.limits import Limits, clipped, rounded
from memsnn.circuits.design.programming import Programming
from memsnn.circuits.design.response import MIDDLE, SHARES, rates, typical_cell
from memsnn.stimuli.typical import Traffic

_USUAL_THRESHOLD, _HIGHEST_THRESHOLD = 0.3, 1.0
_RUNAWAY = 3  # times its rate in the middle, near the top
_PASSIVE_SHARE = 0.1  # of the read voltage, so that V takes little from the devices


class Design(NamedTuple):
    """The `values` of a layer by key, with whole tables, and the factor on its input's times."""

    values: dict[str, Any]
    stretch: float
    drift: float  # how far x moves in a frame, with no pulse
    charge: float  # the frames in which a pattern would fire an untrained neuron, with no leak


def design(layer: Layer, traffic: Traffic, effects: Effects, limits: Limits) -> Design:
    """The values with which a `layer` under that `traffic` comes nearest to the `effects`.

    They obey the `limits`, and stay inside the voltages that the device was fitted for.
    """
    programming = Programming(layer, traffic, effects, limits)
    is_passive = limits.kept.get("neuron.input") == "passive"
    v_low, v_high = limits.of("neuron.v_th")
    v_high = min(v_high, limits.voltage or np.inf)

    def current(read: float) -> float:
        low, high = layer.device.bounds
        start = layer.initial_state
        x = low + (high - low) * SHARES if start is None else np.quantile(start, SHARES)
        x = np.minimum(x, low + (high - low) * programming.top)  # those above it soon come down
        seen = -read if layer.reversed else read
        siemens = programming.cell.conductances(x, seen).mean()
        if layer.initial_conductance is not None:
            siemens = np.mean(layer.initial_conductance)
        return max(traffic.open_rows * float(siemens) * read, 1e-18)

    def highest_threshold(read: float) -> float:
        return clipped(
            2 * _PASSIVE_SHARE * read if is_passive else _HIGHEST_THRESHOLD, v_low, v_high
        )

    # The charge that fires a neuron is this many times what a pattern brings in a frame.
    frames = effects.leak * -np.expm1(-effects.charge / effects.leak)

    def excess(stretch: float, read: float) -> float:
        most = limits.of("neuron.c_int")[1] * highest_threshold(read)
        return current(read) * frames * stretch * traffic.frame / most

    # A small capacitor is met by a higher threshold, then a shorter frame, then a lower read.
    stretch = programming.stretch(effects.frame)
    if (too_much := excess(stretch, programming.read(stretch))) > 1:
        stretch = programming.stretch(stretch / too_much)
    read = programming.read(stretch)
    if (too_much := excess(stretch, read)) > 1:
        read = programming.read(stretch, read / too_much)

    frame, period = stretch * traffic.frame, stretch * traffic.period
    charge = current(read) * frames * frame
    usual = clipped(
        rounded(_PASSIVE_SHARE * read) if is_passive else _USUAL_THRESHOLD, v_low, v_high
    )
    c_int = limits.chosen("neuron.c_int", charge / usual)
    v_th = usual
    if c_int != rounded(charge / usual):
        v_th = clipped(rounded(min(charge / c_int, highest_threshold(read))), v_low, v_high)
    values: dict[str, Any] = {
        "alpha": limits.clip("alpha", 0.0),
        "inhibit": limits.chosen("inhibit", effects.inhibit * frame),
        **programming.waveforms(stretch, read),
        "neuron": {
            "input": "virtual-ground",
            "r_int": limits.chosen("neuron.r_int", effects.leak * frame / c_int),
            "c_int": c_int,
            "v_th": v_th,
            "refractory": limits.chosen("neuron.refractory", effects.refractory * frame),
        },
    }
    # A lone neuron cannot answer every pattern, since it is held after each spike.
    rate = effects.activity * traffic.spikes / (max(layer.columns, 2) * period)
    values["homeostasis"] = {
        "step": limits.chosen("homeostasis.step", effects.step * v_th),
        "target_rate": limits.chosen("homeostasis.target_rate", rate),
    }
    _keep(values, limits)
    if is_passive and "neuron.refractory" not in limits.kept:  # it hears its own feedback
        length = Feedback(**values["feedback"]).length
        neuron = values["neuron"]
        neuron["refractory"] = limits.clip("neuron.refractory", max(neuron["refractory"], length))
    drift = programming.drift(stretch, read)
    return Design(values, stretch, drift, c_int * v_th / (current(read) * frame))


def _keep(values: dict[str, Any], limits: Limits) -> None:
    for key, value in limits.kept.items():
        table, _, name = key.rpartition(".")
        if table or value is not None or name in values:
            (values[table] if table else values)[name] = value
    if "pre.points" in limits.kept:
        del values["pre"]["v_open"]


def current_limit_for(layer: Layer) -> float | None:
    """An i_max that stops x halfway, if `layer` has none and its device sets ever faster."""
    if not layer.is_gated or layer.imperfections.i_max is not None:
        return None
    cell, (low, high) = typical_cell(layer), layer.device.bounds
    voltage = abs(layer.feedback.corners[0][1])
    middle, near_top = rates(cell, [voltage])[0, [MIDDLE, -len(SHARES) // 10]]
    if cell.is_ohmic or not 0 < _RUNAWAY * middle < near_top:
        return None
    return rounded(voltage * cell.conductances(np.array((low + high) / 2), voltage).item(), 1)
