"""The parameters and state variables of a neuron or synapse model."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from memsnn.description import Description, alternatives
from memsnn.distributions import Distribution
from memsnn.errors import InputError, under_key
from memsnn.parameters import WEIGHT_UNIT, Floats, Integers, Parameter, declaration, parameter
from memsnn.seeding import random_stream

Varied = float | Floats | Distribution
"""One number for all, an array with one for each, or a distribution to draw them from."""
Counts = int | Integers | Distribution
"""A whole number for all, an array with one for each, or a distribution whose draws are rounded."""
Flags = bool | Integers

OWN, SOURCE, TARGET = "own", "source", "target"


def state(default: Any, unit: str, meaning: str, *, scope: str = OWN, **limits: float) -> Any:
    """Declare a variable of a neuron or synapse model, which the model's functions may change.

    As a key of the model, it gives the initial value.

    Args:
        default: The initial value if the key is omitted, in `unit`.
        unit: Its SI unit, or `""` for a pure number.
        meaning: Its help text.
        scope: `own` keeps it for each neuron or synapse. A synapse's variable that follows from the
            spikes of one end alone is kept once for that neuron, with `source` or `target`.
        **limits: `above`, `at_least`, `below` or `at_most`, as for `memsnn.parameter`.

    Returns:
        A pydantic field, to assign in the body of the class.
    """
    return parameter(default, unit, meaning, scope=scope, **limits)


class Dynamics(Description):
    """What neuron and synapse models share."""

    real_type: ClassVar[type] = np.float64
    clocked: ClassVar[bool] = True
    """False for a model of the event backend."""
    lasting: ClassVar[tuple[str, ...]] = ()
    """The state variables that hold what has been learned, besides the weight."""

    @staticmethod
    def derive(p: Any, dt: float) -> dict[str, Any]:
        """Return further constants for the model's functions, by name.

        One that is a Python bool is compiled in, so a branch on it costs nothing.

        Args:
            p: Has the model's keys as attributes, each a number or an array.
            dt: The step, in seconds.
        """
        return {}

    @classmethod
    def scopes(cls) -> dict[str, str]:
        """Return the scope of each state variable, by name."""
        declared = {key: declaration(field) for key, field in cls.model_fields.items()}
        return {key: each.scope for key, each in declared.items() if each and each.scope}


def resolved(
    described: Description,
    shapes: dict[str, tuple[int, ...]],
    stream: tuple[Any, ...],
    weight_unit: str = "",
    arrange: Callable[[Any], Any] = lambda values: values,
    only: tuple[str, ...] | None = None,
) -> dict[str, Any]:
    """The fields with their distributions drawn: numbers, or arrays shaped for their scope."""
    values = {}
    for key in only or type(described).model_fields:
        value, declared = getattr(described, key), declared_in(described, key, weight_unit)
        if declared is not None:
            scope, whole = declared.scope or OWN, is_whole(type(described), key)
            with under_key(key):
                if isinstance(value, Distribution):
                    drawn = value.draw(declared.unit, random_stream(*stream, key), shapes[scope])
                    value = _checked(np.round(drawn) if whole else drawn, declared, whole)
                elif isinstance(value, str):
                    value = declared.convert(value, whole=whole, array=False)
                elif isinstance(value, np.ndarray) and scope == OWN:
                    value = arrange(value)
                check_shape(value, shapes[scope])
        values[key] = value
    return values


def check_distributions(described: Description, weight_unit: str = "") -> None:
    """Refuse wrong units, by drawing no values."""
    keys = tuple(
        key for key, value in described.entries().items() if isinstance(value, Distribution | str)
    )
    if keys:
        resolved(
            described, dict.fromkeys((OWN, SOURCE, TARGET), (0,)), (0,), weight_unit, only=keys
        )


def is_whole(kind: type[Description], key: str) -> bool:
    kinds = alternatives(kind.model_fields[key].annotation)
    return any(each in (int, bool, Integers) for each in kinds)


def declared_in(described: Description, key: str, weight_unit: str) -> Parameter | None:
    declared = declaration(type(described).model_fields[key])
    return (
        replace(declared, unit=weight_unit)
        if declared and declared.unit == WEIGHT_UNIT
        else declared
    )


def _checked(drawn: Floats, declared: Parameter, whole: bool) -> Any:
    try:
        return declared.convert(drawn, whole=whole, array=True)
    except InputError as error:
        raise InputError(f"a draw {error.reason}; narrow or fold the distribution") from None


def check_shape(value: Any, shape: tuple[int, ...]) -> None:
    if isinstance(value, np.ndarray) and value.shape != shape:
        raise InputError(f"has shape {value.shape}, but needs {shape} or one number")
