"""The user's held keys, ranges and maxima, as the limits of a design."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from memsnn.circuits import Feedback, Homeostasis, Layer, Neuron, Pre
from memsnn.circuits.design.limits import CHOSEN, Limits, Range
from memsnn.circuits.design.programming import TWO_PULSE_KEYS
from memsnn.description import Description
from memsnn.errors import InputError, under_key
from memsnn.parameters import Parameter, declaration
from memsnn.studies.experiments.advice import Times
from memsnn.studies.keys import entry_at
from memsnn.studies.tuning.goal import Tunable

_LAYER = "layer.0."
_RANGED: dict[str, tuple[type[Description], tuple[str, ...]]] = {
    "": (Layer, ("alpha", "inhibit")),
    "pre.": (Pre, ("v_open",)),
    "feedback.": (Feedback, ("v_plus", "v_minus", "v_rest", "tau_s", "tau_r")),
    "neuron.": (Neuron, ("r_int", "c_int", "v_th", "refractory")),
    "homeostasis.": (Homeostasis, ("step", "target_rate")),
}
_POSITIVE = (("above", 0),)


def limits_of(
    experiment: Tunable,
    times: Times,
    hold: Collection[str],
    ranges: Mapping[str, Sequence[Any]],
    max_voltage: float | str | None,
    max_capacitance: float | str | None,
) -> Limits:
    """The limits for an `experiment`, whose `times` follow the time scale.

    The other arguments are those of `tune`.
    """
    layer = experiment.layer[0]
    held = [name for key in hold for name in _held_in_layer(experiment, key)]
    limits = Limits.keeping(layer, held)
    is_fixed = not times or any(_covers(key, timed) for key in hold for timed in times)
    stretch, found = (1.0, 1.0) if is_fixed else limits.stretch, dict(limits.ranges)
    for key, ends in ranges.items():
        with under_key(key):
            if any(_covers(each, key) for each in hold):
                raise InputError("is both held and given a range")
            if key in times:
                stretch = _within(stretch, _stretch_for(times, key, ends), "the other times allow")
            else:
                found[key.removeprefix(_LAYER)] = _ends(_declared(layer, key, times), ends)
    if "feedback.points" in limits.kept and found.keys() & TWO_PULSE_KEYS:
        raise InputError("is held, so the two pulses can have no range", f"{_LAYER}feedback.points")
    if max_capacitance is not None:
        with under_key("max_capacitance"):
            most = _number(Parameter("F", "", _POSITIVE), max_capacitance)
            given = found.get("neuron.c_int", (0.0, most))
            if np.max(limits.kept.get("neuron.c_int", given[0])) > most:
                raise InputError(f"is below what {_LAYER}neuron.c_int is held or ranged to")
            found["neuron.c_int"] = given[0], min(given[1], most)
    limits = replace(limits, ranges=found, stretch=stretch)
    if max_voltage is None:
        return limits
    with under_key("max_voltage"):
        return _below(limits, _number(Parameter("V", "", _POSITIVE), max_voltage))


def chooses(key: str, times: Times) -> bool:
    """Whether `key` is, or lies in, something that tuning sets; `times` are among that."""
    return key in times or any(_covers(_LAYER + name, key) for name in CHOSEN)


def _covers(table: str, key: str) -> bool:
    return key == table or key.startswith(f"{table}.")


def _held_in_layer(experiment: Tunable, key: str) -> list[str]:
    """What holding `key` holds of the first layer. One point holds its whole waveform."""
    if entry_at(experiment, key) is None and key.removeprefix(_LAYER) not in CHOSEN:
        raise InputError("has no value to hold; give it one with --set", key)
    if _covers(key, _LAYER[:-1]):
        raise InputError("holds all that there is to tune", key)
    return [".".join(key.split(".")[2:4])] if key.startswith(_LAYER) else []


def _declared(layer: Layer, key: str, times: Times) -> Parameter:
    known = {
        f"{_LAYER}{table}{name}": declaration(kind.model_fields[name])
        for table, (kind, names) in _RANGED.items()
        for name in names
        if table != "pre." or not layer.is_gated
    }
    if (declared := known.get(key)) is None:
        raise InputError(f"is not a number that tune chooses; those are {', '.join(known | times)}")
    return declared


def _stretch_for(times: Times, key: str, ends: Sequence[Any]) -> Range:
    value, power = times[key]
    low, high = _ends(Parameter("s" if power > 0 else "Hz", "", _POSITIVE), ends)
    first, second = (low / np.min(value)) ** power, (high / np.max(value)) ** power
    return min(first, second), max(first, second)


def _ends(declared: Parameter, ends: Sequence[Any]) -> Range:
    if isinstance(ends, str) or not isinstance(ends, Sequence) or len(ends) != 2:
        raise InputError("expected the two ends of a range, as in 1pF,10pF")
    low, high = sorted(_number(declared, end) for end in ends)
    return low, high


def _number(declared: Parameter, given: Any) -> float:
    return float(declared.convert(given, whole=False, array=False))


def _within(first: Range, second: Range, other: str) -> Range:
    low, high = max(first[0], second[0]), min(first[1], second[1])
    if low > high:
        raise InputError(f"has nothing in common with what {other}")
    return low, high


def _below(limits: Limits, most: float) -> Limits:
    """The `limits`, with no voltage larger than `most`."""
    for key, (low, high) in limits.ranges.items():
        if key.rpartition(".")[2].startswith("v_"):
            _within((-most, most), (low, high), f"{_LAYER}{key} is held or ranged to")
    for key in limits.kept.keys() & {"feedback.points", "pre.points"}:
        if max(abs(point[1]) for point in limits.kept[key]) > most:
            raise InputError(f"is below a voltage of {_LAYER}{key}, which is held")
    return replace(limits, voltage=most)
