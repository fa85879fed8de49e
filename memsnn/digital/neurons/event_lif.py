"""The clockless neuron of Bichler et al. (2012), with the variants of leti_spiketest."""

from typing import Literal

from pydantic import Field, StrictBool

from memsnn.digital.description.variables import Varied, state
from memsnn.digital.neurons.model import NeuronModel
from memsnn.limits import MAX_DURATION
from memsnn.parameters import parameter


class EventLif(NeuronModel):
    """The clockless neuron of Bichler et al. (2012), for the event backend.

    An event of weight w sets the potential u to `u exp(-elapsed / t_leak) + w`, unless the neuron
    is blocked. A spike zeroes u, blocks the neuron, and inhibits the rest of its population at
    once.
    """

    model_name = "event-lif"
    clocked = False

    i_thres: Varied = parameter(
        10_000.0, "", "The potential at or above which the neuron fires", above=0
    )
    t_leak: Varied = parameter(5e-3, "s", "Time constant of the leak", above=0)
    t_refrac: Varied = parameter(
        10e-3,
        "s",
        "How long the neuron ignores events after its own spike",
        at_least=0,
        at_most=MAX_DURATION,
    )
    t_inhibit: Varied = parameter(
        1.5e-3,
        "s",
        "How long the neuron ignores events after another neuron's spike",
        at_least=0,
        at_most=MAX_DURATION,
    )
    winners: Literal["one", "all"] = Field(
        default="one",
        description="Which of the neurons at threshold fire: the `one` furthest above it, or `all`",
    )
    wta: StrictBool = Field(
        default=True,
        description="Whether a spike zeroes the potentials of the other neurons (winner takes all)",
    )
    inhibition: Literal["lengthen", "replace", "stack", "none"] = Field(
        default="lengthen",
        description="How a spike blocks the other neurons: it can only `lengthen` a block, or may "
        "`replace` it by a shorter one; with `stack`, further spikes of that event "
        "add t_inhibit each; `none` blocks no other",
    )
    potential: Varied = state(0.0, "", "The potential u, as it was at `last_event`")
    last_event: Varied = state(0.0, "s", "Time of the latest event that the neuron took")
    blocked_until: Varied = state(
        -1.0, "s", "Time up to and including which the neuron ignores events"
    )
