"""A check, before a run, that a circuit's pulses and neurons suit its devices."""

from collections.abc import Iterator
from typing import Any

import jax
import numpy as np

from memsnn.circuits.description import Circuit, Layer
from memsnn.devices import Device
from memsnn.devices.imperfections import Cell
from memsnn.devices.jax_setup import in_float64
from memsnn.parameters import Floats
from memsnn.stimuli import Stimulus

# Changes of x in one pulse, as shares of its range.
_USEFUL = 0.05
_TOO_LITTLE, _TOO_MUCH = 1e-4, 0.9
_SHARES = (np.arange(200) + 0.5) / 200
_VOLTAGES = np.geomspace(0.01, 20, 700)


def doubts(circuit: Circuit, stimulus: Stimulus | None, names: list[str]) -> list[str]:
    """What is likely to keep each layer from learning, with values that would do better."""
    found = []
    for index, (name, layer) in enumerate(zip(names, circuit.layers, strict=True)):
        device = jax.tree.map(lambda each: np.float64(np.median(each)), layer.device)
        resistance = layer.imperfections.r_access or None
        cell = Cell.model_construct(device=device, r_access=resistance)
        problems = list(_pulse_doubts(layer, cell)) if layer.learning else []
        if index == 0 and stimulus is not None:
            problems += _neuron_doubts(layer, cell, stimulus)
        found += [f"{name}: {problem}" for problem in problems]
    return found


def _pulse_doubts(layer: Layer, cell: Cell) -> Iterator[str]:
    feedback, device = layer.feedback, cell.device
    ends = (
        -np.inf if device.fitted_from is None else device.fitted_from,
        np.inf if device.fitted_to is None else device.fitted_to,
    )
    low, high = sorted(device.polarity * end for end in ends)
    own = _rates(cell, np.array([feedback.v_plus, feedback.v_minus, feedback.v_rest]))
    for key, sign, rates in (("v_plus", 1, own[0]), ("v_minus", -1, own[1])):
        voltage = getattr(feedback, key)
        if not low <= voltage <= high:
            problem = f"lies outside the {low:g} to {high:g} V that the device was fitted for"
        elif not np.any(sign * rates * feedback.tau_s >= _TOO_LITTLE):
            problem = f"hardly {'raises' if sign > 0 else 'lowers'} x in {feedback.tau_s:g} s"
        elif _travel(sign * rates[::sign], feedback.tau_s, 0.05) >= _TOO_MUCH:
            problem = f"switches the device fully in one pulse of {feedback.tau_s:g} s"
        else:
            continue
        advice = _better_pulse(cell, key, sign, feedback.tau_s, low, high)
        yield f"{key} = {voltage:g} V {problem}; {advice}"
    if (read := abs(own[2, len(_SHARES) // 2]) * feedback.tau_r) > _USEFUL:
        yield f"v_rest moves x by about {min(read, 1):.2g} in the time tau_r; lower either"


def _better_pulse(cell: Cell, key: str, sign: int, width: float, low: float, high: float) -> str:
    def time_needed(voltages: Floats) -> Floats:
        is_fitted = (low <= voltages) & (voltages <= high)
        rates = sign * _rates(cell, voltages)[:, ::sign] * is_fitted[:, None]
        return _times(rates[:, len(_SHARES) // 2 : round(len(_SHARES) * (0.5 + _USEFUL))]).sum(
            axis=1
        )

    voltages = sign * _VOLTAGES
    needed = time_needed(voltages)
    if np.isinf(needed).all():
        return "no voltage moves this device from the middle of its range"
    if np.any(needed[1:] <= width):  # look closely, at the lowest voltage that is enough
        first = 1 + np.argmax(needed[1:] <= width)
        voltages = np.linspace(voltages[first - 1], voltages[first], len(voltages))
        needed = time_needed(voltages)
    best = np.abs(np.log(np.maximum(needed, 1e-300) / width)).argmin()
    advice = f"{key} = {voltages[best]:.5g} V"
    if not 0.5 < needed[best] / width < 2:
        advice += f" with tau_s = {needed[best]:.2g} s"
    return f"{advice} would move it by about {_USEFUL:.0%} of its range"


def _neuron_doubts(layer: Layer, cell: Cell, stimulus: Stimulus) -> list[str]:
    """Judged by the fullest frame at the start of the stimulus, with every device fully on."""
    supply, (r_int, c_int, v_th) = (
        layer.feedback.v_rest,
        map(np.median, layer.neuron.entries().values()),
    )
    open_rows = np.count_nonzero(next(stimulus.blocks()).open, axis=1).max()
    most = open_rows * cell.conductances(np.array([cell.bounds[1]]), supply).item()
    if not most > 0 or supply <= 0:
        return []
    if (highest := supply * most / (most + 1 / r_int)) <= v_th:
        remedy = (
            f"r_int = {8 * v_th / (supply * most):.2g} ohm and "
            if v_th < supply / 2
            else "a lower v_th and "
        )
        problem = f"V cannot pass {highest:.3g} V, which is below v_th"
    elif c_int * v_th / (supply * most) < layer.feedback.tau_s / 10:
        problem, remedy = "a neuron can fire over ten times inside its own positive pulse", ""
    else:
        return []
    suitable = most * supply / v_th * layer.feedback.tau_r / 8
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
