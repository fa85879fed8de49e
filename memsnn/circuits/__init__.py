"""1T1R layers: their description, their simulation and its results."""

from memsnn.circuits.description import Circuit, Feedback, Layer, Neuron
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
    "Energy",
    "Feedback",
    "Layer",
    "LayerResult",
    "LayerState",
    "Neuron",
    "Probe",
    "Recording",
    "Solver",
    "Trace",
    "simulate_circuit",
]
