"""A circuit, with its device states held, as an ordinary digital network.

A projection takes one step, so step s of a population works through the time from s - 1 to s.
Its spike time s dt is then the end of the step in which the circuit's neuron would have fired.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from memsnn.circuits import CircuitResult, Layer
from memsnn.digital import Input, Network, Population, Projection, Simulation
from memsnn.digital.description.clock import to_steps
from memsnn.digital.description.elements import Element
from memsnn.errors import InputError, suggestion
from memsnn.parameters import Floats
from memsnn.results import Composite, only_part
from memsnn.stimuli import Stimulus
from memsnn.stimuli.framed import Framed

INPUT = "gates"
_ON_THE_GRID = (
    "Spikes and gate edges fall on the time grid, and neurons that cross in one step all fire."
)
_BLIFAT = (
    "The driving force is fixed at v_rest - v_th/2.",
    "The capacitor does not drain through the open devices.",
    "A spike inside the positive pulse does not put off the shutting of the input.",
    "Simultaneous spikes suppress once each, and suppression acts on a step's input too.",
)


@dataclass(frozen=True)
class Conversion:
    """A network, the run that covers its stimulus, and how it differs from the circuit."""

    network: Network
    simulation: Simulation
    approximations: tuple[str, ...]


def to_network(
    result: CircuitResult | Composite,
    dt: float | str = 10e-6,
    target: str = "conductance-lif",
    stimulus: Stimulus | None = None,
) -> Conversion:
    """The circuit of a `result` or a run, with its final conductances, as a digital network.

    It has `target` neurons and a step of `dt`, and is fed `stimulus`, or else the circuit's own.
    """
    result = only_part(result, CircuitResult)
    if target not in _TARGETS:
        raise InputError(f"{target!r} is unknown; {suggestion(target, _TARGETS)}", "target")
    step, stimulus = Simulation(dt=dt).dt, (stimulus or result.stimulus).seeded(result.seed)
    layers = result.circuit.layers
    if target == "blifat" and len(layers) > 1:
        raise InputError(
            "blifat cannot hold a gate open, so it takes one layer; use conductance-lif", "target"
        )
    result.circuit.shapes(stimulus.rows)
    notes = [
        _ON_THE_GRID,
        *_rounded_times(layers, stimulus, step),
        *(_BLIFAT if target == "blifat" else ()),
    ]
    elements: list[Element] = [Input(name=INPUT, size=stimulus.rows, gates=stimulus)]
    source, synapse, is_open = INPUT, dict[str, Any](), True
    for layer, trained in zip(layers, result.layers, strict=True):
        conductance = (
            is_open * trained.conductance / (1 + trained.conductance * layer.imperfections.r_access)
        )
        elements += _TARGETS[target](
            trained.name, layer, conductance, step, {"source": source, **synapse}
        )
        source, synapse, is_open = (
            trained.name,
            {"model": "held", "hold": layer.tau_out},
            layer.v_out > 0,
        )
        if not _is_ohmic(layer, trained.x):
            notes.append(f"{trained.name}: conductance depends on voltage; that at v_rest is used.")
    simulation = Simulation(dt=step, steps=to_steps(stimulus.end, step) + 1)
    return Conversion(Network(seed=result.seed).add(*elements), simulation, tuple(notes))


def _conductance_lif(
    name: str, layer: Layer, conductance: Floats, dt: float, feed: dict[str, Any]
) -> list[Element]:
    e_plus, _, e_minus, _, e_rest = layer.feedback.supplies
    return [
        Population(
            name=name,
            size=layer.columns,
            model="conductance-lif",
            alpha=layer.alpha,
            e_plus=e_plus,
            e_minus=e_minus,
            e_rest=e_rest,
            tau_r=layer.feedback.tau_r,
            tau_s=layer.feedback.tau_s,
            **layer.neuron.entries(),
        ),
        Projection(target=name, weight=conductance, **feed),
        *_suppression(name, layer, "inhibitory"),
    ]


def _blifat(
    name: str, layer: Layer, conductance: Floats, dt: float, feed: dict[str, Any]
) -> list[Element]:
    neuron, feedback = layer.neuron, layer.feedback
    opened, rested = to_steps(feedback.tau_s, dt), to_steps(feedback.tau_r, dt)
    force = np.maximum(feedback.v_rest - neuron.v_th / 2, 0)
    return [
        Population(
            name=name,
            size=layer.columns,
            model="blifat",
            activation_threshold=neuron.v_th,
            potential_decay=np.exp(-dt / (neuron.r_int * neuron.c_int)),
            reversal_inhibitory_potential=0.0,
        ),
        Projection(target=name, weight=conductance * dt * force / neuron.c_int, **feed),
        Projection(
            name=f"{name} feedback",
            source=name,
            target=name,
            connect="one_to_one",
            receptor="blocking",
            weight=opened - rested,
            delay_steps=opened + 1,
        ),
        *_suppression(name, layer, "conductance"),
    ]


_TARGETS: dict[str, Callable[..., list[Element]]] = {
    "conductance-lif": _conductance_lif,
    "blifat": _blifat,
}


def _suppression(name: str, layer: Layer, receptor: str) -> list[Element]:
    if layer.columns == 1 or layer.alpha == 1:
        return []
    options = {"connect": "exclusive", "receptor": receptor, "weight": 1 - layer.alpha}
    return [Projection(name=f"{name} suppression", source=name, target=name, **options)]


def _rounded_times(layers: Sequence[Layer], stimulus: Stimulus, dt: float) -> list[str]:
    times = [("frame_time", stimulus.frame_time)] if isinstance(stimulus, Framed) else []
    times += [(key, getattr(each.feedback, key)) for each in layers for key in ("tau_s", "tau_r")]
    times += [("tau_out", each.tau_out) for each in layers[:-1]]
    notes = []
    for key, time in dict.fromkeys(times):
        if dt > time * (1 + 1e-9):
            raise InputError(f"is {dt:g} s, but must not be longer than {key}, {time:g} s", "dt")
        if abs((steps := to_steps(time, dt)) * dt - time) > 1e-9 * time:
            notes.append(f"dt does not divide {key}: {time:g} s becomes {steps * dt:g} s.")
    return notes


def _is_ohmic(layer: Layer, x: Floats) -> bool:
    in_pulse = layer.device.conductances(x, layer.feedback.v_plus)
    return np.allclose(
        in_pulse, layer.device.conductances(x, layer.feedback.v_rest), rtol=1e-6, atol=0
    )
