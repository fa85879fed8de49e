"""A kind of each family, written as another package would. Tests copy it out of the repository."""

import time
from dataclasses import dataclass

import numpy as np

import memsnn
from memsnn import Composite, Description, Experiment, MeasurementReader, parameter
from memsnn.digital import NetworkResult
from memsnn.digital.backends.cpu import SingleThreaded
from memsnn.digital.backends.event import EventSimulator
from memsnn.formats.measurements import Record


class Drive(Description):
    weight: float = parameter(2.0, "", "Of the one synapse", above=0)


@dataclass(frozen=True)
class RelayResult(Composite):
    inner: NetworkResult
    relayed: int

    def parts(self):
        return [self.inner]


class Relay(Experiment[RelayResult]):
    kind_name = "relay"
    claims = ({"drive"},)

    drive: Drive
    simulation: memsnn.Simulation = memsnn.Simulation(steps=20)

    def run(self, *, progress=None, checkpoints=None):
        began = time.perf_counter()
        network = memsnn.Network().add(
            memsnn.Input(name="in", size=1, spikes={"step": [0, 5, 10], "neuron": [0, 0, 0]}),
            memsnn.Population(name="out", size=1, model="blifat"),
            memsnn.Projection(source="in", target="out", weight=self.drive.weight),
        )
        inner = memsnn.simulate_network(network, self.simulation)
        result = RelayResult(inner, len(inner.spikes["out"]))
        seconds = time.perf_counter() - began
        return self.finished(
            result, inner.duration, seconds, inner.spikes, relayed=result.relayed, on=inner.device
        )

    def write_tables(self, result, folder):
        (folder / "relayed.csv").write_text(f"{result.relayed}\n")


class Tracer(MeasurementReader):
    """A mark, and then time, voltage and current as binary numbers."""

    kind_name = "tracer"

    def recognises(self, path):
        return path.read_bytes().startswith(b"\xfe\0TRACER")

    def read(self, path, conditions):
        seconds, volts, amperes = np.frombuffer(path.read_bytes()[8:]).reshape(3, -1)
        return [Record({"current": amperes, "time": seconds, "voltage": volts})]


class Board(SingleThreaded):
    """As in release 0.1.0, only an entry point gives it a name."""

    device = "a board"


class Chip(EventSimulator):
    kind_name = "chip"
    device = "a chip"
