"""What an instrument saw of one device."""

from collections.abc import Sequence
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from memsnn.description import Description
from memsnn.devices.bench.waveform import Waveform
from memsnn.devices.device import Scales
from memsnn.errors import InputError
from memsnn.parameters import Floats, parameter

_FEWEST_READINGS = 4


class Measurement(Description):
    """The current at each sample of a waveform, or else a reading after each of its pulses.

    A `state` is a reading on any linear scale, brought to the range 0 to 1. A `retention` curve is
    the conductance at each sample of a waveform of 0 V. `device` tells several devices apart, and
    `source` says what was read from a file.
    """

    name: str = "measurement"
    waveform: Waveform
    quantity: Literal["current", "conductance", "state", "retention"] = "current"
    readings: Floats = parameter(..., "", "In amperes, in siemens, or from 0 to 1")
    read_voltage: float = parameter(0.1, "V", "At which a conductance was read", above=0)
    repeats: Floats | None = parameter(
        None, "", "How many equal pulses each pulse of the waveform stands for", at_least=0
    )
    device: str = ""
    source: str = ""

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
        """Those of the waveform that have a reading."""
        return slice(None) if self.quantity in ("current", "retention") else slice(1, None, 2)

    def reversed(self) -> Self:
        """The same measurement, with the probes swapped."""
        waveform, limit = self.waveform, self.waveform.compliance
        return self.replace(
            waveform=waveform.replace(
                voltages=-waveform.voltages,
                compliance=limit[::-1] if isinstance(limit, np.ndarray) else limit,
            ),
            readings=-self.readings if self.quantity == "current" else self.readings,
        )

    def resistances(self) -> Floats:
        """The device's own, where they stand clear of the noise."""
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
