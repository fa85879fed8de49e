"""A circuit, with its device states and thresholds held, as an ordinary digital network.

A projection takes one step, so step s of a population works through the time from s - 1 to s.
Its spike time s dt is then the end of the step in which the circuit's neuron would have fired.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from memsnn.adapter.drive import drive_of
from memsnn.adapter.inputs import INPUT, Listed, listed_inputs
from memsnn.adapter.targets import Stage, blifat_elements, exact_elements
from memsnn.circuits import CircuitResult, Layer
from memsnn.digital import Input, Network, Simulation
from memsnn.digital.description.clock import to_steps
from memsnn.errors import InputError, suggestion
from memsnn.results import Composite, only_part
from memsnn.stimuli import Stimulus
from memsnn.stimuli.framed import Framed
from memsnn.stimuli.typical import typical

_TARGETS = {"conductance-lif": exact_elements, "blifat": blifat_elements}
_MOST_SPIKES, _MOST_UNASKED_SPIKES = 50_000_000, 2_000_000  # that an input lists
_PULSE = "a typical pulse"
_ON_THE_GRID = (
    "Spikes and gate edges fall on the time grid, and neurons that cross in one step all fire."
)
_BLIFAT_SHUNT = (
    "The driving force is fixed at v_rest - v_th/2.",
    "The capacitor does not drain through the open devices.",
    "A spike inside the positive pulse does not put off the shutting of the input.",
)
_BLIFAT_TIES = "Simultaneous spikes suppress once each, and suppression acts on a step's input too."
_BLIFAT_HOLDS = "A held neuron goes on leaking, and a new hold replaces one that would last longer."


@dataclass(frozen=True)
class Conversion:
    """A trained circuit as a digital network.

    Attributes:
        network: The network. Each layer's spikes are those of the population of its name.
        simulation: The step, and the number of steps that covers the stimulus.
        approximations: A sentence for each way in which the network differs from the circuit.
        integrators: For each layer's name, the name of the population that has its voltages.
    """

    network: Network
    simulation: Simulation
    approximations: tuple[str, ...]
    integrators: Mapping[str, str] = field(default_factory=dict)


def to_network(
    result: CircuitResult | Composite,
    dt: float | str = 10e-6,
    target: str = "conductance-lif",
    stimulus: Stimulus | None = None,
) -> Conversion:
    """Convert a trained circuit into a digital network with its final conductances and thresholds.

    Nothing learns in that network, and any teacher is left out.

    Args:
        result: A circuit's result, or a run that holds one.
        dt: The network's step, in seconds.
        target: The neuron model. `conductance-lif` approaches the circuit as `dt` shrinks. `blifat`
            is the stock neuron of the Kaspersky Neuromorphic Platform, whose error does not vanish,
            and takes one layer only.
        stimulus: The input to build into the network; by default the circuit's own.

    Returns:
        The network, a `Simulation` to run it with, and a list of what it approximates.

    Examples:
        >>> import memsnn
        >>> run = memsnn.load_experiment("one-pattern").run()
        >>> conversion = memsnn.to_network(run, dt="100 us")
        >>> digital = memsnn.simulate_network(conversion.network, conversion.simulation)
        >>> len(digital.spikes["layer0"]) > 0
        True
    """
    result = only_part(result, CircuitResult)
    if target not in _TARGETS:
        raise InputError(f"{target!r} is unknown; {suggestion(target, _TARGETS)}", "target")
    step, shown = Simulation(dt=dt).dt, (stimulus or result.stimulus).seeded(result.seed)
    layers, is_exact = result.circuit.layers, target != "blifat"
    if not is_exact and len(layers) > 1:
        raise InputError(
            "blifat cannot hold a gate open, so it takes one layer; use conductance-lif", "target"
        )
    result.circuit.shapes(shown.rows)
    rounded = list(_rounded_times(limiting_times(layers, shown), step))
    names = [each.name for each in result.layers]
    stages = [
        Stage(name, layer, drive_of(result, index), step, before)
        for index, (name, layer, before) in enumerate(
            zip(names, layers, [None, *zip(names, layers, strict=True)], strict=False)
        )
    ]
    inputs, end, opened = _inputs(stages[0], shown, is_exact, is_asked=stimulus is not None)
    stages[0] = stages[0]._replace(opened=opened)
    has_race = is_exact and any(stage.tie_turns for stage in stages)
    delay = sum(is_exact and stage.tie_turns > 0 and not stage.is_early for stage in stages)
    notes = ["Spikes and gate edges fall on the time grid." if has_race else _ON_THE_GRID, *rounded]
    notes += () if is_exact else _blifat_notes(stages[0])
    for stage in stages:
        notes += (f"{stage.name}: {note}" for note in _layer_notes(stage, is_exact, has_race))
    if end < shown.end:
        notes.append(f"The input holds only the first {end:g} s of the run's stimulus.")
    elements = [each for stage in stages for each in _TARGETS[target](stage)]
    return Conversion(
        Network(seed=result.seed).add(*inputs, *elements),
        Simulation(dt=step, steps=to_steps(end, step) + 1 + delay),
        tuple(notes),
        {stage.name: stage.integrator if is_exact else stage.name for stage in stages},
    )


def limiting_times(layers: Sequence[Layer], stimulus: Stimulus) -> list[tuple[str, float]]:
    """The times of some `layers` and their `stimulus` that a step must not be longer than.

    A feedback is not among them where its neuron is deaf, since it then only moves the devices.
    """
    times = [("frame_time", stimulus.frame_time)] if isinstance(stimulus, Framed) else []
    for layer, earlier in zip(layers, [None, *layers], strict=False):
        feedback = layer.feedback
        if layer.pre and layer.pre.points:
            times.append(("the rows' waveform", layer.pre.points[-1][0]))
        elif earlier:
            times.append(("tau_out", earlier.tau_out))
        elif not times and (layer.is_deaf_in_feedback or feedback.points):
            width = typical(stimulus).pulse_width
            times += [(_PULSE, width)] if width else []
        if layer.is_deaf_in_feedback:
            continue
        if feedback.tau_s and feedback.tau_r:
            times += [("tau_s", feedback.tau_s), ("tau_r", feedback.tau_r)]
        else:
            times.append(("the feedback", feedback.length))
    return list(dict.fromkeys(times))


def _rounded_times(times: list[tuple[str, float]], dt: float) -> Iterator[str]:
    for key, time in times:
        if dt > time * (1 + 1e-9):
            raise InputError(f"is {dt:g} s, but must not be longer than {key}, {time:g} s", "dt")
        if abs((steps := to_steps(time, dt)) * dt - time) > 1e-9 * time and key != _PULSE:
            yield f"dt does not divide {key}: {time:g} s becomes {steps * dt:g} s."


def _inputs(first: Stage, stimulus: Stimulus, is_exact: bool, is_asked: bool) -> Listed:
    takes_edges = is_exact and first.takes_edges
    if not takes_edges and not first.has_row_waveform:
        gates = Input(name=INPUT, size=stimulus.rows, gates=stimulus)
        return Listed([gates], stimulus.end, np.empty(0, np.int64))
    most = _MOST_SPIKES if is_asked else _MOST_UNASKED_SPIKES
    listed = listed_inputs(stimulus, first.dt, takes_edges, most, is_exact and first.is_early)
    if is_asked and listed.end < stimulus.end:
        reason = f"makes over {most:,} spikes by {listed.end:g} s; convert it in parts"
        raise InputError(reason, "stimulus")
    return listed


def _blifat_notes(stage: Stage) -> Iterator[str]:
    yield from _BLIFAT_SHUNT if stage.drive.is_shunting else ()
    yield _BLIFAT_TIES
    if stage.layer.inhibit or np.any(stage.layer.own_hold):
        yield _BLIFAT_HOLDS


def _layer_notes(stage: Stage, is_exact: bool, any_has_race: bool) -> Iterator[str]:
    layer = stage.layer
    yield from stage.drive.approximations
    if is_exact and stage.tie_turns:
        yield (
            f"of neurons that cross in one step, those in its earliest 1/{stage.tie_turns} fire. "
            f"The winner of such a tie is up to {stage.tie_turns + 2} steps late."
        )
        if not stage.is_early:
            yield "looking for ties delays every spike by a step."
    elif any_has_race and layer.columns > 1:
        yield "neurons that cross in one step all fire."
    if stage.has_row_waveform:
        yield "the rows' waveform is a staircase that carries the same charge."
    if stage.drive.is_shunting and layer.feedback.points:
        shape = "a staircase" if is_exact else "one stretch in which the input is shut"
        yield f"what the feedback does to the charging is {shape}."
    if layer.homeostasis:
        yield "the thresholds stay as they were trained."
    if layer.teacher:
        yield "the teacher is left out."
