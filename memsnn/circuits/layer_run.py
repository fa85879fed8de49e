"""A circuit in the course of a run: its layers chained, and what is recorded of them."""

from collections.abc import Iterable, Iterator

import numpy as np

from memsnn.checkpoints import Saved
from memsnn.circuits.description import Layer
from memsnn.circuits.description.options import Probe, Solver
from memsnn.circuits.result import LayerState, Trace
from memsnn.circuits.solver.layer import LayerSolver
from memsnn.parameters import Floats
from memsnn.spikes import Spikes
from memsnn.stimuli.gates import Gates
from memsnn.stimuli.gates import gates_of as pulse_blocks


class LayerRun:
    """One layer's solver and recordings. Times count from the start of the run."""

    def __init__(
        self,
        name: str,
        layer: Layer,
        state: LayerState,
        seed: int,
        solver: Solver,
        probes: list[Probe],
        end: float,
    ) -> None:
        self._layer, self._end = layer, end
        self._neurons = np.unique(
            np.concatenate([np.empty(0, int), *(probe.chosen(layer.columns) for probe in probes)])
        )
        self._times = np.unique(np.concatenate([[], *(probe.times(end) for probe in probes)]))
        self.solver = LayerSolver(name, layer, state, seed, solver, self._neurons, self._times)
        self._fired_before = -state.age
        self._last_fired = self._fired_before.copy()
        self._parts: list[Spikes] = []

    def advance(self, blocks: Iterable[Gates], edges: Floats) -> Iterator[Gates]:
        """Run through blocks that span `edges`; return the gates that the output pulses open."""
        layer = self._layer
        spikes = Spikes.joined([self.solver.advance(block) for block in blocks], layer.columns)
        if len(spikes):
            self._parts.append(spikes)
        rows = np.concatenate([np.arange(layer.columns), spikes.neurons])
        starts = np.concatenate([self._last_fired, spikes.times])
        np.maximum.at(self._last_fired, spikes.neurons, spikes.times)
        opens = np.isfinite(starts) & (layer.v_out > 0)
        starts = starts[opens]
        return pulse_blocks(rows[opens], starts, starts + layer.tau_out, layer.columns, edges)

    def saved_state(self) -> Saved:
        return {
            "solver": self.solver.saved_state(),
            "spikes": self.spikes(),
            "last_fired": self._last_fired,
        }

    def restore(self, saved: Saved) -> None:
        self.solver.restore(saved["solver"])
        self._parts, self._last_fired = [Spikes(**saved["spikes"])], saved["last_fired"].copy()

    @property
    def mark(self) -> int:
        """Stands for this point of the run, in a later call of `spikes`."""
        return len(self._parts)

    def spikes(self, since: int = 0) -> Spikes:
        return Spikes.joined(self._parts[since:], self._layer.columns)

    def trace(self, probe: Probe, spikes: Spikes, origin: float) -> Trace:
        """What a probe saw, on a clock that read `origin` when the run began."""
        layer = self._layer
        times, neurons = probe.times(self._end), probe.chosen(layer.columns)
        v = self.solver.samples[
            np.ix_(np.searchsorted(self._times, times), np.searchsorted(self._neurons, neurons))
        ]
        age = np.empty_like(v)
        for index, neuron in enumerate(neurons):
            fired = spikes.of(neuron)
            latest = np.append(self._fired_before[neuron], fired)[np.searchsorted(fired, times)]
            age[:, index] = times - latest
        feedback = np.asarray(layer.feedback.voltage(age))
        output = np.where(age <= layer.tau_out, layer.v_out, 0.0)
        return Trace(probe.layer, neurons, origin + times, v, feedback, output)
