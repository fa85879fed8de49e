"""A circuit's run as a netlist: its stimulus, its devices and its starting state."""

from collections.abc import Iterator
from textwrap import wrap

import numpy as np

from memsnn.circuits import CircuitResult, LayerState
from memsnn.errors import InputError, warn
from memsnn.formats.spice.device import deck, subcircuit
from memsnn.formats.spice.expressions import number, parameter_name
from memsnn.formats.spice.neuron import (
    LATCH_MODEL,
    LOW,
    OWN_NODES,
    clock,
    neuron_subcircuit,
    neuron_values,
)
from memsnn.formats.spice.scales import Scales
from memsnn.formats.spice.sources import RowPulses, first_rows, teaching
from memsnn.formats.spice.waveforms import WATCH_MODEL, watch
from memsnn.formats.spice.wires import device_nodes, segments
from memsnn.limits import MAX_NETLIST_DEVICES
from memsnn.results import Composite, only_part
from memsnn.stimuli import Stimulus

_MOST_KEPT_STATES = 50_000_000  # ngspice holds every step of what it saves
_MOST_UNASKED_PULSES, _PULSES_IN_EXCERPT = 10_000_000, 100_000
_STEPS_AT_AN_EDGE, _STEPS_AT_A_SPIKE = 30, 500
_HEADER = """memsnn: a self-learning memristor circuit
* Run it with: ngspice -b FILE
* It prints each spike as spike_LAYER_NEURON = TIME, and for a small circuit each final state.
* Node v_L_N is a neuron's voltage, age_L_N its time since firing, threshold_L_N its threshold,
* row_L_ROW a row's voltage, and x_L_ROW_N a device's state."""


def circuit_netlist(
    result: CircuitResult | Composite, duration: float | None = None, *, trained: bool = False
) -> str:
    """Write a circuit and its stimulus as a netlist for ngspice.

    Args:
        result: A circuit's result, or a run that holds one.
        duration: The seconds to simulate. By default it is the whole run, which is cut short with a
            warning if it has very many pulses.
        trained: Start from rest with the final states and thresholds, instead of as the run did.

    Returns:
        The text of the netlist.
    """
    result = only_part(result, CircuitResult)
    end = _unasked_end(result.stimulus) if duration is None else float(duration)
    _check(result, end)
    pulses = RowPulses.of(result.stimulus, end)
    scales, layers = Scales.of(result, end, pulses.widths), result.circuit.layers
    starts = result.initial_state.layers
    if trained:
        starts = tuple(map(_at_rest, result.state.layers))
    else:
        _warn_if_silent(result, end)
    lines = [_HEADER]
    if shortcoming := scales.shortcoming():
        warn(shortcoming)
        lines += [f"* {line}" for line in wrap(f"Warning: {shortcoming}.", 98)]
    row_ages = starts[0].row_age
    if row_ages is None:
        row_ages = np.full(result.stimulus.rows, np.inf)
    lines += first_rows(layers[0], pulses, row_ages, end, scales.edge)
    for index, start in enumerate(starts):
        lines += [f"\n* Layer {index}", *_neurons(result, index, start, scales)]
        lines += _devices(result, index, start, scales)
    spikes = sum(len(train) for train in result.spikes.values()) * end / result.duration
    steps = end / scales.step + 2 * _STEPS_AT_AN_EDGE * len(np.unique(pulses.on))
    states = (steps + _STEPS_AT_A_SPIKE * spikes) * sum(start.x.size for start in starts)
    lines += [
        "",
        LATCH_MODEL,
        WATCH_MODEL,
        "Vone one 0 1",
        f"Vlow low 0 {LOW}",
        f"Vearly early 0 {-scales.early!r}",
        scales.options,
        f".tran {scales.edge!r} {end!r} 0 {scales.step!r} uic",
        *_report(result, states <= _MOST_KEPT_STATES),
        ".end",
    ]
    return deck(lines)


def _unasked_end(stimulus: Stimulus) -> float:
    """Its end, unless so many pulses would not fit in memory as text."""
    count, early_end = 0, None
    for block in stimulus.pulse_blocks():
        count += len(block.on)
        if early_end is None and count >= _PULSES_IN_EXCERPT:
            early_end = block.stop
        if early_end is not None and count > _MOST_UNASKED_PULSES:
            warn(
                f"the stimulus has over {_MOST_UNASKED_PULSES:,} pulses, so the netlist holds only "
                f"its first {early_end:g} s; give a duration for another length"
            )
            return early_end
    return stimulus.end


def _warn_if_silent(result: CircuitResult, end: float) -> None:
    """Tuning may stretch a circuit's time, and then a usual duration shows nothing to compare."""
    firsts = [spikes.times[0] for spikes in result.spikes.values() if len(spikes)]
    if firsts and (first := min(firsts) - result.initial_state.time) > end:
        warn(
            f"the netlist ends at {end:g} s, before the run's first spike at {first:.3g} s; "
            "give a longer duration to compare spikes"
        )


def _check(result: CircuitResult, end: float) -> None:
    if not 0 < end <= result.duration * (1 + 1e-12):
        raise InputError(f"must be above 0 and at most the run's {result.duration:g} s", "duration")
    devices = sum(layer.x.size for layer in result.layers)
    if devices > MAX_NETLIST_DEVICES:
        raise InputError(f"a netlist holds up to {MAX_NETLIST_DEVICES:,} devices, not {devices:,}")
    for found, layer in zip(result.layers, result.circuit.layers, strict=True):
        if layer.imperfections.switching_noise and layer.learning:
            raise InputError(
                f"{found.name} has switching_noise, which a netlist cannot express; set it to 0"
            )
        if layer.endurance is not None and layer.endurance.cycles is not None and layer.learning:
            raise InputError(
                f"{found.name} has endurance.cycles, which a netlist cannot express; leave it out"
            )


def _at_rest(final: LayerState) -> LayerState:
    empty = np.zeros_like(final.v)
    return LayerState(final.x, empty, empty + np.inf, threshold=final.threshold)


def _neurons(result: CircuitResult, index: int, start: LayerState, scales: Scales) -> Iterator[str]:
    layer, following = result.circuit.layers[index], (*result.circuit.layers, None)[index + 1]
    oldest = 4 * max(scales.longest, layer.tau_out, layer.inhibit, float(np.max(layer.own_hold)))
    values = neuron_values(layer, start, oldest)
    yield from neuron_subcircuit(f"neuron_{index}", layer, following, values, scales)
    # A sum of hundreds of terms would exhaust ngspice's parser, so currents add on a resistor.
    yield f"Rany_{index} any_{index} 0 1"
    if layer.inhibit:
        yield from clock(f"latest_{index}", f"any_{index}", repr(oldest), scales)
        rising = f"v(latest_{index}) - {number(layer.inhibit)}"
        yield from watch(f"released_{index}", rising, scales.edge)
    shared = f"any_{index} {f'latest_{index}' if layer.inhibit else 0} one low early"
    for column in range(layer.columns):
        place = f"{index}_{column}"
        forced = teaching(layer, column, result.initial_state.time, scales.duration, scales.edge)
        yield f"Vteach_{place} teach_{place} 0 {forced}"
        nodes = " ".join(f"{node}_{place}" for node in OWN_NODES)
        own = " ".join(f"{key}={each[column].item()!r}" for key, each in values.items())
        yield f"Xneuron_{place} {nodes} row_{index + 1}_{column} {shared} neuron_{index} {own}"


def _devices(result: CircuitResult, index: int, start: LayerState, scales: Scales) -> Iterator[str]:
    layer, cells = result.circuit.layers[index], result.cells(index)
    yield from subcircuit(
        f"device_{index}",
        cells.device,
        layer.imperfections,
        10 * scales.edge,
        is_gated=layer.is_gated,
        is_reversed=layer.reversed,
        is_wired=layer.has_wires,
    )
    yield from segments(layer, index, len(start.x))
    arrays = {"x0": start.x} | {
        parameter_name(key): each for key, each in cells.device.entries().items() if np.ndim(each)
    }
    if cells.free is not None or not layer.learning:
        arrays["free"] = cells.free if layer.learning else np.zeros(start.x.shape)
    for row, column in np.ndindex(start.x.shape):
        name, (first, second, last) = (
            f"{index}_{row}_{column}",
            device_nodes(layer, index, row, column),
        )
        own = " ".join(f"{key}={each[row, column].item()!r}" for key, each in arrays.items())
        yield f"Xdevice_{name} {first} {second} x_{name} {last} device_{index} {own}"


def _report(result: CircuitResult, with_states: bool) -> Iterator[str]:
    shapes = [layer.x.shape for layer in result.layers]
    neurons = [
        f"{index}_{column}" for index, shape in enumerate(shapes) for column in range(shape[1])
    ]
    states = [f"threshold_{each}" for each in neurons] + [
        f"x_{index}_{row}_{column}"
        for index, shape in enumerate(shapes)
        for row, column in (np.ndindex(shape) if with_states else ())
    ]
    yield from (f".save v(v_{each}) v(fire_{each})" for each in neurons)
    yield from (f".save v({each})" for each in states)
    yield from (".control", "run", "let last = length(time) - 1", "print time[last]")
    for each in neurons:
        yield f"let high = v(fire_{each}) gt 0.5"
        yield "let spikes = mean(high[1,last] gt high[0,last - 1]) * last"
        yield from ("let k = 1", "while k < spikes + 0.5")
        yield from (
            f"  meas tran spike_{each} when v(fire_{each})=0.5 rise=$&k",
            "  let k = k + 1",
            "end",
        )
    yield from (f"print {each}[last]" for each in states)
    yield from ("if $?batchmode", "  quit", "end", ".endc")
