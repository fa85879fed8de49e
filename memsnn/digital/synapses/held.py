"""A synapse that stays open for a while."""

from memsnn.digital.description.clock import to_steps
from memsnn.digital.synapses.model import SynapseModel
from memsnn.errors import InputError
from memsnn.parameters import parameter


class Held(SynapseModel):
    """A synapse whose weight is its impact in every step, until `hold` after its latest spike."""

    model_name = "held"

    hold: float = parameter(..., "s", "How long the synapse stays open after a spike", above=0)

    def hold_steps(self, dt: float) -> int:
        if (steps := to_steps(self.hold, dt)) < 1:
            raise InputError(f"{self.hold:g} s rounds to no step of {dt:g} s", "hold")
        return steps
