"""A check, before a run, that a circuit's pulses and neurons suit its devices."""

from collections.abc import Iterator
from typing import Any

import jax
import numpy as np

from memsnn.circuits.description import Circuit, Layer
from memsnn.circuits.description.pieces import Pieces
from memsnn.devices import Device
from memsnn.devices.imperfections import Cell
from memsnn.devices.jax_setup import in_float64
from memsnn.parameters import Floats
from memsnn.stimuli import Stimulus
from memsnn.stimuli.typical import typical

# Changes of x in one pulse, as shares of its range.
_USEFUL = 0.05
_TOO_LITTLE, _TOO_MUCH = 1e-4, 0.9
_SHARES = (np.arange(200) + 0.5) / 200
_VOLTAGES = np.geomspace(0.01, 20, 700)
_MIDDLE = len(_SHARES) // 2
_STAIRS = 100
_VERBS = {1: "raises", -1: "lowers"}
_EFFECT = f"would move it by about {_USEFUL:.0%} of its range"
_IMMOVABLE = "no voltage moves this device from the middle of its range"


def doubts(circuit: Circuit, stimulus: Stimulus | None, names: list[str]) -> list[str]:
    """What is likely to keep each layer from learning, with values that would do better."""
    found, pulses = [], None if stimulus is None else typical(stimulus)
    widths = [pulses.pulse_width if pulses else None, *(each.tau_out for each in circuit.layers)]
    for index, (name, layer) in enumerate(zip(names, circuit.layers, strict=True)):
        cell = Cell.model_construct(  # not turned round: it is given the device's own voltages
            device=jax.tree.map(lambda each: np.float64(np.median(each)), layer.device),
            r_access=layer.imperfections.r_access or None,
            i_max=layer.imperfections.i_max,
        )
        problems: list[str] = []
        if layer.learning and layer.is_gated and layer.feedback.points is None:
            problems += _pulse_doubts(layer, cell)
        elif layer.learning:
            problems += _waveform_doubts(layer, cell, widths[index])
        if index == 0 and stimulus is not None and pulses is not None:
            outlasts_pulses = layer.pre is not None and layer.pre.points is not None
            problems += _neuron_doubts(
                layer, cell, stimulus.rows if outlasts_pulses else pulses.most_open, widths[0]
            )
        found += [f"{name}: {problem}" for problem in problems]
    return found


def _pulse_doubts(layer: Layer, cell: Cell) -> Iterator[str]:
    """Of the two square pulses on a 1t1r cell, whose keys the advice can name."""
    keys, turn = layer.feedback.entries(), -1 if layer.reversed else 1
    width, (low, high) = keys["tau_s"], _fitted_range(cell.device)
    own = _rates(cell, turn * np.array([keys["v_plus"], keys["v_minus"], keys["v_rest"]]))
    for key, usual_sign, rates in (("v_plus", 1, own[0]), ("v_minus", -1, own[1])):
        voltage = keys[key]
        sign = turn * (int(np.sign(voltage)) or usual_sign)
        if not low <= turn * voltage <= high:
            problem = _outside(*sorted((turn * low, turn * high)))
        elif not np.any(sign * rates * width >= _TOO_LITTLE):
            problem = f"hardly {_VERBS[sign]} x in {width:g} s"
        elif _switches_fully(cell, sign, rates * width):
            problem = f"switches the device fully in one pulse of {width:g} s"
        else:
            continue
        advice = _IMMOVABLE
        if better := _better_pulse(cell, sign, width):
            other_width = "" if better[1] == width else f" with tau_s = {better[1]:.2g} s"
            advice = f"{key} = {turn * better[0]:.5g} V{other_width} {_EFFECT}"
        yield f"{key} = {voltage:g} V {problem}; {advice}"
    if (read := abs(own[2, _MIDDLE]) * keys["tau_r"]) > _USEFUL:
        yield f"v_rest moves x by about {min(read, 1):.2g} in the time tau_r; lower either"


def _waveform_doubts(layer: Layer, cell: Cell, row_width: float | None) -> Iterator[str]:
    """Of any waveforms. A doubt is raised only if it holds however the two overlap."""
    feedback, turn = layer.feedback, -1 if layer.reversed else 1
    levels, lengths = _steps(feedback.pieces)
    if layer.pre is None:
        row_levels, row_lengths = np.zeros(1), np.array([feedback.length])
        reads, pushes = turn * np.array([feedback.v_rest]), turn * levels[None]
    else:
        row_levels, row_lengths = _steps(layer.pre.pieces)
        if layer.pre.points is None:
            row_lengths = np.array([row_width or 0.0])
        reads = turn * (row_levels - (0.0 if layer.neuron.is_passive else feedback.v_rest))
        # An idle row, and one that stays at its lowest or its highest all through the feedback.
        pushes = turn * (np.array([[0.0], [row_levels.min()], [row_levels.max()]]) - levels)

    low, high = _fitted_range(cell.device)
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
        width = lengths[(sign * pushes).max(axis=0) >= 0.8 * sign * strongest].sum()
        better = _better_pulse(cell, sign, width or feedback.length)
        advice = f"{better[0]:.5g} V for {better[1]:.2g} s {_EFFECT}" if better else _IMMOVABLE
        yield f"the waveforms put up to {strongest:.3g} V on a device, which {problem}; {advice}"
    if (read := abs(_dose(cell, reads, row_lengths)[_MIDDLE])) > _USEFUL:
        cause = "v_rest, for the feedback's length," if layer.is_gated else "a row's pulse alone"
        yield f"{cause} moves x by about {min(read, 1):.2g}; lower its voltage"


def _steps(pieces: Pieces) -> tuple[Floats, Floats]:
    """The levels and the lengths of a staircase that follows a waveform, without its rest."""
    low, high = pieces.extremes()
    cut = pieces.cut_at(np.linspace(low.min(), high.max(), _STAIRS)).select(slice(-1))
    return np.mean(cut.extremes(), axis=0), cut.end - cut.start


def _dose(cell: Cell, voltages: Floats, lengths: Floats) -> Floats:
    """For each state, the rate's integral over those steps if x stood still."""
    dose, size = np.zeros(len(_SHARES)), len(_VOLTAGES)  # one size needs one compilation
    for first in range(0, len(voltages), size):
        part = voltages[first : first + size]
        rates = _rates(cell, np.pad(part, (0, size - len(part))))[: len(part)]
        dose += lengths[first : first + size] @ rates.clip(-1e200, 1e200)
    return dose


def _switches_fully(cell: Cell, sign: int, dose: Floats) -> bool:
    """A limit on the current is there to make a device switch in one pulse."""
    return cell.i_max is None and _travel(sign * dose[::sign], 1.0, 0.05) >= _TOO_MUCH


def _fitted_range(device: Device) -> list[float]:
    ends = (
        -np.inf if device.fitted_from is None else device.fitted_from,
        np.inf if device.fitted_to is None else device.fitted_to,
    )
    return sorted(device.polarity * end for end in ends)


def _outside(low: float, high: float) -> str:
    return f"lies outside the {low:g} to {high:g} V that the device was fitted for"


def _better_pulse(cell: Cell, sign: int, width: float) -> tuple[float, float] | None:
    """A useful pulse's voltage and width. That is the given `width` if a voltage suits it."""
    low, high = _fitted_range(cell.device)

    def time_needed(voltages: Floats) -> Floats:
        is_fitted = (low <= voltages) & (voltages <= high)
        rates = sign * _rates(cell, voltages)[:, ::sign] * is_fitted[:, None]
        return _times(rates[:, _MIDDLE : round(len(_SHARES) * (0.5 + _USEFUL))]).sum(axis=1)

    voltages = sign * _VOLTAGES
    needed = time_needed(voltages)
    if np.isinf(needed).all():
        return None
    if np.any(needed[1:] <= width):  # look closely, at the lowest voltage that is enough
        first = 1 + np.argmax(needed[1:] <= width)
        voltages = np.linspace(voltages[first - 1], voltages[first], len(voltages))
        needed = time_needed(voltages)
    best = np.abs(np.log(np.maximum(needed, 1e-300) / width)).argmin()
    return voltages[best], width if 0.5 < needed[best] / width < 2 else needed[best]


def _neuron_doubts(layer: Layer, cell: Cell, open_rows: int, width: float | None) -> list[str]:
    """Judged with so many `open_rows`, and every device fully on."""
    neuron, feedback, homeostasis = layer.neuron, layer.feedback, layer.homeostasis
    r_int, c_int, v_th = map(np.median, (neuron.r_int, neuron.c_int, layer.first_thresholds))
    supply = layer.read_level
    if layer.pre is not None:
        if feedback.v_rest < 0 and not neuron.is_passive:  # idle rows charge it too
            return []
        supply += layer.pre.pieces.extremes()[1].max() - layer.pre.level
    seen = -supply if layer.reversed else supply
    most = open_rows * cell.conductances(np.array([cell.bounds[1]]), seen).item()
    if not most > 0 or supply <= 0:
        return []
    lowest = v_th
    if homeostasis is not None and layer.learning:
        lowest = np.median(homeostasis.floor(neuron.v_th))
    highest = supply * most / (most * neuron.is_passive + 1 / r_int)
    pulse = 0.0 if layer.is_deaf_in_feedback else feedback.tau_s or 0.0
    if highest <= lowest and layer.teacher is None:
        problem, remedy = f"V cannot pass {highest:.3g} V, which is below v_th", "a lower v_th and "
        if v_th < supply / 2 or not neuron.is_passive:
            remedy = f"r_int = {8 * v_th / (supply * most):.2g} ohm and "
    elif c_int * v_th / (supply * most) + np.median(neuron.refractory) < pulse / 10:
        problem, remedy = "a neuron can fire over ten times inside its own positive pulse", ""
    else:
        return []
    suitable = most * supply / v_th * (feedback.tau_r or 2 * (width or feedback.length)) / 8
    return [f"{problem}; try {remedy}c_int = {suitable:.2g} F"]


@in_float64
def _rates(device: Device, voltages: Floats) -> Floats:
    """Voltages by states, in ranges of x a second."""
    return np.nan_to_num(np.asarray(_rate_table(device, voltages)))


@jax.jit
def _rate_table(device: Device, voltages: Any) -> Any:
    low, high = device.bounds
    x, u = jax.numpy.broadcast_arrays(low + (high - low) * _SHARES, voltages[:, None])
    return device.rate(x, u) / (high - low) + 0 * x


def _times(rates: Floats) -> Floats:
    """How long x takes to cross each of the small parts of its range."""
    moves = rates > 1e-200
    return np.divide(1 / len(_SHARES), rates, out=np.full(rates.shape, np.inf), where=moves)


def _travel(rates: Floats, time: float, start: float) -> float:
    """How far x gets in that time."""
    return np.searchsorted(np.cumsum(_times(rates[round(start * len(rates)) :])), time) / len(rates)
