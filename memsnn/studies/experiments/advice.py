"""A layer's design as changes to an experiment, and the warnings that offer it."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from memsnn.circuits import Circuit, Layer, Recording
from memsnn.circuits.design import Design, Limits, current_limit_for, design, starting_effects
from memsnn.circuits.suitability import locked_states, neuron_problems, pulse_problems
from memsnn.description import Description
from memsnn.errors import InputError, warn
from memsnn.formats.experiments.writing import value_text
from memsnn.parameters import Values, declaration
from memsnn.stimuli import Stimulus
from memsnn.stimuli.typical import Traffic, traffic_of

_HOW_TO_APPLY = (
    ". These values suit the device together. Put them in the file, each table in place of the "
    "present one, or give each line to --set; `memsnn tune` improves on them."
)
_HOPELESS_DRIFT = 0.05  # as much as a pulse should do
_POWERS = {"s": 1, "Hz": -1}


class Timed(NamedTuple):
    """A value that changes with the time scale, to this `power`."""

    value: Values
    power: int


Times = dict[str, Timed]
"""By dotted key. It is empty for an experiment whose time scale is fixed."""


def times_in(tables: dict[str, Description], record: Recording) -> Times:
    """Every time and rate in the `tables`, which are given by their keys, and in `record`."""
    probes = {f"record.traces.{index}": probe for index, probe in enumerate(record.probes)}
    return {
        f"{name}.{key}": Timed(value, _POWERS[declared.unit])
        for name, table in (tables | {"record": record} | probes).items()
        for key, value in table.entries().items()
        if (declared := declaration(type(table).model_fields[key]))
        and declared.unit in _POWERS
        and value is not None
        and np.any(value)
    }


def as_changes(found: Design, index: int, times: Times) -> dict[str, Any]:
    """The dotted keys that give the layer of that `index` the design `found`, and scale `times`."""
    tidy = np.vectorize(lambda number: float(f"{number:.12g}"))
    scaled = {
        key: tidy(value * found.stretch**power).tolist()
        for key, (value, power) in times.items()
        if found.stretch != 1
    }
    return scaled | {f"layer.{index}.{key}": value for key, value in found.values.items()}


def warn_of(problems: Iterable[str]) -> list[str]:
    """Warn of each of the `problems`, and list them for a summary."""
    listed = list(problems)
    for problem in listed:
        warn(problem)
    return listed


def likely_problems(
    circuit: Circuit, stimulus: Stimulus | None, names: list[str], times: Times | None = None
) -> list[str]:
    """What is likely to keep each layer of a `circuit` from learning, and values that suit it.

    `names` are those of the layers. The advice may scale the `times` of the `stimulus`.
    """
    found = []
    traffic = None if stimulus is None else traffic_of(stimulus)
    for index, (name, layer) in enumerate(zip(names, circuit.layers, strict=True)):
        of_pulses = list(pulse_problems(layer, traffic))
        of_neurons = [] if index or traffic is None else list(neuron_problems(layer, traffic))
        problems = of_pulses + of_neurons
        if problems:
            scalable = {} if index else times or {}
            place = int(name.removeprefix("layer"))
            problems[-1] += _advice(layer, place, traffic, scalable, keeps_pulses=not of_pulses)
        found += [f"{name}: {problem}" for problem in problems]
        found += locked_states(layer, name)
        traffic = Traffic.of_pulses(layer.tau_out)
    return found


def _advice(
    layer: Layer, index: int, traffic: Traffic | None, times: Times, keeps_pulses: bool
) -> str:
    """One set of values for all that is wrong with a layer: those from which `tune` starts."""
    traffic = traffic or Traffic.of_pulses(layer.feedback.length / 2)
    limits = Limits() if times else Limits(stretch=(1.0, 1.0))
    if not layer.learning or (keeps_pulses and not _has_usual_waveforms(layer)):
        limits = Limits.keeping(layer, ["feedback", "pre"], stretch=(1.0, 1.0))
    changes: dict[str, Any] = {}
    try:
        found = design(layer, traffic, starting_effects(layer, traffic), limits)
        if not keeps_pulses and (i_max := current_limit_for(layer.replace(**found.values))):
            changes[f"layer.{index}.imperfections.i_max"] = i_max
            layer = layer.replace(imperfections=layer.imperfections.replace(i_max=i_max))
            found = design(layer, traffic, starting_effects(layer, traffic), limits)
    except InputError as error:
        return f". No values can be advised: {error}"
    if layer.learning and found.drift > _HOPELESS_DRIFT:
        return (
            ". No values can be advised: with the best for this cell and device, x moves by "
            f"{found.drift:.2g} in each frame without any pulse"
        )
    changes |= as_changes(found, index, times)
    lines = [f"\n  {key} = {value_text(value)}" for key, value in changes.items()]
    return "".join([_HOW_TO_APPLY, *lines])


def _has_usual_waveforms(layer: Layer) -> bool:
    return layer.is_gated and layer.feedback.points is None
