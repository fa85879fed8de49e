"""What models share that lie between two resistances."""

from typing import Self

import numpy as np
from pydantic import model_validator

from memsnn.devices.device import Device, Ranges, Real, Scales
from memsnn.errors import InputError
from memsnn.parameters import Values, parameter


class Resistive(Device):
    r_on: Values = parameter(25e3, "ohm", "Resistance at x = 1", above=0)
    r_off: Values = parameter(250e3, "ohm", "Resistance at x = 0", above=0)

    @model_validator(mode="after")
    def _on_conducts_more(self) -> Self:
        if np.any(self.r_on >= self.r_off):
            raise InputError("must be below r_off", "r_on")
        return self

    def fit_ranges(self, scales: Scales) -> Ranges:
        middle = (scales.r_low * scales.r_high) ** 0.5
        return {"r_on": (scales.r_low / 30, 0.999 * middle), "r_off": (middle, 30 * scales.r_high)}

    def _resistance(self, x: Real) -> Real:
        return self.r_on * x + self.r_off * (1 - x)
