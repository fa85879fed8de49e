"""What the user says of a measurement."""

from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import Field

from memsnn.description import Description
from memsnn.errors import InputError, suggestion, under_key
from memsnn.formats.measurements.tabular.headings import ROLES, factor
from memsnn.parameters import Floats, Values, parameter
from memsnn.units import to_si

_UNITS = {"time": "s", "voltage": "V", "current": "A"}
_OTHER_NAMES = {"pulse": "pulse_voltage", "pulse_width": "width", "drive": "voltage"}


class Conditions(Description):
    """What a file does not say. What it does say takes precedence.

    `columns` gives roles to columns, by name or by number from 1, as in {"voltage": "AV"}. A role
    may have a list of columns, or None to have none. `sheet` chooses a worksheet or a variable.
    `device` names the device that was measured, where there are several.
    """

    period: Values | None = parameter(
        None, "s", "How long all rows of a sweep took; one for all files, or one each", above=0
    )
    current_unit: str = "A"
    voltage_unit: str = "V"
    time_unit: str = "s"
    series_resistance: float = parameter(
        0.0, "ohm", "A resistor whose drop is part of the voltage", at_least=0
    )
    compliance: float | None = parameter(None, "A", "The source's limit on the current", above=0)
    pulses: Floats | None = parameter(None, "V", "The up and the down pulse of a train")
    pulse_width: float | None = parameter(None, "s", "Length of each pulse", above=0)
    up_pulses: int | None = parameter(
        None, "", "How many of one column's readings follow up pulses; by default half", at_least=0
    )
    reading_unit: str | None = None
    read_voltage: float = parameter(0.1, "V", "At which a train was read", above=0)
    columns: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    sheet: str | None = None
    device: str = ""

    @classmethod
    def check_keys(cls, keys: Iterable[str]) -> None:
        """Refuse any of the `keys` that is not a condition."""
        for key in keys:
            if key not in cls.model_fields:
                raise InputError(f"unknown key; {suggestion(key, cls.model_fields)}", key)

    @classmethod
    def _arranged(cls, values: dict[str, Any]) -> dict[str, Any]:
        arranged = dict(values)
        for key in ("sheet", "device"):
            if type(values.get(key)) is int:
                arranged[key] = str(values[key])
        if isinstance(values.get("columns"), Mapping):
            with under_key("columns"):
                arranged["columns"] = dict(map(_role_and_names, values["columns"].items()))
        return arranged

    def says(self, key: str) -> bool:
        """Whether the user gave the condition `key`, rather than left it at its default."""
        return key in self.model_fields_set and getattr(self, key) is not None

    def scale_of(self, written: str, quantity: str) -> float:
        """The factor to SI for a `quantity` whose heading has the `written` unit, or none."""
        return (written and factor(written, ROLES[quantity])) or self.scales()[quantity]

    def scales(self) -> dict[str, float]:
        """The factor to SI for each column whose heading has no unit."""
        found = {}
        for name, unit in _UNITS.items():
            with under_key(f"{name}_unit"):
                found[name] = to_si(f"1 {getattr(self, f'{name}_unit')}", unit)
        return found | {"width": found["time"]}


def _role_and_names(entry: tuple[Any, Any]) -> tuple[str, tuple[str, ...]]:
    written, given = entry
    role = str(written).strip().lower().replace("-", "_").replace(" ", "_")
    role = _OTHER_NAMES.get(role, role)
    if role not in ROLES:
        raise InputError(f"{written!r} is no role; choose from {', '.join(ROLES)}")
    names = [str(each).strip() for each in (given if isinstance(given, list | tuple) else [given])]
    return role, tuple(name for name in names if name.lower() != "none")
