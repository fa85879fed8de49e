"""A check, before a run, that a layer's pulses and neurons suit its devices."""

from collections.abc import Iterator

import numpy as np

from memsnn.circuits.description import Layer
from memsnn.circuits.description.pieces import Pieces
from memsnn.circuits.design.response import (
    MIDDLE,
    SHARES,
    crossing_times,
    fitted_range,
    rates,
    typical_cell,
)
from memsnn.devices.imperfections import Cell
from memsnn.parameters import Floats
from memsnn.stimuli.typical import Traffic

# Changes of x in one pulse, as shares of its range.
_USEFUL = 0.05
_TOO_LITTLE, _TOO_MUCH = 1e-4, 0.9
_STAIRS = 100
_BURST = 3  # spikes inside one pulse
_VERBS = {1: "raises", -1: "lowers"}


def pulse_problems(layer: Layer, traffic: Traffic | None) -> Iterator[str]:
    """What is likely to keep the waveforms of a `layer` from teaching it, under that `traffic`."""
    if layer.learning and layer.is_gated and layer.feedback.points is None:
        yield from _two_pulse_problems(layer, typical_cell(layer))
    elif layer.learning:
        yield from _waveform_problems(layer, typical_cell(layer), traffic.width if traffic else 0.0)


def _two_pulse_problems(layer: Layer, cell: Cell) -> Iterator[str]:
    """Of the two square pulses on a 1t1r cell, whose keys a doubt can name."""
    keys, turn = layer.feedback.entries(), -1 if layer.reversed else 1
    width, (low, high) = keys["tau_s"], fitted_range(cell.device)
    own = rates(cell, turn * np.array([keys["v_plus"], keys["v_minus"], keys["v_rest"]]))
    for key, usual_sign, speeds in (("v_plus", 1, own[0]), ("v_minus", -1, own[1])):
        voltage = keys[key]
        sign = turn * (int(np.sign(voltage)) or usual_sign)
        if not low <= turn * voltage <= high:
            problem = _outside(*sorted((turn * low, turn * high)))
        elif not np.any(sign * speeds * width >= _TOO_LITTLE):
            problem = f"hardly {_VERBS[sign]} x in {width:g} s"
        elif _switches_fully(cell, sign, speeds * width):
            problem = f"switches the device fully in one pulse of {width:g} s"
        else:
            continue
        yield f"{key} = {voltage:g} V {problem}"
    if (read := abs(own[2, MIDDLE]) * keys["tau_r"]) > _USEFUL:
        yield f"v_rest moves x by about {min(read, 1):.2g} in the time tau_r"


def _waveform_problems(layer: Layer, cell: Cell, row_width: float) -> Iterator[str]:
    """Of any waveforms. A doubt is raised only if it holds however the two overlap."""
    feedback, turn = layer.feedback, -1 if layer.reversed else 1
    levels, lengths = _steps(feedback.pieces)
    if layer.pre is None:
        row_levels, row_lengths = np.zeros(1), np.array([feedback.length])
        reads, pushes = turn * np.array([feedback.v_rest]), turn * levels[None]
    else:
        row_levels, row_lengths = _steps(layer.pre.pieces)
        if layer.pre.points is None:
            row_lengths = np.array([row_width])
        reads = turn * (row_levels - (0.0 if layer.neuron.is_passive else feedback.v_rest))
        # An idle row, and one that stays at its lowest or its highest all through the feedback.
        pushes = turn * (np.array([[0.0], [row_levels.min()], [row_levels.max()]]) - levels)

    low, high = fitted_range(cell.device)
    for sign in (1, -1):
        strongest = sign * max((sign * pushes).max(), (sign * reads).max())
        if sign * strongest <= 0:  # the design does without this direction
            continue
        doses = [_dose(cell, each, lengths * (sign * each > 0)) for each in pushes]
        by_row = _dose(cell, reads, row_lengths * (sign * reads > 0))
        is_held = layer.pre is None or (layer.pre.points is None and row_lengths[0] >= sum(lengths))
        if not low <= strongest <= high:
            problem = _outside(low, high)
        elif not np.any(sign * (np.array(doses) + by_row) >= _TOO_LITTLE):
            problem = f"hardly {_VERBS[sign]} x"
        elif any(_switches_fully(cell, sign, dose) for dose in doses[: None if is_held else 1]):
            problem = "switches it fully after one spike"
        else:
            continue
        yield f"the waveforms put up to {strongest:.3g} V on a device, which {problem}"
    if (read := abs(_dose(cell, reads, row_lengths)[MIDDLE])) > _USEFUL:
        cause = "v_rest, for the feedback's length," if layer.is_gated else "a row's pulse alone"
        yield f"{cause} moves x by about {min(read, 1):.2g}"


def _steps(pieces: Pieces) -> tuple[Floats, Floats]:
    """The levels and the lengths of a staircase that follows a waveform, without its rest."""
    low, high = pieces.extremes()
    cut = pieces.cut_at(np.linspace(low.min(), high.max(), _STAIRS)).select(slice(-1))
    return np.mean(cut.extremes(), axis=0), cut.end - cut.start


def _dose(cell: Cell, voltages: Floats, lengths: Floats) -> Floats:
    """For each state, the rate's integral over those steps if x stood still."""
    return lengths @ rates(cell, voltages)


def _switches_fully(cell: Cell, sign: int, dose: Floats) -> bool:
    """A limit on the current is there to make a device switch in one pulse."""
    times = crossing_times(sign * dose[::sign][len(dose) // 20 :])
    travel = int(np.searchsorted(np.cumsum(times), 1.0)) / len(dose)
    return cell.i_max is None and travel >= _TOO_MUCH


def _outside(low: float, high: float) -> str:
    return f"lies outside the {low:g} to {high:g} V that the device was fitted for"


def neuron_problems(layer: Layer, traffic: Traffic) -> Iterator[str]:
    """Of the neurons of a `layer`, with the most rows of that `traffic` open, and all fully on."""
    neuron, feedback, homeostasis = layer.neuron, layer.feedback, layer.homeostasis
    r_int, c_int, v_th = map(np.median, (neuron.r_int, neuron.c_int, layer.first_thresholds))
    supply, cell = layer.read_level, typical_cell(layer)
    if layer.pre is not None:
        if feedback.v_rest < 0 and not neuron.is_passive:  # idle rows charge it too
            return
        supply += layer.pre.pieces.extremes()[1].max() - layer.pre.level
    seen = -supply if layer.reversed else supply
    open_rows = traffic.rows if layer.has_row_spikes else traffic.most_open  # those outlast pulses
    most = open_rows * cell.conductances(np.array([cell.bounds[1]]), seen).item()
    if layer.is_gated and neuron.is_passive and _conducts_at_rest(cell):
        yield (
            "the device passes a current at 0 V, where a passive neuron then sees an infinite "
            "conductance and the run may stop; it needs a virtual ground"
        )
    if not most > 0 or supply <= 0:
        return
    lowest = v_th
    if homeostasis is not None and layer.learning:
        lowest = np.median(homeostasis.floor(neuron.v_th))
    highest = supply * most / (most * neuron.is_passive + 1 / r_int)
    pulse = 0.0 if layer.is_deaf_in_feedback else feedback.tau_s or 0.0
    between_spikes = c_int * v_th / (supply * most) + np.median(neuron.refractory)
    if highest <= lowest and layer.teacher is None:
        yield f"V cannot pass {highest:.3g} V, which is below v_th"
    elif between_spikes < pulse / _BURST:
        yield (
            f"a neuron can fire {pulse / between_spikes:,.0f} times inside its own positive pulse; "
            "it needs a refractory time, a virtual ground or a larger c_int"
        )


def _conducts_at_rest(cell: Cell) -> bool:
    at_zero, beside = (cell.conductances(np.array(cell.bounds), u) for u in (0.0, 1e-3))
    return bool(np.any(np.abs(at_zero) > 2 * np.abs(beside)))


def locked_states(layer: Layer, name: str) -> Iterator[str]:
    """Whether the `layer` called `name` starts x on a bound that no voltage moves it from."""
    if not layer.learning or layer.initial_state is None:
        return
    cell = typical_cell(layer)
    for share, bound in enumerate(cell.bounds):
        starts_there = np.mean(np.asarray(layer.initial_state) == bound)
        if not starts_there:
            continue
        voltages = (1 - 2 * share) * np.geomspace(0.01, 20, 32)
        on_bound, inside = (
            np.abs(rates(cell, voltages, np.full_like(SHARES, each))[:, 0]).max()
            for each in (share, 0.5)
        )
        if on_bound == 0 < inside:
            yield (
                f"{name}: {starts_there:.0%} of the devices start at x = {bound:g}, where the "
                "model's window holds them for good; set initial_state inside the range, or omit it"
            )
