"""A layer's neuron as a subcircuit: its capacitor, its spike, its holds and its waveforms."""

from collections.abc import Iterator

import numpy as np

from memsnn.circuits import Layer, LayerState
from memsnn.formats.spice.expressions import number
from memsnn.formats.spice.scales import Scales
from memsnn.formats.spice.waveforms import corners, stops, voltage, watch
from memsnn.parameters import Floats

OWN_NODES = ("v", "age", "threshold", "column", "sum", "fire", "teach")
# ngspice rejects every step in which a control jumps far toward its threshold, so these are small.
LATCH_MODEL = ".model latch sw vt=0 vh=0.01 ron=1e-6 roff=1e9"

# The capacitors of the logic stand on the node `low`. ngspice's tolerance is relative to their
# charge, so this keeps it from following each of their exponentials to the last digit.
LOW = -2000.0

_FIRING, _ANY = "v(fire) > 0.5", "v(any) > 1e-9"
_PULL = 400  # makes a reset last some 50 time constants; it sets in gently, or steps would vanish
_CROSSING = 2e-6  # of the threshold; finer can stall ngspice


def neuron_values(layer: Layer, start: LayerState, oldest: float) -> dict[str, Floats]:
    """The parameters of each neuron of a `layer` from `start`, with ages cut to `oldest`."""
    neuron, adapting = layer.neuron, layer.homeostasis
    values = {
        "r_int": neuron.r_int,
        "c_int": neuron.c_int,
        "v_th": neuron.v_th,
        "hold": layer.own_hold,
        "v0": start.v,
        "age0": np.minimum(start.age, oldest),
        "t0": layer.first_thresholds if start.threshold is None else start.threshold,
        "hold0": 0.0 if start.hold is None else start.hold,
    }
    if adapting and layer.learning:
        values["rise"], values["fall"] = adapting.step, adapting.step * adapting.target_rate
        values["leak"] = 0.0 if adapting.decay is None else 1 / adapting.decay
        values["lowest"] = adapting.floor(neuron.v_th)
    return {key: np.full(layer.columns, each, float) for key, each in values.items()}


def neuron_subcircuit(
    name: str, layer: Layer, following: Layer | None, values: dict[str, Floats], scales: Scales
) -> Iterator[str]:
    """The subcircuit `name` of a `layer`, whose node `out` is a row of the `following` one.

    `values` are those of `neuron_values`, and `scales` those of the netlist.
    """
    defaults = " ".join(f"{key}=1" for key in values)
    yield f".subckt {name} {' '.join(OWN_NODES)} out any since one low early params: {defaults}"
    edge = number(scales.edge)
    yield from _holds(layer, values, scales.edge)
    yield from _spike(scales.edge)
    yield from _capacitor(layer, edge)
    yield from _threshold("rise" in values, edge)
    yield "* `timer` is the age, which counts as 0 from the moment of a spike."
    yield from clock("age", "pull", "age0", scales)
    yield f"Btimer timer 0 V={{{_FIRING} ? 0 : v(age)}}"
    yield from _waveforms(layer, following, scales)
    yield ".ends"


def clock(node: str, pull: str, start: str, scales: Scales) -> Iterator[str]:
    """A `node` that counts seconds from `start`, and that the node `pull` resets.

    Its capacitor stands on `early`, which is to the times of `scales` what `low` is to logic.
    """
    yield f"C{node} {node} early 1 ic={{{start} + {scales.early!r}}}"
    yield f"B{node} 0 {node} I={{1 - v({pull}) * v({node}) / {number(scales.edge)}}}"


def _holds(layer: Layer, values: dict[str, Floats], edge: float) -> Iterator[str]:
    reasons = []
    if values["hold"].any():
        yield from watch("rested", "v(timer) - hold", edge)
        reasons.append("v(timer) < hold")
    if values["hold0"].any():
        yield "* The hold from before the start ends in time, or gives way to a spike's own."
        yield from watch("waited", "time - hold0", edge)
        reasons = [f"(v(timer) > time - {number(edge)} ? time < hold0 : {''.join(reasons) or 0})"]
    if layer.inhibit:
        yield "* `since` counts from the layer's latest spike, a rival's if it is the younger."
        is_rivals = f"v(timer) - v(since) > {number(3 * edge)}"
        reasons.append(f"(v(since) < {number(layer.inhibit)} && {is_rivals})")
    yield f"Bheld held 0 V={{({' || '.join([_ANY, *reasons])}) ? 1 : 0}}"


def _spike(edge: float) -> Iterator[str]:
    yield "* The latch closes at threshold or for the teacher, and opens once `fire` has risen."
    yield from watch("crossed", "(v(v) - v(threshold)) / v_th", _CROSSING)
    is_due = "(v(crossed) > 0 && v(held) < 0.5) || v(teach) > 0.5"
    yield "* It has no memory at first, or a step that was tried and rejected could close it."
    idle = "(v(fire) < 0.3 ? -0.02 : 0)"
    yield f"Btrigger trigger 0 V={{v(fire) > 0.9 ? -0.02 : (({is_due}) ? 0.02 : {idle})}}"
    yield "Slatch one closed trigger 0 latch off"
    yield "Rclosed closed 0 1e-3"
    yield "Rfire closed fire 1"
    yield f"Cfire fire low {edge!r} ic={-LOW}"
    yield "* `pull` drives this neuron's resets, and `any` is its sum over the layer."
    yield f"Bpull pull 0 V={{{_FIRING} ? {_PULL} * (v(fire) - 0.5) * (v(fire) - 0.5) : 0}}"
    yield "Gany 0 any pull 0 1"


def _capacitor(layer: Layer, edge: str) -> Iterator[str]:
    yield "* The devices' currents add up on Rsum."
    yield "Rsum sum 0 1"
    current = "v(sum)"
    if not layer.is_deaf_in_feedback:
        yield "* The share (E - V) / (F - V) of that charges the capacitor."
        supply = f"max(0, min(v(feedback), {number(layer.feedback.v_rest)}))"
        share = f"({supply} - v(v)) / v(column)"
        current = f"(abs(v(column)) < 1e-9 ? 1 : {share}) * v(sum)"
    yield "Cint v 0 {c_int} ic={v0}"
    yield f"Bcharge 0 v I={{v(held) > 0.5 ? 0 : {current} - v(v) / r_int}}"
    target = "0"
    if layer.alpha:
        yield "* `kept` follows V, and holds still while a rival's spike pulls V to alpha times it."
        yield f"Ckept kept low 1 ic={{v0 + {-LOW}}}"
        yield f"Bkept 0 kept I={{{_ANY} ? 0 : 5 * (v(v) - v(kept)) / {edge}}}"
        target = f"(v(fire) > 0.1 ? 0 : {number(layer.alpha)} * v(kept))"
    yield f"Breset v 0 I={{{_ANY} ? v(any) * (v(v) - {target}) * c_int / {edge} : 0}}"


def _threshold(adapts: bool, edge: str) -> Iterator[str]:
    if not adapts:
        yield "Vthreshold threshold 0 {t0}"
        return
    yield "* `before` follows the threshold, and holds still while a spike raises it."
    yield f"Cbefore before low 1 ic={{t0 + {-LOW}}}"
    yield f"Bbefore 0 before I={{{_FIRING} ? 0 : 5 * (v(threshold) - v(before)) / {edge}}}"
    yield "Cthreshold threshold 0 1 ic={t0}"
    floor = f"0.1 * (lowest - v(threshold)) / {edge}"
    drift = f"max((v_th - v(threshold)) * leak - fall, {floor})"
    raised = f"v(pull) * (v(before) + rise - v(threshold)) / {edge}"
    yield f"Bthreshold 0 threshold I={{{_FIRING} ? {raised} : {drift}}}"


def _waveforms(layer: Layer, following: Layer | None, scales: Scales) -> Iterator[str]:
    feedback = layer.feedback
    yield f"Bfeedback feedback 0 V={{{voltage(feedback.pieces, 'v(timer)')}}}"
    ages, is_jump = corners(feedback.pieces)
    if not layer.neuron.is_passive:
        column = "v(feedback)"
    elif layer.is_gated:
        column = "v(feedback) - v(v)"
    else:
        column = f"v(timer) < {number(feedback.length)} ? v(feedback) : v(v)"
        is_jump[-1] = True
    yield f"Bcolumn column 0 V={{{column}}}"
    pre = following.pre if following else None
    if pre and pre.points:
        output, turns = voltage(pre.pieces, "v(timer)"), corners(pre.pieces)
    else:
        level = (pre.level if pre else 1) * (layer.v_out > 0)
        output = f"v(timer) < {number(layer.tau_out)} ? {number(level)} : 0"
        turns = np.array([layer.tau_out]), np.array([True])
    yield f"Bout out 0 V={{{output}}}"
    if following:
        ages, is_jump = np.append(ages, turns[0]), np.append(is_jump, turns[1])
    yield "* These switches do nothing but end a step at each corner of the waveforms."
    yield from stops("timer", ages, is_jump, scales)
