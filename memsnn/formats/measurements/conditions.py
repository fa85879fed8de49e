"""What the user says of a measurement."""

from memsnn.description import Description
from memsnn.errors import under_key
from memsnn.parameters import Floats, Values, parameter
from memsnn.units import to_si

_UNITS = {"time": "s", "voltage": "V", "current": "A"}


class Conditions(Description):
    """What a file does not say. What it does say takes precedence."""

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

    def scales(self) -> dict[str, float]:
        """The factor to SI for each column whose heading has no unit."""
        found = {}
        for name, unit in _UNITS.items():
            with under_key(f"{name}_unit"):
                found[name] = to_si(f"1 {getattr(self, f'{name}_unit')}", unit)
        return found | {"width": found["time"]}
