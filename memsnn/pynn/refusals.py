"""Refusals that a script can catch by PyNN's class or by ours."""

from typing import Any

import numpy as np
from pyNN import errors

from memsnn.errors import InputError


class InvalidValue(InputError, errors.InvalidParameterValueError):
    """A parameter that no simulator could use."""


class InvalidConnection(InputError, errors.ConnectionError):
    """A synapse that cannot be made."""


class MissingModel(InputError, NotImplementedError):
    """A standard model that memsnn lacks."""


def check_not_negative(values: Any, key: str) -> None:
    """Refuse `values` of the parameter `key` that are negative or no numbers."""
    if len(wrong := np.extract(~(np.asarray(values) >= 0), values)):
        raise InvalidValue(f"must be 0 or more, but is {wrong[0]:g}", key)
