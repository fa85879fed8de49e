"""A model's values in the form that kernels take."""

from types import SimpleNamespace
from typing import Any

import numpy as np

from memsnn.digital.description.variables import Dynamics, is_whole
from memsnn.errors import InputError
from memsnn.seeding import random_stream


def constants_of(model: Dynamics, values: dict[str, Any], dt: float) -> dict[str, Any]:
    """The numeric values that are not state, with those that the model derives from them."""
    constants = values | model.derive(SimpleNamespace(**values), dt)
    return {
        key: _typed(value, model.real_type)
        for key, value in constants.items()
        if key not in model.scopes() and not isinstance(value, str | None)
    }


def state_type(model: Dynamics, key: str) -> type:
    return np.int64 if is_whole(type(model), key) else model.real_type


def random_key(seed: int, name: str) -> int:
    return int(random_stream(seed, name, "noise").integers(2**63))


def assign(array: np.ndarray, values: Any, name: str) -> None:
    """Copy a stored variable into place, if it has the shape that this network needs."""
    if np.shape(values) not in [(), array.shape]:
        raise InputError(f"has shape {np.shape(values)}, but needs {array.shape}", name)
    array[...] = values


def _typed(value: Any, real_type: type) -> Any:
    if isinstance(value, bool):
        return value
    array = np.asarray(value)
    kind = real_type if array.dtype.kind == "f" else np.int64
    return np.ascontiguousarray(array, kind) if array.ndim else kind(array)
