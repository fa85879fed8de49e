"""The voltages that follow a spike."""

from typing import Self

import numpy as np
from pydantic import model_validator

from memsnn.description import Description
from memsnn.errors import InputError
from memsnn.parameters import Floats, Values, parameter


class Feedback(Description):
    """The voltage F that a neuron puts on its column, as a function of its age."""

    v_plus: float = parameter(2.5, "V", "The pulse that starts at the spike")
    v_minus: float = parameter(-1.6, "V", "The pulse that starts tau_r/2 after the spike")
    v_rest: float = parameter(20e-3, "V", "The read voltage, from tau_r after the spike")
    tau_r: float = parameter(20e-3, "s", "Length of the whole feedback", above=0)
    tau_s: float = parameter(1e-3, "s", "Length of each pulse", above=0)

    @model_validator(mode="after")
    def _pulses_fit(self) -> Self:
        if 2 * self.tau_s >= self.tau_r:
            raise InputError(
                f"2 tau_s must be below tau_r, so that both pulses fit; "
                f"but tau_s is {self.tau_s:g} s and tau_r is {self.tau_r:g} s",
                "tau_s",
            )
        return self

    @property
    def ends(self) -> Floats:
        """The age at which each of the five phases ends."""
        half = self.tau_r / 2
        return np.array([self.tau_s, half, half + self.tau_s, self.tau_r, np.inf])

    @property
    def levels(self) -> Floats:
        """F in each phase."""
        return np.array([self.v_plus, 0.0, self.v_minus, 0.0, self.v_rest])

    @property
    def supplies(self) -> Floats:
        """E in each phase: the share of F that charges the capacitor."""
        return np.maximum(0.0, np.minimum(self.levels, self.v_rest))

    def voltage(self, age: Values) -> Values:
        """F at the given times since the last spike."""
        return self.levels[np.searchsorted(self.ends, age)]
