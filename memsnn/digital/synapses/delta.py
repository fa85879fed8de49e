"""The plain synapse."""

from memsnn.digital.synapses.model import SynapseModel


class Delta(SynapseModel):
    """The plain synapse: each spike has the weight as its impact."""

    model_name = "delta"
