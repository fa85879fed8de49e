"""One layer in the course of a run: NumPy outside, the compiled kernel inside."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from memsnn.checkpoints import Saved
from memsnn.circuits.description import Layer
from memsnn.circuits.description.options import Solver
from memsnn.circuits.result import Energy, LayerState
from memsnn.circuits.solver import schedule
from memsnn.circuits.solver.arrays import packed
from memsnn.circuits.solver.compiled import Kernel, aligned_zeros
from memsnn.circuits.solver.constants import constants_of, feedback_pieces, row_pieces
from memsnn.circuits.solver.events import Page
from memsnn.circuits.solver.sampling import SAMPLE_CAPACITY, UNSAMPLED, SamplePlan
from memsnn.circuits.solver.schedule import MARK, NOBODY, Schedule
from memsnn.circuits.solver.state import (
    CHATTERING,
    TOO_FAST,
    TOO_MANY_STEPS,
    TOO_STIFF,
    UNSOLVED,
    Answers,
    Clock,
    Log,
    Neurons,
    Position,
    Rows,
    Sums,
    Wear,
)
from memsnn.circuits.starting import completed
from memsnn.errors import SimulationError
from memsnn.parameters import Floats, Integers
from memsnn.spikes import Spikes
from memsnn.stimuli.pulse_block import PulseBlock

PAGE = 2**18  # events
_HEADROOM = 1.04  # for later blocks, which may open a few more rows


class LayerSolver:
    """Advances a layer through consecutive blocks of pulses, and samples V on the way.

    Between two blocks, `state` is all that it keeps of the circuit.
    """

    def __init__(
        self,
        name: str,
        layer: Layer,
        state: LayerState,
        seed: int,
        solver: Solver,
        sampled_neurons: Integers,
        sample_times: Floats,
    ) -> None:
        self._name, self._layer, self._solver = name, layer, solver
        self._rows, self.state, self._energy = len(state.x), state, np.zeros(3)
        self._cells = layer.cells(self._rows, seed, name)
        constants = constants_of(layer, self._cells, state, solver, seed, name)
        self._feedback, self._wave = feedback_pieces(layer), row_pieces(layer)
        self._kernel = Kernel(constants)
        self._answers = self._no_answers()
        self._page = [aligned_zeros(PAGE, kind) for kind in (float, float, np.int32, np.int32)]
        self._slot = np.full(layer.columns, UNSAMPLED)
        self._slot[sampled_neurons] = np.arange(len(sampled_neurons))
        self._sample_times, self._sampled = sample_times, 0
        self._no_plan = self._plan(np.empty(0), 0)
        self.samples = np.full((len(sample_times), len(sampled_neurons)), np.nan)

    @property
    def energy(self) -> Energy:
        return Energy(*self._energy.tolist())

    def conductance(self) -> Floats:
        return self._cells.device.conductances(self.state.x, self._layer.read_voltage)

    def saved_state(self) -> Saved:
        state, form = self.state, self._kernel.layer.form
        return {
            "width": form.width,
            "is_stiff": form.is_stiff,
            "energy": self._energy,
            "samples": self.samples[: self._sampled],
            "position": [state.x, state.v, -state.age, state.spike_count],
            "later_position": [state.threshold, state.hold, state.row_age],
            "wear": [state.settled, state.cycles, state.writes] if self._layer.endurance else [],
        }

    def restore(self, saved: Saved) -> None:
        x, v, fired_at, count = saved["position"]
        later = (*saved.get("later_position", ()), *saved.get("wear", ()))
        state = LayerState(x, v, -fired_at, count, *later)
        self.state = completed(state, self._layer)
        self._kernel = self._kernel.with_form(
            width=int(saved["width"]), is_stiff=bool(saved.get("is_stiff"))
        )
        self._energy, self._sampled = saved["energy"].copy(), len(saved["samples"])
        self.samples[: self._sampled] = saved["samples"]

    def advance(
        self, block: PulseBlock, taught: Spikes, snapshot_times: Floats
    ) -> tuple[Spikes, list[Floats]]:
        """Run through `block`, in which the spikes `taught` are forced.

        It returns the spikes on the block's clock, and x at each of the `snapshot_times`.
        """
        marks = Schedule.merged(
            Schedule.of(taught.times, 0.0, MARK, taught.neurons),
            Schedule.of(np.union1d(block.edges[1:], snapshot_times), 0.0, MARK, NOBODY),
        )
        spikes: list[Spikes] = []
        snapshots: list[Floats] = []
        for part in schedule.in_parts(block, self._wave) if self._layer.has_row_spikes else [block]:
            is_inside = marks.time <= part.stop
            own = [marks.select(is_inside), Schedule.of(part.edges[-1:], 0.0, MARK, NOBODY)]
            now, events = self._begin(part, own)
            marks = marks.select(~is_inside)
            for page, stops in self._pages(events, snapshot_times[len(snapshots) :]):
                now = now._replace(event=np.int64(0))
                for until in stops:
                    now = self._run(page._replace(until=until), now, part.stop, spikes)
                    snapshots.append(now.x)
                now = self._run(page, now, part.stop, spikes)
            self._end(part, now)
        return Spikes.joined(spikes, self._layer.columns), snapshots

    def _begin(self, block: PulseBlock, marks: list[Schedule]) -> tuple[Any, Schedule]:
        state: Any = self.state
        if self._layer.has_row_spikes:
            levels, edges = schedule.spike_events(block, state.row_age, self._wave)
        else:
            levels, edges = schedule.gate_events(block, self._rows)
        events = Schedule.merged(*edges, *marks)
        if self._kernel.layer.form.width < self._rows:
            changes = np.where(events.target == MARK, 0, events.change)
            self._widen(levels.sum() + max(0, np.cumsum(changes).max()))
        is_ageing = self._kernel.layer.ageing is not None
        ends, form = self._feedback.end, self._kernel.layer.form
        piece = np.minimum(np.searchsorted(ends, state.age, side="right"), len(ends) - 1)
        start = packed(
            Position,
            packed(Clock, np.float64(block.start), np.float64(0)),
            np.int64(0),
            state.x,
            Neurons(state.v, state.threshold, state.age, state.hold, piece, state.spike_count),
            packed(Rows, levels, state.row_age),
            packed(Sums, *np.zeros((3, self._layer.columns))),
            np.False_,
            np.zeros((form.width, self._layer.columns)) if self._layer.has_wires else None,
            self._answers,
            packed(Wear, state.settled, state.cycles, state.writes) if is_ageing else None,
        )
        return start, events

    def _end(self, block: PulseBlock, now: Any) -> None:
        neurons, ages = now.neurons, np.asarray(self.state.row_age)
        if self._layer.has_row_spikes:
            ages = schedule.ages_after(block, ages)
        if not self._layer.learning:  # else a resumed run, which has none, would round differently
            self._answers = now.answers
        self.state = replace(
            self.state,
            x=now.x,
            v=neurons.v,
            age=neurons.age,
            spike_count=neurons.fired,
            threshold=neurons.threshold,
            hold=neurons.hold,
            row_age=ages,
            **now.wear._asdict() if now.wear else {},
        )

    def _no_answers(self) -> Answers | None:
        if not self._kernel.layer.form.is_linear:
            return None
        table = np.zeros((self._rows, self._layer.columns + self._rows))
        return packed(Answers, table, np.zeros(self._rows, bool))

    def _pages(self, events: Schedule, snapshot_times: Floats) -> Iterator[tuple[Page, Any]]:
        """Each page, and how many of its events are done at each snapshot in it."""
        marks = np.flatnonzero(events.target == MARK) if len(snapshot_times) else np.empty(0, int)
        places = np.searchsorted(events.time[marks], snapshot_times)
        stops = marks[places[places < len(marks)]] + 1
        for page in events.pages(len(self._page[0])):
            count = len(page.time)
            for buffer, values in zip(self._page, page, strict=True):
                buffer[:count] = values
            yield packed(Page, *self._page, np.int64(count), np.int64(count)), stops[stops <= count]
            stops = stops[stops > count] - count

    def _run(self, page: Page, now: Any, stop: float, spikes: list[Spikes]) -> Any:
        kernel = self._kernel
        while now.event < page.until:
            now, log = self._run_sampling(kernel, page, now, stop)
            self._check(log, now)
            if log.status == TOO_STIFF:
                self._kernel = kernel.with_form(is_stiff=True)
            kernel = self._kernel
            if log.status == CHATTERING:
                kernel = kernel.with_form(is_stiff=True, is_sliding=True)
            self._energy += log.energy
            if count := int(log.spike_count):
                # Copies, since a view would keep the whole buffer alive.
                times, neurons = (np.array(each[:count]) for each in log[:2])
                spikes.append(Spikes(np.minimum(times, stop), neurons, self._layer.columns))
        return now

    def _run_sampling(
        self, kernel: Kernel, page: Page, now: Position, stop: float
    ) -> tuple[Position, Log]:
        """One call of the kernel, repeated for each further buffer of samples that falls due."""
        stride = self.samples.shape[1]
        most = max(1, SAMPLE_CAPACITY // max(1, stride))
        due = int(np.searchsorted(self._sample_times, stop, side="right"))
        while True:
            times = self._sample_times[self._sampled : min(due, self._sampled + most)]
            plan = self._plan(times, stride) if len(times) else self._no_plan
            end, log = kernel(page, plan, now)
            taken = int(log.samples.taken)
            values = log.samples.values[: taken * stride].reshape(taken, stride)
            self.samples[self._sampled : self._sampled + taken] = values
            self._sampled += taken
            if taken < len(times) or self._sampled == due:
                return end, log

    def _plan(self, times: Floats, stride: int) -> SamplePlan:
        padded = aligned_zeros(SAMPLE_CAPACITY + 1, float)
        padded[: len(times)], padded[len(times) :] = times, np.inf
        return packed(SamplePlan, padded, self._slot, np.int64(stride))

    def _widen(self, open_rows: int) -> None:
        """32, 64, 128, 144, 160, ...: a narrow kernel serves many runs, and a wide one is snug."""
        width = self._kernel.layer.form.width
        wanted = open_rows * _HEADROOM if open_rows > max(width, 128) else open_rows
        while width < wanted:
            width += width if width < 128 else 1 << (width.bit_length() - 4)
        self._kernel = self._kernel.with_form(width=min(width, self._rows))

    def _check(self, log: Log, now: Position) -> None:
        neuron, is_lost = int(log.culprit), ~np.isfinite(now.neurons.v)
        if log.status == TOO_FAST:
            rate = self._solver.highest_rate(self._layer.feedback.length)
            problem = (
                f"fires more than {rate:g} times a second. Its capacitor refills at once: raise "
                "c_int or v_th, give it a refractory time, or, if this is meant, raise "
                "solver.max_rate"
            )
        elif log.status == TOO_MANY_STEPS:
            problem = (
                f"needs more than {self._solver.max_steps:,} steps to reach the next event. The "
                "device's current or rate may overflow or be NaN at these voltages. Check that, or "
                "raise solver.max_steps"
            )
        elif log.status == UNSOLVED:
            problem = (
                "has wires whose voltages do not converge. The device's current may overflow, jump "
                "or fall with its voltage here. Check that, lower the wires' resistance, or raise "
                "solver.rtol"
            )
        elif is_lost.any() or not np.isfinite(log.energy).all():
            neuron = int(is_lost.argmax())
            problem = "has a device whose current overflows or is NaN at these voltages"
        else:
            return
        raise SimulationError(
            f"{self._name}, neuron {neuron}, at {sum(now.clock):.9g} s: {problem}"
        )
