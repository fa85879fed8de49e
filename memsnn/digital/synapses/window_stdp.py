"""The learning rule of the clockless neuron."""

from typing import Literal, Self

from pydantic import Field, model_validator

from memsnn.digital.description.variables import Varied, state
from memsnn.digital.synapses.model import SynapseModel
from memsnn.errors import InputError
from memsnn.parameters import parameter


class WindowStdp(SynapseModel):
    """The learning rule of the clockless neuron, for the event backend.

    A spike strengthens the synapses whose event came within `t_ltp` before it, and weakens others.
    """

    model_name = "window-stdp"
    clocked = False
    plastic = True

    t_ltp: float = parameter(
        2e-3,
        "s",
        "Length of the window before a spike, with its end, in which an event strengthens its "
        "synapse",
        at_least=0,
        at_most=1e6,
    )
    a_inc: float = parameter(
        100.0, "", "Rise of the weight of a synapse with an event inside the window"
    )
    a_dec: float = parameter(
        50.0, "", "Fall of the weight of a synapse without an event inside the window"
    )
    w_min: float = parameter(1.0, "", "Lower bound of a weight that changes")
    w_max: float = parameter(1000.0, "", "Upper bound of a weight that changes")
    depress: Literal["all", "recorded"] = Field(
        default="all",
        description="Which synapses outside the window are weakened: `all`, or those with an "
        "event `recorded` since the neuron's last spike",
    )
    last_event: Varied = state(-1.0, "s", "Time of the synapse's recorded event; negative for none")

    @model_validator(mode="after")
    def _bounds_fit(self) -> Self:
        if self.w_min > self.w_max:
            raise InputError("must not be above w_max", "w_min")
        return self
