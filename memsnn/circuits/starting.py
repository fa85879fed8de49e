"""The state from which a run starts."""

from dataclasses import replace
from typing import Any

import numpy as np

from memsnn.circuits.description import Circuit, Layer
from memsnn.circuits.result import CircuitState, LayerState
from memsnn.devices import Device
from memsnn.errors import InputError, under_key, warn
from memsnn.parameters import Floats
from memsnn.seeding import random_stream

_ROUNDING = 1e-12
_LIKE_SIEMENS = 1e-3


def initial_state(
    circuit: Circuit, shapes: list[tuple[int, int]], seed: int, names: list[str]
) -> CircuitState:
    """Empty capacitors, neurons that have never fired, and x as given or drawn."""
    layers = []
    for name, layer, shape in zip(names, circuit.layers, shapes, strict=True):
        if layer.initial_conductance is not None:
            device = layer.imperfections.varied(layer.device, shape, seed, name)
            x = _states_for(layer, device, np.full(shape, layer.initial_conductance), name)
        elif layer.initial_state is not None:
            x = np.full(shape, layer.initial_state)
            if 0 < x.min() < x.max() < _LIKE_SIEMENS:
                warn(f"{name}: initial_state is tiny; for siemens, use initial_conductance")
        else:
            x = random_stream(seed, "initial state", name).uniform(*layer.device.bounds, shape)
        if layer.imperfections.stuck_on or layer.imperfections.stuck_off:
            x = layer.imperfections.stuck(shape, seed, name).applied(x, layer.device.bounds)
        zeros = np.zeros(layer.columns)
        layers.append(completed(LayerState(x, zeros, zeros + np.inf), layer))
    return CircuitState(0.0, tuple(layers), seed)


def _states_for(layer: Layer, device: Device, wanted: Floats, name: str) -> Floats:
    low, high = device.conductance_range(wanted.shape, layer.read_voltage)
    outside = (wanted < np.minimum(low, high) * (1 - _ROUNDING)) | (
        wanted > np.maximum(low, high) * (1 + _ROUNDING)
    )
    if outside.any():
        row, column = first = tuple(np.argwhere(outside)[0])
        problem = (
            f"{name}: {outside.sum():,} of the {outside.size:,} values of initial_conductance are "
            f"outside the device's range. The first, at row {row} and column {column}, is "
            f"{wanted[first]:.6g} S, and the range is {low[first]:.6g} to {high[first]:.6g} S"
        )
        if not layer.clip_conductance:
            raise InputError(f"{problem}. Check the unit and the device, or set clip_conductance")
        warn(f"{problem}. They are clipped")
    return device.states_for(wanted, layer.read_voltage)


def checked_state(
    state: CircuitState, circuit: Circuit, shapes: list[tuple[int, int]]
) -> CircuitState:
    """A float64 copy of a state that the user brings, if this circuit can be in it."""
    if not isinstance(state, CircuitState):
        raise InputError("expected a CircuitState, such as result.state", "state")
    found = [np.shape(layer.x) for layer in state.layers]
    if found != shapes:
        raise InputError(f"has layers of shapes {found}, but this run needs {shapes}", "state")
    layers: list[LayerState] = []
    for index, (layer, given) in enumerate(zip(circuit.layers, state.layers, strict=True)):
        with under_key("state", "layers", index):
            if index and given.row_age is None and layer.has_row_spikes:
                given = replace(given, row_age=layers[-1].age)
            layers.append(completed(given, layer))
            _check(layers[-1], layer)
    return CircuitState(float(state.time), tuple(layers), state.seed)


def completed(given: LayerState, layer: Layer) -> LayerState:
    """A float64 copy of the state `given`, with what it leaves out as `layer` implies it."""
    x, v, age = (np.array(values, dtype=float) for values in (given.x, given.v, given.age))
    if not v.shape == age.shape == (layer.columns,):
        raise InputError("v and age need one value a column")

    def filled(key: str, size: Any, default: Any, is_read: bool = True) -> Floats:
        values = vars(given)[key] if is_read else None
        if values is not None and np.shape(values) not in ((), np.shape(np.empty(size))):
            raise InputError(f"has shape {np.shape(values)}, but needs {size} values", key)
        return np.full(size, default if values is None else values, dtype=float)

    return LayerState(
        x,
        v,
        age,
        filled("spike_count", layer.columns, 0).astype(np.int64),
        filled("threshold", layer.columns, layer.first_thresholds, layer.homeostasis is not None),
        filled("hold", layer.columns, np.maximum(layer.own_hold - age, 0)),
        filled("row_age", len(x), np.inf),
        filled("settled", x.shape, x) if layer.endurance else None,
        filled("cycles", x.shape, 0.0) if layer.endurance else None,
        filled("writes", x.shape, 0).astype(np.int64) if layer.endurance else None,
    )


def _check(state: Any, layer: Layer) -> None:
    layer.check_states(state.x)
    if not np.all((state.age >= 0) & (state.hold >= 0) & (state.threshold > 0)):
        raise InputError("needs age >= 0, hold >= 0 and threshold > 0 for every neuron")
    if not np.all(state.row_age >= 0):
        raise InputError("must not be negative", "row_age")
    lowest = -np.inf if layer.is_deaf_in_feedback else 0.0
    is_possible = (state.v >= lowest) & ((state.v < state.threshold) | (state.hold > 0))
    if not np.all(is_possible & np.isfinite(state.v)):
        reach = "v < v_th" if layer.is_deaf_in_feedback else "0 <= v < v_th"
        raise InputError(f"needs {reach} for every neuron that is not held")
