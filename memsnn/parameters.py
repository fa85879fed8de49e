"""A parameter is declared once, with its default, unit and range."""

import operator
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field
from pydantic.fields import FieldInfo

from memsnn.errors import InputError
from memsnn.units import typed_value

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Booleans = NDArray[np.bool_]
Values = float | Floats
"""One number for all, or an array with one for each."""

WEIGHT_UNIT = "as the weight"
"""Stands for the unit of a synapse's weight, which the neuron that it ends on decides."""

_COMPARISONS = {
    "above": operator.gt,
    "at least": operator.ge,
    "below": operator.lt,
    "at most": operator.le,
}
_LARGEST_EXACT_INTEGER = 2**53


@dataclass(frozen=True)
class Parameter:
    """What `parameter` attaches to a field. The field's annotation says what shape it takes."""

    unit: str
    meaning: str
    limits: tuple[tuple[str, float], ...]
    scope: str | None = None  # for a state variable, what it belongs to

    @property
    def range(self) -> str:
        return " and ".join(f"{word} {limit:,.12g}" for word, limit in self.limits)

    def convert(self, given: Any, *, whole: bool, array: bool) -> float | NDArray[Any]:
        """`given` in SI units: a Python number, or a read-only array where `array` allows one."""
        if whole and type(given) is int:  # a seed may be too long for a float
            exact = np.array(given, dtype=object)
            self._check_range(exact)
            _require(abs(given) < 2**63, exact, "a whole number below 2^63")
            return given
        values = self._numbers(given)
        is_exact = whole and values.dtype.kind in "ib"
        values = values.astype(np.int64 if is_exact else np.float64)
        if values.ndim and not array:
            raise InputError("expected one number, not a list")
        if not is_exact:
            _require(np.isfinite(values), values, "a finite number")
        self._check_range(values)
        if whole and not is_exact:
            exact = (values == np.round(values)) & (np.abs(values) <= _LARGEST_EXACT_INTEGER)
            _require(exact, values, "a whole number")
            values = values.astype(np.int64)
        values.setflags(write=False)
        return values if values.ndim else values.item()

    def clip(self, values: Floats) -> Floats:
        """`values`, moved inside the range."""
        for word, limit in self.limits:
            inward = np.inf if word in ("above", "at least") else -np.inf
            edge = limit if word.startswith("at") else np.nextafter(limit, inward)
            values = np.where(_COMPARISONS[word](values, limit), values, edge)
        return values

    def _numbers(self, given: Any) -> NDArray[Any]:
        if isinstance(given, str):
            return np.array(typed_value(given, "" if self.unit == WEIGHT_UNIT else self.unit))
        if (jax := sys.modules.get("jax")) and isinstance(given, jax.core.Tracer):
            raise InputError(
                "is traced by JAX; use memsnn.differentiable(experiment, keys) for that"
            )
        if hasattr(given, "units") or hasattr(given, "dimensions"):
            raise InputError(f"give a number in SI units, or text such as '1.5 {self.unit}'")
        if isinstance(given, list | tuple):
            given = [item if type(item) in (int, float) else self._numbers(item) for item in given]
        try:
            values = np.asarray(given)
        except ValueError:
            raise InputError("the rows differ in length") from None
        if values.dtype.kind not in ("iufb" if values.ndim else "iuf"):
            raise InputError(f"expected a number, not {given!r:.60}")
        return values

    def _check_range(self, values: NDArray[Any]) -> None:
        for word, limit in self.limits:
            _require(_COMPARISONS[word](values, limit), values, f"{self.range} {self.unit}".strip())


def _require(holds: Any, values: NDArray[Any], demand: str) -> None:
    if not np.all(holds):
        index = np.unravel_index(np.argmin(holds), values.shape)
        place = f" at index {', '.join(map(str, index))}" if index else ""
        raise InputError(f"must be {demand}, but is {values[index]}{place}")


def parameter(
    default: Any,
    unit: str,
    meaning: str,
    *,
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
    at_most: float | None = None,
    scope: str | None = None,
) -> Any:
    """Declare a numeric key of a description, with its default, unit and range.

    The key then takes a number in SI units, or text with a unit. Its annotation says whether it is
    whole, and whether it may be an array.

    Args:
        default: The value if the key is omitted, in `unit`. `...` makes the key required.
        unit: Its SI unit, such as `"V"` or `"m/s"`, or `""` for a pure number.
        meaning: Its help text, for tables of keys and for the files that memsnn writes.
        above: Values must be greater than this.
        at_least: Values must not be less than this.
        below: Values must be less than this.
        at_most: Values must not be greater than this.
        scope: Marks a state variable of a digital model. Use `memsnn.digital.state` for those.

    Returns:
        A pydantic field, to assign in the body of the class.

    Examples:
        >>> from memsnn import Description, parameter
        >>> class Heater(Description):
        ...     power: float = parameter(1e-3, "W", "Power of the heater", at_least=0)
        >>> Heater(power="5 mW").power
        0.005
    """
    bounds = zip(_COMPARISONS, (above, at_least, below, at_most), strict=True)
    limits = tuple((word, limit) for word, limit in bounds if limit is not None)
    field: Any = Field(default, description=meaning)
    field.metadata.append(Parameter(unit, meaning, limits, scope))
    return field


def declaration(field: FieldInfo) -> Parameter | None:
    """The declaration behind a field, if `parameter` made it."""
    return next((item for item in field.metadata if isinstance(item, Parameter)), None)


def in_unit(unit: str, given: Any, *, array: bool = False) -> Any:
    """A number, or text with a unit, in the SI `unit`."""
    return Parameter(unit, "", ()).convert(given, whole=False, array=array)
