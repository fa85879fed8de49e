"""One layer in the course of a run: NumPy outside, the compiled kernel inside."""

from collections.abc import Callable
from typing import Any, TypeVar

import jax
import numpy as np

from memsnn.checkpoints import Saved
from memsnn.circuits.description import Layer
from memsnn.circuits.description.options import Solver
from memsnn.circuits.result import Energy, LayerState
from memsnn.circuits.solver.column import Rules
from memsnn.circuits.solver.compiled import Kernel
from memsnn.circuits.solver.events import TOO_FAST, TOO_MANY_STEPS, Constants, Moment
from memsnn.circuits.solver.kernel import Position, Schedule
from memsnn.circuits.solver.noise import Noise
from memsnn.circuits.solver.sampling import SAMPLE_CAPACITY, UNSAMPLED, SamplePlan
from memsnn.devices.imperfections import Cell
from memsnn.errors import SimulationError
from memsnn.parameters import Floats, Integers
from memsnn.seeding import random_stream
from memsnn.spikes import Spikes
from memsnn.stimuli.gates import BLOCK_SEGMENTS, Gates

_NARROWEST = 32
_Arguments = TypeVar("_Arguments")


class LayerSolver:
    """Advances a layer through consecutive blocks of gates, and samples V on the way."""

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
        self._cells = layer.imperfections.cells(
            layer.device, (len(state.x), layer.columns), seed, name
        )
        self._kernel = Kernel(_constants(layer, self._cells, solver, seed, name), layer.learning)
        at_start = (np.int64(0), np.float64(0), state.x, state.v, -state.age, state.spike_count)
        self._position, self._energy = _packed(Position, *at_start), np.zeros(3)
        self._width = min(len(state.x), _NARROWEST)
        self._slot = np.full(layer.columns, UNSAMPLED)
        self._slot[sampled_neurons] = np.arange(len(sampled_neurons))
        self._sample_times = sample_times
        self._sampled = 0
        self._no_plan = self._plan(np.empty(0), 0)
        self.samples = np.full((len(sample_times), len(sampled_neurons)), np.nan)

    @property
    def state(self) -> LayerState:
        now = self._position
        return LayerState(
            np.array(now.x), np.array(now.v), -np.array(now.fired_at), np.array(now.fired)
        )

    @property
    def energy(self) -> Energy:
        return Energy(*self._energy.tolist())

    def conductance(self) -> Floats:
        return self._cells.device.conductances(
            np.asarray(self._position.x), self._layer.feedback.v_rest
        )

    def saved_state(self) -> Saved:
        """Between two blocks."""
        kept = {
            "width": self._width,
            "energy": self._energy,
            "samples": self.samples[: self._sampled],
        }
        return kept | {"position": list(self._position[2:])}

    def restore(self, saved: Saved) -> None:
        self._position = _packed(Position, *self._position[:2], *saved["position"])
        self._width, self._energy, self._sampled = (
            saved["width"],
            saved["energy"].copy(),
            len(saved["samples"]),
        )
        self.samples[: self._sampled] = saved["samples"]

    def make_room(self, gates: Gates) -> Integers:
        """Widen the kernel for the most rows open at once; return how many each segment has."""
        counts = np.count_nonzero(gates.open, axis=1)
        while self._width < counts.max():
            self._width = min(gates.open.shape[1], _next_width(self._width))
        return counts

    def advance(self, gates: Gates) -> Spikes:
        """Run through one block, and return its spikes on the clock of `gates`."""
        schedule = self._schedule(gates)
        self._position = _packed(Position, np.int64(0), *self._position[1:])
        parts = []
        while int(self._position.segment) < len(gates.open):
            self._position, log = self._run_sampling(schedule, gates.stop)
            self._check(log, gates)
            self._energy += log.energy
            # Copies, since a view would keep the whole buffer alive.
            logged = (each[: int(log.spike_count)] for each in (log.spike_times, log.spike_neurons))
            times, neurons = map(np.array, logged)
            parts.append(Spikes(times, neurons, self._layer.columns))
        return Spikes.joined(parts, self._layer.columns)

    def _run_sampling(self, schedule: Schedule, stop: float) -> tuple[Position, Moment]:
        """One call of the kernel, repeated for each further buffer of samples that falls due."""
        stride = self.samples.shape[1]
        page_length = max(1, SAMPLE_CAPACITY // max(1, stride))
        due = int(np.searchsorted(self._sample_times, stop, side="right"))
        while True:
            page = self._sample_times[self._sampled : min(due, self._sampled + page_length)]
            plan = self._plan(page, stride) if len(page) else self._no_plan
            end, log = self._kernel(schedule, plan, self._position)
            taken = int(log.cursor)
            values = np.asarray(log.samples)[: taken * stride].reshape(taken, stride)
            self.samples[self._sampled : self._sampled + taken] = values
            self._sampled += taken
            if taken < len(page) or self._sampled == due:
                return end, log

    def _plan(self, times: Floats, stride: int) -> SamplePlan:
        padded = np.full(SAMPLE_CAPACITY + 1, np.inf)
        padded[: len(times)] = times
        return _packed(SamplePlan, padded, self._slot, np.int64(stride))

    def _schedule(self, gates: Gates) -> Schedule:
        segments, rows = gates.open.shape
        counts = np.zeros(BLOCK_SEGMENTS, dtype=np.int64)
        counts[:segments] = self.make_room(gates)
        open_rows = np.zeros((BLOCK_SEGMENTS, self._width), dtype=np.int32)
        open_rows[np.arange(self._width) < counts[:, None]] = np.flatnonzero(gates.open) % rows
        edges = np.zeros(BLOCK_SEGMENTS + 1)
        edges[: segments + 1] = gates.edges
        return _packed(Schedule, edges, open_rows, counts, np.int64(segments))

    def _check(self, log: Moment, gates: Gates) -> None:
        status = int(log.status)
        if status == TOO_FAST:
            problem = (
                f"fires more than {self._solver.max_rate:g} times a second. Its capacitor refills "
                "at once inside its own positive pulse: raise c_int or v_th, lower v_rest, or, if "
                "this is meant, raise solver.max_rate"
            )
        elif status == TOO_MANY_STEPS:
            problem = (
                f"needs more than {self._solver.max_steps:,} steps to reach the next event. Either "
                "r_int c_int is far shorter than a frame, or the device's current or rate "
                "overflows or is NaN at these voltages. Check both, or raise solver.max_steps"
            )
        else:
            return
        time = gates.edges[int(self._position.segment)] + float(log.t)
        raise SimulationError(
            f"{self._name}, neuron {int(log.culprit)}, at {time:.9g} s: {problem}"
        )


def _next_width(width: int) -> int:
    """32, 64, 128, 192, 256, 384, ...: few enough to compile, and little padding when wide."""
    if width < 128:
        return 2 * width
    return width * 3 // 2 if width.bit_count() == 1 else width * 4 // 3


def _constants(layer: Layer, cells: Cell, solver: Solver, seed: int, name: str) -> Constants:
    neuron, feedback = layer.neuron, layer.feedback
    low, high = cells.quiet_range()
    rules = _packed(
        Rules,
        feedback.ends,
        feedback.levels,
        feedback.supplies,
        np.max(low),
        np.min(high),
        np.float64(solver.rtol),
        np.int64(solver.max_steps),
    )
    per_column = (
        np.full(layer.columns, each) for each in (neuron.r_int, neuron.c_int, neuron.v_th)
    )
    device, noise = jax.tree.map(np.asarray, cells), None
    if spread := layer.imperfections.switching_noise:
        key = random_stream(seed, name, "switching noise").integers(2**63, dtype=np.uint64)
        noise = _packed(Noise, np.float64(spread), key)
    return _packed(
        Constants,
        device,
        *per_column,
        np.float64(layer.alpha),
        np.float64(1 / solver.max_rate),
        rules,
        noise,
    )


def _packed(kind: Callable[..., _Arguments], *arrays: Any) -> _Arguments:
    """Arguments for the kernel, which takes NumPy arrays wherever its types say JAX ones."""
    return kind(*arrays)
