"""Neuron models, a file each."""

from memsnn.digital.neurons.adaptive_lif import AdaptiveLif
from memsnn.digital.neurons.adex import Adex
from memsnn.digital.neurons.altai import Altai
from memsnn.digital.neurons.blifat import Blifat
from memsnn.digital.neurons.conductance_lif import ConductanceLif
from memsnn.digital.neurons.crossbar_lif import CrossbarLif
from memsnn.digital.neurons.event_lif import EventLif
from memsnn.digital.neurons.hodgkin_huxley import HodgkinHuxley
from memsnn.digital.neurons.integrating import Integrating
from memsnn.digital.neurons.izhikevich import Izhikevich
from memsnn.digital.neurons.lif import Lif
from memsnn.digital.neurons.model import NeuronModel
from memsnn.digital.neurons.nir_lif import NirLif
from memsnn.digital.neurons.simple_izhikevich import SimpleIzhikevich
from memsnn.digital.neurons.standard_lif import CobaLif, CurrentLif, JumpLif
from memsnn.digital.neurons.threshold import Threshold

__all__ = [
    "AdaptiveLif",
    "Adex",
    "Altai",
    "Blifat",
    "CobaLif",
    "ConductanceLif",
    "CrossbarLif",
    "CurrentLif",
    "EventLif",
    "HodgkinHuxley",
    "Integrating",
    "Izhikevich",
    "JumpLif",
    "Lif",
    "NeuronModel",
    "NirLif",
    "SimpleIzhikevich",
    "Threshold",
]
