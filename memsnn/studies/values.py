"""The real values of a circuit, by dotted key."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from memsnn.circuits import Circuit
from memsnn.description import Description
from memsnn.errors import InputError
from memsnn.parameters import declaration
from memsnn.studies.keys import changed, entry_at, parts_of

_POINT_UNITS = ("s", "V", "s")
_NOT_OF_THE_EQUATIONS = ("teacher", "fitted_from", "fitted_to", "least_write")


class Value(NamedTuple):
    """A number in a circuit. A jump's age stands in two places, and so has two `keys`."""

    number: float
    unit: str
    keys: tuple[str, ...]

    @property
    def layer(self) -> int:
        return int(self.keys[0].split(".")[1])


def real_values(circuit: Circuit) -> dict[str, Value]:
    """Every single real number of `circuit`, without the entries of its arrays."""
    found = {key: value_at(circuit, key) for key in _real_keys(circuit.layers, "layer")}
    return {key: each for key, each in found.items() if key == each.keys[0]}


def _real_keys(holder: Any, key: str) -> Iterator[str]:
    if isinstance(holder, float):
        if not (".points." in key and key.endswith(".0") and holder == 0):
            yield key
    elif not isinstance(holder, np.ndarray):
        for name, part in parts_of(holder).items():
            if name not in _NOT_OF_THE_EQUATIONS:
                yield from _real_keys(part, f"{key}.{name}")


def value_at(circuit: Circuit, key: str) -> Value:
    """What `circuit` has at the dotted `key`, which is refused unless that is one real number."""
    path, whole = key.split("."), {"layer": circuit.layers}
    if path[0] != "layer" or not set(path).isdisjoint(_NOT_OF_THE_EQUATIONS):
        reason = "is no real value of a layer's equations, such as layer.0.neuron.v_th"
        raise InputError(reason, key)
    if not isinstance(number := entry_at(whole, key), float):
        raise InputError(f"is not a real value, but {_called(number)}", key)
    if path[-3] != "points":
        return Value(float(number), _unit(whole, path), (key,))
    if path[-1] != "0":
        return Value(number, _POINT_UNITS[int(path[-1])], (key,))
    if number == 0:
        raise InputError("is the start of a waveform, which is always at age 0", key)
    table = ".".join(path[:-2])
    twins = (index for index, point in enumerate(entry_at(whole, table)) if point[0] == number)
    return Value(number, "s", tuple(f"{table}.{index}.0" for index in twins))


def with_values(circuit: Circuit, values: Sequence[Value], numbers: Sequence[float]) -> Circuit:
    """`circuit` with new `numbers` for some of its `values`. Other layers are the same objects."""
    pairs = zip(values, numbers, strict=True)
    changes = {key: float(number) for value, number in pairs for key in value.keys}
    return Circuit(layers=changed({"layer": circuit.layers}, changes)["layer"])


def _unit(whole: Any, path: list[str]) -> str:
    """That of the last parameter on the `path`."""
    for depth in range(len(path) - 1, 1, -1):
        holder = entry_at(whole, ".".join(path[:depth]))
        if isinstance(holder, Description):
            declared = declaration(type(holder).model_fields[path[depth]])
            return declared.unit if declared else ""
    return ""


def _called(value: Any) -> str:
    if value is None:
        return "unset; give it a value first"
    if isinstance(value, np.ndarray | tuple):
        return "a list; name one entry, by adding its index to the key"
    if isinstance(value, Description | dict):
        return "a table"
    return "a choice" if isinstance(value, str | bool) else "a whole number"
