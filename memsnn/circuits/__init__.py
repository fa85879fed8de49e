"""Crossbar layers: their description, their simulation and its results."""

from memsnn.circuits.description import (
    Circuit,
    Endurance,
    Feedback,
    Homeostasis,
    Layer,
    Neuron,
    Pre,
    Teacher,
    Wires,
)
from memsnn.circuits.description.options import Probe, Recording, Solver
from memsnn.circuits.result import (
    CircuitResult,
    CircuitState,
    Energy,
    LayerResult,
    LayerState,
    Trace,
)
from memsnn.circuits.run import simulate_circuit

__all__ = [
    "Circuit",
    "CircuitResult",
    "CircuitState",
    "Endurance",
    "Energy",
    "Feedback",
    "Homeostasis",
    "Layer",
    "LayerResult",
    "LayerState",
    "Neuron",
    "Pre",
    "Probe",
    "Recording",
    "Solver",
    "Teacher",
    "Trace",
    "Wires",
    "simulate_circuit",
]
