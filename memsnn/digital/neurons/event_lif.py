"""The clockless neuron of Bichler et al. (2012), with the variants of leti_spiketest."""

from typing import Literal

from pydantic import Field, StrictBool

from memsnn.digital.description.variables import Varied, state
from memsnn.digital.neurons.model import NeuronModel
from memsnn.limits import MAX_DURATION
from memsnn.parameters import parameter


class EventLif(NeuronModel):
    """An event sets u to u exp(-elapsed / t_leak) + w, unless the neuron is blocked.

    A spike zeroes u, blocks the neuron, and inhibits the rest of its population at once.
    """

    model_name = "event-lif"
    clocked = False

    i_thres: Varied = parameter(10_000.0, "", "Fires at or above this", above=0)
    t_leak: Varied = parameter(5e-3, "s", "Time constant of the leak", above=0)
    t_refrac: Varied = parameter(
        10e-3, "s", "Block after its own spike", at_least=0, at_most=MAX_DURATION
    )
    t_inhibit: Varied = parameter(
        1.5e-3, "s", "Block after another's spike", at_least=0, at_most=MAX_DURATION
    )
    winners: Literal["one", "all"] = Field(
        default="one",
        description="Of those at threshold, the `one` furthest above it fires, or `all`",
    )
    wta: StrictBool = Field(default=True, description="A spike zeroes the others' potentials")
    inhibition: Literal["lengthen", "replace", "stack", "none"] = Field(
        default="lengthen",
        description="Inhibition can only `lengthen` a block, or may `replace` it by a shorter one; "
        "with `stack`, further spikes of that event add t_inhibit each; `none` blocks no other",
    )
    potential: Varied = state(0.0, "", "u, as of last_event")
    last_event: Varied = state(0.0, "s", "Time of the latest event that it took")
    blocked_until: Varied = state(-1.0, "s", "It ignores events up to and including this time")
