"""One layer in the course of a run: its solver, its teacher, and what is recorded of it."""

from typing import Any

import numpy as np

from memsnn.checkpoints import Saved
from memsnn.circuits.description import Layer
from memsnn.circuits.description.options import Probe, Solver
from memsnn.circuits.result import CircuitState, Trace
from memsnn.circuits.solver.layer import LayerSolver
from memsnn.circuits.tracing import ages_at, row_voltages_at, thresholds_at
from memsnn.parameters import Floats
from memsnn.spikes import Spikes
from memsnn.stimuli import Pulses
from memsnn.stimuli.pulse_block import PulseBlock

_ROUNDING = 4 * np.finfo(float).eps


def lessons_of(layer: Layer, origin: float, end: float) -> Spikes:
    """The teacher's spikes in a run of `layer` that starts at `origin` and lasts for `end`.

    One on the end of a run belongs to the run that goes on from it.
    """
    teacher, columns = layer.teacher, layer.columns
    if teacher is None:
        return Spikes.joined([], columns)
    order = np.argsort(teacher.time, kind="stable")
    times, neurons = teacher.time[order] - origin, teacher.neuron[order]
    first, last = (edge - _ROUNDING * (origin + edge) for edge in (0.0, end))
    is_inside = (times >= first) & (times < last)
    return Spikes(np.maximum(times[is_inside], 0.0), neurons[is_inside], columns)


class LayerRun:
    """Its times count from the start of the run."""

    def __init__(
        self,
        name: str,
        layer: Layer,
        start: CircuitState,
        index: int,
        solver: Solver,
        probes: list[Probe],
        end: float,
    ) -> None:
        self._layer, self._end, self._origin = layer, end, start.time
        self._first: Any = start.layers[index]
        none, rows = np.empty(0, int), len(self._first.x)
        self._neurons = np.unique(
            np.concatenate([none, *(p.chosen(layer.columns) for p in probes)])
        )
        self._rows = np.unique(np.concatenate([none, *(p.chosen_rows(rows) for p in probes)]))
        self._times = np.unique(np.concatenate([[], *(probe.times(end) for probe in probes)]))
        self.solver = LayerSolver(
            name, layer, self._first, start.seed, solver, self._neurons, self._times
        )
        self._taught, self._next_taught = lessons_of(layer, start.time, end), 0
        self._last_fired = -self._first.age
        self._parts: list[Spikes] = []
        self._pulses = [np.empty((3, 0))]  # the row, start and stop of each that a probe may see

    def advance(self, block: PulseBlock, snapshot_times: Floats) -> tuple[PulseBlock, list[Floats]]:
        """Run through `block`; return the output pulses, and x at the `snapshot_times`."""
        layer, taught = self._layer, self._taught
        due = slice(self._next_taught, int(np.searchsorted(taught.times, block.stop, side="right")))
        lessons = Spikes(taught.times[due], taught.neurons[due], layer.columns)
        spikes, snapshots = self.solver.advance(block, lessons, snapshot_times)
        self._next_taught = due.stop
        if len(spikes):
            self._parts.append(spikes)
        if len(self._rows):
            self._keep_pulses(block)
        has_fired = np.flatnonzero(np.isfinite(self._last_fired))
        rows = np.concatenate([has_fired, spikes.neurons])
        times = np.concatenate([self._last_fired[has_fired], spikes.times])
        np.maximum.at(self._last_fired, spikes.neurons, spikes.times)
        # Deeper layers stop at the stimulus's edges too, so where a block ends changes nothing.
        return PulseBlock(block.edges, rows, times, times, layer.tau_out), snapshots

    def _keep_pulses(self, block: PulseBlock) -> None:
        layer, stop = self._layer, block.off + block.tail
        is_new = (block.on >= block.start) & (block.on < block.stop)
        if layer.pre is not None and layer.has_row_spikes:
            stop = block.on + layer.pre.pieces.start[-1]
        elif block.start == 0:
            is_new |= block.on < 0
        first, last = self._times[[0, -1]] if len(self._times) else (np.inf, -np.inf)
        kept = is_new & np.isin(block.row, self._rows) & (stop >= first) & (block.on <= last)
        if kept.any():
            self._pulses.append(np.array([block.row, np.maximum(block.on, 0), stop])[:, kept])

    def saved_state(self) -> Saved:
        return {
            "solver": self.solver.saved_state(),
            "spikes": self.spikes(),
            "last_fired": self._last_fired,
            "taught": self._next_taught,
            "pulses": np.hstack(self._pulses),
        }

    def restore(self, saved: Saved) -> None:
        self.solver.restore(saved["solver"])
        self._parts, self._last_fired = [Spikes(**saved["spikes"])], saved["last_fired"].copy()
        self._next_taught = int(saved.get("taught", 0))
        self._pulses = [saved.get("pulses", self._pulses[0])]

    @property
    def mark(self) -> int:
        """Stands for this point of the run, in a later call of `spikes`."""
        return len(self._parts)

    def spikes(self, since: int = 0) -> Spikes:
        return Spikes.joined(self._parts[since:], self._layer.columns)

    def trace(self, probe: Probe, spikes: Spikes) -> Trace:
        """What `probe` saw of a run with these `spikes`, on the clock of the results."""
        layer, first = self._layer, self._first
        times, neurons = probe.times(self._end), probe.chosen(layer.columns)
        v = self.solver.samples[
            np.ix_(np.searchsorted(self._times, times), np.searchsorted(self._neurons, neurons))
        ]
        age = np.column_stack([ages_at(times, spikes.of(j), first.age[j]) for j in neurons])
        threshold = [thresholds_at(times, layer, j, first.threshold[j], spikes) for j in neurons]
        rows = probe.chosen_rows(len(first.x))
        row, start, stop = np.hstack(self._pulses)
        seen = np.isin(row, rows)

        def pulses(origin: float) -> Pulses:
            return Pulses(
                row=row[seen].astype(int),
                start=origin + start[seen],
                stop=origin + stop[seen],
                rows=len(first.x),
                duration=origin + self._end,
            )

        return Trace(
            probe.layer,
            neurons,
            self._origin + times,
            v,
            feedback=np.asarray(layer.feedback.voltage(age)),
            output=np.where(age <= layer.tau_out, layer.v_out, 0.0),
            threshold=np.column_stack(threshold),
            rows=rows,
            row_voltage=row_voltages_at(times, layer, rows, pulses(0.0), first.row_age),
            row_pulses=pulses(self._origin) if len(rows) else None,
        )
