"""What a circuit's run gives back."""

from dataclasses import dataclass

import numpy as np

from memsnn.circuits.description import Circuit
from memsnn.circuits.description.options import Recording, Solver
from memsnn.devices.imperfections import Cell
from memsnn.parameters import Floats, Integers
from memsnn.spikes import Spikes
from memsnn.stimuli import Pulses, Stimulus


@dataclass(frozen=True, eq=False)
class LayerState:
    """Device states (rows by columns), and each neuron's voltage and time since it fired."""

    x: Floats
    v: Floats
    age: Floats
    spike_count: Integers | None = None  # numbers the pulses, for their noise
    threshold: Floats | None = None  # of each neuron; read only by a layer with homeostasis
    hold: Floats | None = None  # how much longer each neuron is held
    row_age: Floats | None = None  # the time since each row spiked, where rows have a waveform
    # With endurance, for each device: x when its wear was last counted, and the counts by then.
    settled: Floats | None = None
    cycles: Floats | None = None
    writes: Integers | None = None


@dataclass(frozen=True, eq=False)
class CircuitState:
    """All that a run needs in order to go on."""

    time: float
    layers: tuple[LayerState, ...]
    seed: int = 0  # made the devices, which stay the same when a run goes on


@dataclass(frozen=True, eq=False)
class Trace:
    """What one probe saw. Its voltages are samples by neurons, or for `row_voltage` by `rows`.

    Pulses may be far shorter than the time between samples. So `row_pulses` holds the start and
    the stop of each pulse on those rows, from which they can be drawn.
    """

    layer: int
    neurons: Integers
    times: Floats
    v: Floats
    feedback: Floats
    output: Floats
    threshold: Floats | None = None  # these are None in a run that was stored without them
    rows: Integers | None = None
    row_voltage: Floats | None = None  # P; for a 1t1r layer, 1 while the gate is open
    row_pulses: Pulses | None = None


@dataclass(frozen=True)
class Energy:
    """The joules that a layer's devices and transistors turned into heat, by feedback phase."""

    read: float
    potentiation: float
    depression: float

    @property
    def total(self) -> float:
        return self.read + self.potentiation + self.depression


@dataclass(frozen=True, eq=False)
class LayerResult:
    """One layer's spikes, final x, conductance and thresholds, and x at each snapshot.

    With endurance it has each device's `writes` and `cycles` too, those of earlier runs included.
    """

    name: str
    spikes: Spikes
    x: Floats
    conductance: Floats
    snapshots: Floats
    energy: Energy
    threshold: Floats | None = None  # None in a run that was stored without it
    writes: Integers | None = None
    cycles: Floats | None = None


@dataclass(frozen=True, eq=False, repr=False)
class CircuitResult:
    """A run and what made it. Its times count on from `initial_state.time`."""

    circuit: Circuit
    stimulus: Stimulus
    seed: int
    solver: Solver
    recording: Recording
    initial_state: CircuitState
    state: CircuitState
    layers: tuple[LayerResult, ...]
    traces: tuple[Trace, ...]
    snapshot_times: Floats
    wall_time: float

    @property
    def duration(self) -> float:
        return self.stimulus.end

    @property
    def spikes(self) -> dict[str, Spikes]:
        """The spikes of each layer, by name."""
        return {layer.name: layer.spikes for layer in self.layers}

    def conductance_of(self, layer: int, x: Floats) -> Floats:
        """The siemens, at the read voltage, of a layer's devices in the states x."""
        return self.cells(layer).device.conductances(x, self.circuit.layers[layer].read_voltage)

    def cells(self, layer: int) -> Cell:
        """A layer's crossings as they were simulated, with each device's own values."""
        described, found = self.circuit.layers[layer], self.layers[layer]
        return described.cells(len(found.x), self.state.seed, found.name)

    def history(self, layer: int) -> tuple[Floats, list[Floats]]:
        """The times at which a layer's x is known, and x at each: start, snapshots and end."""
        start, end = self.initial_state, self.state
        margin = 1e-12 * end.time
        inside = (self.snapshot_times > start.time) & (self.snapshot_times < end.time - margin)
        between = (self.layers[layer].snapshots[index] for index in np.flatnonzero(inside))
        times = np.array([start.time, *self.snapshot_times[inside], end.time])
        return times, [start.layers[layer].x, *between, end.layers[layer].x]

    def __repr__(self) -> str:
        lines = [f"{self.duration:g} s simulated in {self.wall_time:.3g} s"]
        lines += [
            f"{layer.name}: {' x '.join(map(str, layer.x.shape))} devices, "
            f"{len(layer.spikes):,} spikes, mean x {start.x.mean():.3f} -> {layer.x.mean():.3f}"
            for layer, start in zip(self.layers, self.initial_state.layers, strict=True)
        ]
        return "\n".join(lines)
