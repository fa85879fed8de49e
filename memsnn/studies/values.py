"""The real values of a circuit, by dotted key."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from memsnn.circuits import Circuit
from memsnn.description import Description
from memsnn.errors import InputError, suggestion
from memsnn.parameters import declaration

_POINT_UNITS = ("s", "V", "s")
_NOT_OF_THE_EQUATIONS = ("teacher", "fitted_from", "fitted_to", "least_write")
Path = tuple[str, ...]


class Value(NamedTuple):
    """A number in a circuit. A jump's age stands in two places, and so has two `paths`."""

    number: float
    unit: str
    paths: tuple[Path, ...]


def real_values(circuit: Circuit) -> dict[str, Value]:
    """Every single real number of `circuit`, without the entries of its arrays."""
    paths = (
        path for index, layer in enumerate(circuit.layers) for path in _paths(layer, (str(index),))
    )
    found = {(key := ".".join(("layer", *path))): value_at(circuit, key) for path in paths}
    return {key: each for key, each in found.items() if key.split(".")[1:] == [*each.paths[0]]}


def _paths(holder: Any, path: Path) -> Iterator[Path]:
    if isinstance(holder, float):
        if path[-3:] != ("points", "0", "0"):
            yield path
    elif isinstance(holder, Description | dict | tuple):
        for key, value in _members(holder).items():
            if key not in _NOT_OF_THE_EQUATIONS:
                yield from _paths(value, (*path, key))


def value_at(circuit: Circuit, key: str) -> Value:
    """What `circuit` has at the dotted `key`, which is refused unless that is one real number."""
    first, *path = key.split(".")
    if first != "layer" or not set(path).isdisjoint(_NOT_OF_THE_EQUATIONS):
        raise InputError(
            "is no real value of a layer's equations, such as layer.0.neuron.v_th", key
        )
    holder: Any = circuit.layers
    unit, trail = "", []
    for part in path:
        members = _members(holder)
        if part not in members:
            hint = (
                suggestion(part, list(members)[:40]) if members else "the circuit has nothing there"
            )
            raise InputError(f"is unknown; {hint}", key)
        if isinstance(holder, Description) and (
            declared := declaration(type(holder).model_fields[part])
        ):
            unit = declared.unit
        trail.append(holder)
        holder = members[part]
    if not isinstance(holder, float):
        raise InputError(f"is not a real value, but {_called(holder)}", key)
    if path[-3:-2] != ["points"]:
        return Value(float(holder), unit, (tuple(path),))
    if path[-1] != "0":
        return Value(holder, _POINT_UNITS[int(path[-1])], (tuple(path),))
    if holder == 0:
        raise InputError("is the start of a waveform, which is always at age 0", key)
    twins = (str(index) for index, point in enumerate(trail[-2]) if point[0] == holder)
    return Value(holder, "s", tuple((*path[:-2], index, "0") for index in twins))


def with_values(circuit: Circuit, values: Sequence[Value], numbers: Sequence[float]) -> Circuit:
    """`circuit` with new `numbers` for some of its `values`. Other layers are the same objects."""
    changes = {
        path: float(number)
        for value, number in zip(values, numbers, strict=True)
        for path in value.paths
    }
    try:
        return Circuit(layers=_changed(circuit.layers, changes))
    except InputError as error:
        raise error.under("layer") from None


def _changed(holder: Any, changes: Mapping[Path, float]) -> Any:
    if () in changes:
        return changes[()]
    members = {}
    for key in {path[0] for path in changes}:
        inner = {path[1:]: number for path, number in changes.items() if path[0] == key}
        try:
            members[key] = _changed(_members(holder)[key], inner)
        except InputError as error:
            raise error.under(key) from None
    if isinstance(holder, Description):
        return holder.replace(**members)
    whole = _members(holder) | members
    return whole if isinstance(holder, dict) else tuple(whole.values())


def _members(holder: Any) -> dict[str, Any]:
    if isinstance(holder, Description):
        return holder.entries()
    if isinstance(holder, tuple | np.ndarray):
        return {str(index): each for index, each in enumerate(holder)}
    return holder if isinstance(holder, dict) else {}


def _called(value: Any) -> str:
    if value is None:
        return "unset; give it a value first"
    if isinstance(value, np.ndarray | tuple):
        return "a list; name one entry, by adding its index to the key"
    if isinstance(value, Description | dict):
        return "a table"
    return "a choice" if isinstance(value, str | bool) else "a whole number"
