"""Synapse models, a file each."""

from memsnn.digital.synapses.bounded_stdp import BoundedStdp
from memsnn.digital.synapses.delta import Delta
from memsnn.digital.synapses.held import Held
from memsnn.digital.synapses.model import SynapseModel
from memsnn.digital.synapses.resource_stdp import ResourceStdp
from memsnn.digital.synapses.stdp import Stdp
from memsnn.digital.synapses.stochastic import Stochastic
from memsnn.digital.synapses.three_state import ThreeState
from memsnn.digital.synapses.tsodyks_markram import TsodyksMarkram
from memsnn.digital.synapses.window_stdp import WindowStdp

__all__ = [
    "BoundedStdp",
    "Delta",
    "Held",
    "ResourceStdp",
    "Stdp",
    "Stochastic",
    "SynapseModel",
    "ThreeState",
    "TsodyksMarkram",
    "WindowStdp",
]
