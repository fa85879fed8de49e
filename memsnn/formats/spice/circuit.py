"""A circuit's run as a netlist: its stimulus, its devices and its starting state."""

from collections.abc import Iterator

import numpy as np

from memsnn.circuits import CircuitResult, Layer
from memsnn.errors import InputError
from memsnn.formats.spice.device import OPTIONS, deck, piecewise_linear, subcircuit
from memsnn.formats.spice.expressions import number, parameter_name
from memsnn.limits import MAX_NETLIST_DEVICES
from memsnn.results import Composite, only_part
from memsnn.stimuli import Stimulus

_RESET_TIME = 5e-9
# ngspice shortens its steps until a switch's control is within 0.05 V of its threshold. With these
# gains that is 3 parts in a million of v_th, and 10 ns of age. Higher gains can stall it.
_VOLTAGE_GAIN, _AGE_GAIN = 2e4, 5e6
_HYSTERESIS = f"vt={1.5 * _VOLTAGE_GAIN + 0.1:.9g} vh={_VOLTAGE_GAIN / 2 - 0.1:.9g}"
_MOST_KEPT_STATES = 20_000_000  # ngspice holds every step of what it saves
_HEADER = """memsnn: a self-learning memristor circuit
* Run it with: ngspice -b FILE
* It prints each spike as spike_LAYER_NEURON = TIME, and for a small circuit each final state.
* Node v_L_N is a neuron's voltage, age_L_N its time since firing, x_L_ROW_N a device's state."""


def circuit_netlist(result: CircuitResult | Composite, duration: float | None = None) -> str:
    """The circuit of a `result` or a run from its start, for `duration` seconds or to its end."""
    result = only_part(result, CircuitResult)
    end = result.duration if duration is None else duration
    if not 0 < end <= result.duration * (1 + 1e-12):
        raise InputError(f"must be above 0 and at most the run's {result.duration:g} s", "duration")
    layers = result.circuit.layers
    devices = sum(layer.x.size for layer in result.layers)
    if devices > MAX_NETLIST_DEVICES:
        raise InputError(f"a netlist holds up to {MAX_NETLIST_DEVICES:,} devices, not {devices:,}")
    for found, layer in zip(result.layers, layers, strict=True):
        if layer.imperfections.switching_noise and layer.learning:
            raise InputError(
                f"{found.name} has switching_noise, which a netlist cannot express; set it to 0"
            )
    step = min(layer.feedback.tau_s for layer in layers) / 20
    lines = [_HEADER, *_gates(result.stimulus, end)]
    for index in range(len(layers)):
        lines += _layer(result, index)
    lines += [
        f".model comparator sw {_HYSTERESIS} ron=1e-9 roff=1e12",
        ".model timer sw vt=0 vh=0 ron=1e-9 roff=1e12",
        "Vone one 0 1",
        OPTIONS,
        f".tran {step!r} {float(end)!r} 0 {step!r} uic",
        *_report(result, devices * end / step <= _MOST_KEPT_STATES),
        ".end",
    ]
    return deck(lines)


def _gates(stimulus: Stimulus, end: float) -> Iterator[str]:
    yield "\n* The stimulus: 1 V opens a row."
    edges: list[list[float]] = [[] for _ in range(stimulus.rows)]
    first = last = next(stimulus.blocks()).open[0]
    for block in stimulus.between(0, end).blocks():
        for segment, row in np.argwhere(block.open != np.vstack([last, block.open[:-1]])):
            edges[row].append(block.edges[segment])
        last = block.open[-1]
    for row, times in enumerate(edges):
        levels = (first[row] + np.arange(len(times) + 1)) % 2
        points = np.repeat([0, *times, end], 2)[1:-1], np.repeat(levels, 2)
        yield f"Vgate_0_{row} gate_0_{row} 0 {piecewise_linear(*points)}"


def _layer(result: CircuitResult, index: int) -> Iterator[str]:
    layer, start, cells = (
        result.circuit.layers[index],
        result.initial_state.layers[index],
        result.cells(index),
    )
    yield f"\n* Layer {index}"
    yield from subcircuit(f"device_{index}", cells.device, layer.imperfections)
    yield from _neuron(f"neuron_{index}", layer)
    # A sum of hundreds of terms would exhaust ngspice's parser, so currents add on a resistor.
    yield f"Rany_{index} any_{index} 0 1"
    values = {
        key: np.full(layer.columns, each).tolist() for key, each in layer.neuron.entries().items()
    }
    ages = np.minimum(start.age, _oldest(layer)).tolist()
    for column in range(layer.columns):
        nodes = " ".join(f"{node}_{index}_{column}" for node in ("v", "age", "u", "load", "fire"))
        own = " ".join(f"{key}={each[column]!r}" for key, each in values.items())
        yield (
            f"Xneuron_{index}_{column} {nodes} gate_{index + 1}_{column} any_{index} one "
            f"neuron_{index} {own} v0={start.v[column].item()!r} age0={ages[column]!r}"
        )
    arrays = {"x0": start.x} | {
        parameter_name(key): each for key, each in cells.device.entries().items() if np.ndim(each)
    }
    if cells.free is not None or not layer.learning:
        arrays["free"] = cells.free if layer.learning else np.zeros(start.x.shape)
    for row, column in np.ndindex(start.x.shape):
        place = f"{index}_{column}"
        own = " ".join(f"{key}={each[row, column].item()!r}" for key, each in arrays.items())
        yield (
            f"Xdevice_{index}_{row}_{column} u_{place} gate_{index}_{row} x_{index}_{row}_{column} "
            f"load_{place} v_{place} device_{index} {own}"
        )


def _oldest(layer: Layer) -> float:
    """An age past which nothing changes."""
    return 2 * max(layer.feedback.tau_r, layer.tau_out)


def _neuron(name: str, layer: Layer) -> Iterator[str]:
    feedback = layer.feedback
    yield f".subckt {name} v age u load fire out any one params: r_int=1 c_int=1 v_th=1 v0=0 age0=0"
    yield "Cint v 0 {c_int} ic={v0}"
    yield "Rint v 0 {r_int}"
    yield "* The comparator closes at threshold, and opens once it has emptied the capacitor."
    yield "* Its input stays far from 0 V, where amplified rounding would never converge."
    yield f"Bsense sense 0 V={{{_VOLTAGE_GAIN!r} * (1 + v(v) / v_th)}}"
    yield "Sfire one closed sense 0 comparator off"
    yield "Rclosed closed 0 1"
    yield "Rfire closed fire 1e3"
    yield f"Cfire fire 0 {_RESET_TIME / 1e3:g}"
    yield "Bany 0 any I={v(fire) > 0.5 ? 1 : 0}"
    yield "* `kept` follows V, and holds still while a rival's spike pulls V to alpha times it."
    yield f"Ckept kept 0 {_RESET_TIME} ic={{v0}}"
    yield "Bkept 0 kept I={v(any) > 0.5 ? 0 : v(v) - v(kept)}"
    target = f"(v(fire) > 0.5 ? 0 : {number(layer.alpha)} * v(kept))"
    yield f"Breset v 0 I={{v(any) > 0.5 ? c_int * (v(v) - {target}) / {_RESET_TIME} : 0}}"
    yield "Cage age 0 1 ic={age0}"
    yield f"Bage 0 age I={{v(fire) > 0.5 ? v(age) * {number(-2 / _RESET_TIME)} : 1}}"
    yield "* Node pastK is 1 V after feedback phase K, and the last one after the output pulse."
    age = "(v(fire) > 0.5 ? 0 : v(age))"
    for phase, end in enumerate([*feedback.ends[:-1], layer.tau_out]):
        yield f"Bclock{phase} clock{phase} 0 V={{{_AGE_GAIN!r} * ({age} - {number(end)})}}"
        yield f"Spast{phase} one past{phase} clock{phase} 0 timer"
        yield f"Rpast{phase} past{phase} 0 1"
    yield f"Bout out 0 V={{v(past4) > 0.5 ? 0 : {int(layer.v_out > 0)}}}"
    yield f"Bu u 0 V={{{_by_phase(list(map(number, feedback.levels)))} - v(v)}}"
    yield "* The share of the devices' current that charges the capacitor, (E - V) / (F - V)."
    shares = [
        "1" if level == supply else f"({number(supply)} - v(v)) / ({number(level)} - v(v))"
        for level, supply in zip(feedback.levels, feedback.supplies, strict=True)
    ]
    yield "* It is cut during the reset, or a strong input would keep the comparator closed."
    yield f"Bload load 0 V={{v(fire) > 0.5 ? 0 : {_by_phase(shares)}}}"
    yield ".ends"


def _by_phase(values: list[str]) -> str:
    text = values[0]
    for phase, value in enumerate(values[1:]):
        text = f"(v(past{phase}) > 0.5 ? {value} : {text})"
    return text


def _report(result: CircuitResult, with_states: bool) -> Iterator[str]:
    shapes = [layer.x.shape for layer in result.layers]
    neurons = [
        f"{index}_{column}" for index, shape in enumerate(shapes) for column in range(shape[1])
    ]
    states = [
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
