"""What an instrument saw of one device."""

from collections.abc import Sequence
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from memsnn.description import Description
from memsnn.devices.bench.waveform import Waveform
from memsnn.devices.device import Scales
from memsnn.errors import InputError
from memsnn.parameters import Floats, parameter

_FEWEST_READINGS = 4


class Measurement(Description):
    """What an instrument saw of one device: a sweep, a pulse train or a retention curve."""

    name: str = Field(
        default="measurement", description="What the measurement is called in reports and figures"
    )
    waveform: Waveform = Field(
        description="The voltage that was applied; 0 V for a retention curve"
    )
    quantity: Literal["current", "conductance", "state", "retention"] = Field(
        default="current",
        description="What was read: the `current` at each sample, a `conductance` or a `state` "
        "after each pulse, or for `retention` the conductance at each sample",
    )
    readings: Floats = parameter(
        ...,
        "",
        "The values that were read: amperes, siemens, or for a state any linear scale from 0 to 1",
    )
    read_voltage: float = parameter(
        0.1, "V", "Voltage at which the conductances were read", above=0
    )
    repeats: Floats | None = parameter(
        None, "", "How many equal pulses each pulse of the waveform stands for", at_least=0
    )
    device: str = Field(
        default="", description="Name of the device that was measured, where there are several"
    )
    source: str = Field(default="", description="A report of what was read from the file")

    @model_validator(mode="after")
    def _readings_fit(self) -> Self:
        count = len(self.waveform.times[self.samples])
        if np.shape(self.readings) != (count,):
            raise InputError(
                f"the waveform needs {count}, not {np.size(self.readings)}", "readings"
            )
        if count < _FEWEST_READINGS:
            raise InputError(f"{count} readings are too few to fit")
        if self.repeats is not None and np.shape(self.repeats) != (count,):
            raise InputError(f"the waveform needs {count}, not {np.size(self.repeats)}", "repeats")
        is_driven = self.waveform.voltages.any() or self.quantity == "retention"
        if not (self.readings.any() and is_driven):
            raise InputError(f"the voltage or the {self.quantity} is 0 throughout")
        return self

    @property
    def samples(self) -> slice:
        """The slice of the waveform's samples that have a reading."""
        return slice(None) if self.quantity in ("current", "retention") else slice(1, None, 2)

    def reversed(self) -> Self:
        """Return the measurement as it would be with the probes swapped."""
        waveform, limit = self.waveform, self.waveform.compliance
        return self.replace(
            waveform=waveform.replace(
                voltages=-waveform.voltages,
                compliance=limit[::-1] if isinstance(limit, np.ndarray) else limit,
            ),
            readings=-self.readings if self.quantity == "current" else self.readings,
        )

    def resistances(self) -> Floats:
        """Return the device's own resistances in ohms, where the readings stand clear of noise."""
        if self.quantity != "current":
            return 1 / self.readings[(self.readings > 0) & (self.quantity != "state")]
        applied, current = np.abs(self.waveform.voltages), np.abs(self.readings)
        clear = (applied > 0.1 * applied.max()) & (current > 0)
        ohms = applied[clear] / current[clear] - self.waveform.series_resistance
        return ohms[ohms > 0]


def scales_of(measurements: Sequence[Measurement], usual_ohms: Floats) -> Scales:
    """`usual_ohms` stands in where the measurements show no resistance."""
    ohms = np.concatenate([each.resistances() for each in measurements])
    r_low, r_high = np.percentile(ohms, [2, 98]) if len(ohms) else usual_ohms
    return Scales(
        volts=float(max(np.abs(each.waveform.voltages).max() for each in measurements)),
        seconds=float(np.mean([np.ptp(each.waveform.times) for each in measurements])),
        r_low=float(r_low),
        r_high=float(r_high),
    )
