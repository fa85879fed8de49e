"""Spikes that are forced on a layer's neurons."""

from typing import Self

import numpy as np
from pydantic import model_validator

from memsnn.description import Description
from memsnn.errors import InputError
from memsnn.parameters import Floats, Integers, parameter


class Teacher(Description):
    """Makes `neuron[k]` fire at `time[k]`, even while it is held. Any order will do."""

    time: Floats = parameter(
        ..., "s", "Time of each forced spike, on the clock of the results", at_least=0
    )
    neuron: Integers = parameter(..., "", "The neuron that each spike is forced on", at_least=0)

    @model_validator(mode="after")
    def _lists_fit(self) -> Self:
        if np.ndim(self.time) != 1 or np.shape(self.time) != np.shape(self.neuron):
            raise InputError("time and neuron must be lists of one length")
        return self
