"""What a source applies to one device."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from memsnn.description import Description
from memsnn.errors import InputError
from memsnn.parameters import Floats, Values, in_unit, parameter


class Waveform(Description):
    """The voltage that a source applies to one device, linear between its samples.

    Two samples at one time make a jump.
    """

    times: Floats = parameter(..., "s", "Time of each sample, in order")
    voltages: Floats = parameter(
        ..., "V", "The source's voltage at each sample, in the device's own polarity"
    )
    series_resistance: float = parameter(
        0.0, "ohm", "Resistance between the source and the device", at_least=0
    )
    compliance: Values | None = parameter(
        None,
        "A",
        "The source's limit on the current, or two limits for a negative and a positive voltage",
        above=0,
    )

    @model_validator(mode="after")
    def _samples_fit(self) -> Self:
        if np.ndim(self.times) != 1 or np.shape(self.times) != np.shape(self.voltages):
            raise InputError("times and voltages must be lists of one length")
        if np.any(backward := np.diff(self.times) < 0):
            raise InputError(f"must not fall, but do after sample {backward.argmax()}", "times")
        if len(self.times) < 2 or self.times[0] == self.times[-1]:
            raise InputError("must span some time", "times")
        if isinstance(self.compliance, np.ndarray) and self.compliance.shape != (2,):
            raise InputError("expected one number or two", "compliance")
        return self

    @classmethod
    def sine(
        cls,
        amplitude: float | str,
        period: float | str,
        cycles: int = 1,
        samples: int = 400,
        **source: Any,
    ) -> Self:
        """Return a sine wave that starts at 0 V.

        Args:
            amplitude: Its peak, in volts. A negative one starts downward.
            period: The length of a cycle, in seconds.
            cycles: The number of cycles.
            samples: The number of samples in each cycle.
            **source: The keys `series_resistance` and `compliance`.
        """
        turns = np.linspace(0, cycles, cycles * samples + 1)
        voltages = in_unit("V", amplitude) * np.sin(2 * np.pi * turns)
        return cls(times=in_unit("s", period) * turns, voltages=voltages, **source)

    @classmethod
    def pulses(
        cls, amplitudes: Sequence[float | str] | Floats, width: Values | str, **source: Any
    ) -> Self:
        """Return square pulses, one straight after the other. The odd samples each end a pulse.

        Args:
            amplitudes: The volts of each pulse. 0 makes a pause.
            width: The length of a pulse in seconds, or a list with one for each.
            **source: The keys `series_resistance` and `compliance`.
        """
        voltages = np.atleast_1d(in_unit("V", amplitudes, array=True))
        edges = np.append(0, np.cumsum(in_unit("s", width, array=True) + np.zeros(len(voltages))))
        return cls(times=np.repeat(edges, 2)[1:-1], voltages=np.repeat(voltages, 2), **source)
