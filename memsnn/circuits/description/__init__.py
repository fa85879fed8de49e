"""What a circuit is made of, and how it is to be run."""

from memsnn.circuits.description.circuit import Circuit
from memsnn.circuits.description.endurance import Endurance
from memsnn.circuits.description.homeostasis import Homeostasis
from memsnn.circuits.description.layer import Layer
from memsnn.circuits.description.neuron import Neuron
from memsnn.circuits.description.teacher import Teacher
from memsnn.circuits.description.waveforms import Feedback, Pre
from memsnn.circuits.description.wires import Wires

__all__ = [
    "Circuit",
    "Endurance",
    "Feedback",
    "Homeostasis",
    "Layer",
    "Neuron",
    "Pre",
    "Teacher",
    "Wires",
]
