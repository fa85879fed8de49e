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
    """One layer at an instant of a run.

    Attributes:
        x: The device states, rows by columns.
        v: Each neuron's voltage, in volts.
        age: The seconds since each neuron fired, or infinity if it never has.
        spike_count: How often each neuron has fired. It numbers the pulses, for their noise.
        threshold: Each neuron's threshold, in volts. Only a layer with homeostasis reads it.
        hold: The seconds for which each neuron is still held.
        row_age: The seconds since each row's waveform started, where rows have one.
        settled: With endurance, each device's x when its wear was last counted.
        cycles: With endurance, each device's cycles by then.
        writes: With endurance, each device's writes by then.
    """

    x: Floats
    v: Floats
    age: Floats
    spike_count: Integers | None = None
    threshold: Floats | None = None
    hold: Floats | None = None
    row_age: Floats | None = None
    # With endurance, for each device: x when its wear was last counted, and the counts by then.
    settled: Floats | None = None
    cycles: Floats | None = None
    writes: Integers | None = None


@dataclass(frozen=True, eq=False)
class CircuitState:
    """All that a circuit's run needs in order to go on. Pass it as `state` to the next run.

    Attributes:
        time: The time that has been reached, in seconds.
        layers: The state of each layer.
        seed: The seed that drew the devices, which stay the same when a run goes on.
    """

    time: float
    layers: tuple[LayerState, ...]
    seed: int = 0


@dataclass(frozen=True, eq=False)
class Trace:
    """The voltages that one `Probe` sampled.

    The last four attributes are None in a run that was stored without them.

    Attributes:
        layer: The index of the layer.
        neurons: The indices of the sampled neurons.
        times: The time of each sample, in seconds.
        v: The neurons' voltages in volts, samples by neurons.
        feedback: The feedback in volts, samples by neurons.
        output: The output in volts, samples by neurons.
        threshold: The thresholds in volts, samples by neurons.
        rows: The indices of the sampled rows.
        row_voltage: The rows' voltages in volts, samples by rows. In a `1t1r` layer it is 1 while
            the gate is open.
        row_pulses: The start and stop of each pulse on those rows, since a pulse may be far shorter
            than the time between samples.
    """

    layer: int
    neurons: Integers
    times: Floats
    v: Floats
    feedback: Floats
    output: Floats
    threshold: Floats | None = None
    rows: Integers | None = None
    row_voltage: Floats | None = None
    row_pulses: Pulses | None = None


@dataclass(frozen=True)
class Energy:
    """The heat in a layer's devices and transistors, split by the phase of the feedback.

    Attributes:
        read: The joules outside the programming pulses.
        potentiation: The joules during the pulses that raise x.
        depression: The joules during the pulses that lower x.
    """

    read: float
    potentiation: float
    depression: float

    @property
    def total(self) -> float:
        """The sum of the three parts, in joules."""
        return self.read + self.potentiation + self.depression


@dataclass(frozen=True, eq=False)
class LayerResult:
    """What one layer did in a run.

    Attributes:
        name: The layer's name, such as `layer0`.
        spikes: The spikes of its neurons.
        x: The final device states, rows by columns.
        conductance: The final conductances in siemens at the read voltage, rows by columns.
        snapshots: The device states at the run's `snapshot_times`, times by rows by columns.
        energy: The heat in its crossbar.
        threshold: Each neuron's final threshold in volts, or None in a run stored without it.
        writes: With endurance, how often each device was written, earlier runs included.
        cycles: With endurance, each device's cycles of wear, earlier runs included.
    """

    name: str
    spikes: Spikes
    x: Floats
    conductance: Floats
    snapshots: Floats
    energy: Energy
    threshold: Floats | None = None
    writes: Integers | None = None
    cycles: Floats | None = None


@dataclass(frozen=True, eq=False, repr=False)
class CircuitResult:
    """A circuit's run, and what made it. Its times count on from `initial_state.time`.

    Attributes:
        circuit: The circuit that was run.
        stimulus: Its input.
        seed: The run's seed.
        solver: The accuracy and the limits of the run.
        recording: What was asked to be kept.
        initial_state: The state at the start.
        state: The state at the end, from which another run can go on.
        layers: The spikes, final states and energy of each layer.
        traces: The samples of each probe.
        snapshot_times: The time of each snapshot, in seconds.
        wall_time: The seconds that the run took on the computer.
    """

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
        """The seconds that were simulated."""
        return self.stimulus.end

    @property
    def spikes(self) -> dict[str, Spikes]:
        """The spikes of each layer, by name."""
        return {layer.name: layer.spikes for layer in self.layers}

    def conductance_of(self, layer: int, x: Floats) -> Floats:
        """Return the conductances, in siemens at the read voltage, that some device states have.

        Args:
            layer: The index of the layer whose devices are meant.
            x: Their states, rows by columns, such as a snapshot.
        """
        return self.cells(layer).device.conductances(x, self.circuit.layers[layer].read_voltage)

    def cells(self, layer: int) -> Cell:
        """Return the crossings of the `layer` of that index, with each device's own values."""
        described, found = self.circuit.layers[layer], self.layers[layer]
        return described.cells(len(found.x), self.state.seed, found.name)

    def history(self, layer: int) -> tuple[Floats, list[Floats]]:
        """Return a layer's device states at the start, at each snapshot and at the end.

        Args:
            layer: The index of the layer.

        Returns:
            The times in seconds, and for each an array of rows by columns.
        """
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
