"""The integrator at the foot of a column."""

from typing import Literal

from pydantic import Field

from memsnn.description import Description
from memsnn.parameters import Values, parameter


class Neuron(Description):
    """A leaky capacitor with a threshold. Any number may be a list, with one for each column."""

    r_int: Values = parameter(1e3, "ohm", "Leak resistance", above=0)
    c_int: Values = parameter(45e-6, "F", "Capacitance", above=0)
    v_th: Values = parameter(1e-3, "V", "Firing threshold", above=0)
    input: Literal["passive", "virtual-ground"] = Field(
        default="passive",
        description="`passive` puts the capacitor itself on the column; `virtual-ground` holds the "
        "column with an amplifier",
    )
    refractory: Values = parameter(
        0.0, "s", "How long a neuron is held after its own spike", at_least=0
    )

    @property
    def is_passive(self) -> bool:
        return self.input == "passive"
