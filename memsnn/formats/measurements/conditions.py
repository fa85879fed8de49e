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
    """What the user says of a measurement file. What the file itself says takes precedence."""

    period: Values | None = parameter(
        None,
        "s",
        "How long the whole sweep or train took, if the file has no times; one for all files, or "
        "one each",
        above=0,
    )
    current_unit: str = Field(
        default="A", description="Unit of a column of currents whose heading has none"
    )
    voltage_unit: str = Field(
        default="V", description="Unit of a column of voltages whose heading has none"
    )
    time_unit: str = Field(
        default="s", description="Unit of a column of times whose heading has none"
    )
    series_resistance: float = parameter(
        0.0,
        "ohm",
        "Resistance of a resistor whose drop is part of the measured voltage",
        at_least=0,
    )
    compliance: float | None = parameter(None, "A", "The source's limit on the current", above=0)
    pulses: Floats | None = parameter(None, "V", "Voltages of the up and the down pulse of a train")
    pulse_width: float | None = parameter(None, "s", "Length of each pulse of a train", above=0)
    up_pulses: int | None = parameter(
        None, "", "How many of one column's readings follow up pulses; by default half", at_least=0
    )
    reading_unit: str | None = Field(
        default=None,
        description="Unit of a train's readings, such as `uS` or `kOhm`, if their heading has none",
    )
    read_voltage: float = parameter(
        0.1, "V", "Voltage at which the readings of a train were taken", above=0
    )
    columns: dict[str, tuple[str, ...]] = Field(
        default_factory=dict,
        description='The column for each role, by name or by number from 1, as in `{"voltage": '
        '"AV"}`; a role may have a list of columns, or None',
    )
    sheet: str | None = Field(default=None, description="The worksheet or MATLAB variable to read")
    device: str = Field(
        default="", description="Name of the device that was measured, where there are several"
    )

    @classmethod
    def check_keys(cls, keys: Iterable[str]) -> None:
        """Raise an `InputError` for any of the `keys` that is not a condition."""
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
        """Return whether the user gave the condition `key`, rather than left it at its default."""
        return key in self.model_fields_set and getattr(self, key) is not None

    def scale_of(self, written: str, quantity: str) -> float:
        """Return the factor to SI for a `quantity` whose heading has the unit `written`, if any."""
        return (written and factor(written, ROLES[quantity])) or self.scales()[quantity]

    def scales(self) -> dict[str, float]:
        """Return the factor to SI for each quantity, where its heading has no unit."""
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
