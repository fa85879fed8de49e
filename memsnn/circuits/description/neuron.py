"""The integrator at the foot of a column."""

from typing import Literal

from pydantic import Field

from memsnn.description import Description
from memsnn.parameters import Values, parameter


class Neuron(Description):
    """A leaky capacitor that fires when its voltage V reaches a threshold.

    Any number may be a list, with one for each column.
    """

    r_int: Values = parameter(1e3, "ohm", "Resistance through which the capacitor leaks", above=0)
    c_int: Values = parameter(
        45e-6, "F", "Capacitance that integrates the column's current", above=0
    )
    v_th: Values = parameter(
        1e-3, "V", "Voltage of the capacitor at which the neuron fires", above=0
    )
    input: Literal["passive", "virtual-ground"] = Field(
        default="passive",
        description="How the neuron meets its column: `passive` puts the capacitor itself on it, "
        "and `virtual-ground` holds it with an amplifier",
    )
    refractory: Values = parameter(
        0.0, "s", "How long a neuron stops integrating after its own spike", at_least=0
    )

    @property
    def is_passive(self) -> bool:
        """Whether the capacitor sits on the column itself, without an amplifier."""
        return self.input == "passive"
