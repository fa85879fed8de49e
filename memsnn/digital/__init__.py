"""Digital networks: one description, the models in it, and the backends that run it."""

from memsnn.digital import channels, connectors, messages, neurons, synapses
from memsnn.digital.description.drawn import neuron_values, positions, synapses_of, wiring_of
from memsnn.digital.description.elements import Handler, Input, Population, SpikeList
from memsnn.digital.description.network import Network
from memsnn.digital.description.projection import Projection
from memsnn.digital.description.simulation import Monitor, NetworkRecording, Simulation
from memsnn.digital.description.variables import Counts, Varied, state
from memsnn.digital.neurons import NeuronModel
from memsnn.digital.running.result import Activity, NetworkResult, NetworkState, Samples
from memsnn.digital.running.run import simulate_network
from memsnn.digital.running.simulator import Simulator
from memsnn.digital.synapses import SynapseModel

__all__ = [
    "Activity",
    "Counts",
    "Handler",
    "Input",
    "Monitor",
    "Network",
    "NetworkRecording",
    "NetworkResult",
    "NetworkState",
    "NeuronModel",
    "Population",
    "Projection",
    "Samples",
    "Simulation",
    "Simulator",
    "SpikeList",
    "SynapseModel",
    "Varied",
    "channels",
    "connectors",
    "messages",
    "neuron_values",
    "neurons",
    "positions",
    "simulate_network",
    "state",
    "synapses",
    "synapses_of",
    "wiring_of",
]
