"""Running a circuit under a stimulus."""

import time
from collections.abc import Callable, Iterable

import numpy as np

from memsnn.checkpoints import NO_CHECKPOINTS, Checkpoints, Saved
from memsnn.circuits.description import Circuit
from memsnn.circuits.description.options import Recording, Solver
from memsnn.circuits.layer_run import LayerRun
from memsnn.circuits.result import CircuitResult, CircuitState, LayerResult
from memsnn.circuits.starting import checked_state, initial_state
from memsnn.devices.jax_setup import in_float64
from memsnn.errors import under_key
from memsnn.spikes import Spikes
from memsnn.stimuli import Stimulus
from memsnn.stimuli.gates import Gates


def simulate_circuit(
    circuit: Circuit,
    stimulus: Stimulus,
    *,
    seed: int = 0,
    state: CircuitState | None = None,
    record: Recording | None = None,
    solver: Solver | None = None,
    progress: Callable[[float], None] | None = None,
    checkpoints: Checkpoints = NO_CHECKPOINTS,
) -> CircuitResult:
    """Run `circuit` for as long as `stimulus` lasts.

    `seed` draws what the layers and the stimulus leave to chance. Given an earlier result's
    `state`, the run goes on from there, and the stimulus begins at that state's time. `progress`
    is called now and then with the share of the run that is done.
    """
    stimulus = stimulus.seeded(seed)
    run = CircuitRun(
        circuit, stimulus.rows, stimulus.end, seed=seed, state=state, record=record, solver=solver
    )
    run.follow(stimulus, progress, checkpoints)
    return run.result(stimulus)


class CircuitRun:
    """A run that lasts until `end`, and is given its gates piece by piece."""

    @in_float64
    def __init__(
        self,
        circuit: Circuit,
        rows: int,
        end: float,
        *,
        seed: int,
        state: CircuitState | None,
        record: Recording | None,
        solver: Solver | None,
        names: list[str] | None = None,
    ) -> None:
        self._began, self._circuit, self._end, self._seed = time.perf_counter(), circuit, end, seed
        self._record, self._solver = record or Recording(), solver or Solver()
        self._names, shapes = names or circuit.names, circuit.shapes(rows)
        with under_key("record"):
            self._record.check(shapes, end)
        if state is None:
            self._start = initial_state(circuit, shapes, seed, self._names)
        else:
            self._start = checked_state(state, circuit, shapes)
        self._snapshot_times, self._taken = self._record.snapshot_times(end), 0
        self._reached = 0.0
        self._snapshots = [np.empty((len(self._snapshot_times), *shape)) for shape in shapes]
        self._layers = [
            LayerRun(
                self._names[index],
                layer,
                self._start.layers[index],
                self._start.seed,
                self._solver,
                [probe for probe in self._record.probes if probe.layer == index],
                end,
            )
            for index, layer in enumerate(circuit.layers)
        ]

    def follow(
        self, stimulus: Stimulus, progress: Callable[[float], None] | None, checkpoints: Checkpoints
    ) -> None:
        """Run through a whole stimulus, or through what an interrupted run had left of it."""
        if saved := checkpoints.stored(self._names[0]):
            self.restore(saved)
        for block in stimulus.blocks():
            if block.stop > self._reached:
                self.advance([block])
                checkpoints.offer(self._names[0], self.saved_state)
            if progress is not None:
                progress(block.stop / self._end)

    def saved_state(self) -> Saved:
        snapshots = [kept[: self._taken] for kept in self._snapshots]
        return {
            "reached": self._reached,
            "snapshots": snapshots,
            "layers": [each.saved_state() for each in self._layers],
        }

    def restore(self, saved: Saved) -> None:
        self._reached, self._taken = saved["reached"], len(saved["snapshots"][0])
        for layer, kept, progress, taken in zip(
            self._layers, self._snapshots, saved["layers"], saved["snapshots"], strict=True
        ):
            layer.restore(progress)
            kept[: self._taken] = taken

    def spikes(self) -> dict[str, Spikes]:
        """All so far, on the clock of the gates."""
        return {name: layer.spikes() for name, layer in zip(self._names, self._layers, strict=True)}

    @in_float64
    def advance(self, blocks: Iterable[Gates]) -> dict[str, Spikes]:
        """Run through the next blocks, and return their spikes."""
        marks, times = [layer.mark for layer in self._layers], self._snapshot_times
        for block in blocks:
            start = block.start
            self._layers[0].solver.make_room(block)  # so that snapshots change no rounding
            while (
                self._taken < len(times) and (cut := block.snap(times[self._taken])) <= block.stop
            ):
                if cut > start:
                    self._advance(block.between(start, cut))
                    start = cut
                self._take_snapshot()
            if start < block.stop:
                self._advance(block.between(start, block.stop))
            self._reached = block.stop
        return {
            name: layer.spikes(mark)
            for name, layer, mark in zip(self._names, self._layers, marks, strict=True)
        }

    def _advance(self, gates: Gates) -> None:
        """Take the layers through one block, one after another, since they only feed forward."""
        blocks: Iterable[Gates] = [gates]
        for layer in self._layers:
            # Deeper layers stop at the stimulus's edges too, so where a block ends changes nothing.
            blocks = layer.advance(blocks, gates.edges)

    def _take_snapshot(self) -> None:
        for layer, kept in zip(self._layers, self._snapshots, strict=True):
            kept[self._taken] = layer.solver.state.x
        self._taken += 1

    def result(self, stimulus: Stimulus) -> CircuitResult:
        """The finished run, whose gates were those of `stimulus`."""
        while self._taken < len(self._snapshot_times):
            self._take_snapshot()
        origin, runs = self._start.time, self._layers
        end = CircuitState(
            origin + self._end, tuple(run.solver.state for run in runs), self._start.seed
        )
        spikes = [run.spikes() for run in runs]
        layers = tuple(
            LayerResult(
                name,
                train.shifted(origin),
                final.x,
                run.solver.conductance(),
                kept,
                run.solver.energy,
            )
            for name, run, train, final, kept in zip(
                self._names, runs, spikes, end.layers, self._snapshots, strict=True
            )
        )
        return CircuitResult(
            circuit=self._circuit,
            stimulus=stimulus,
            seed=self._seed,
            solver=self._solver,
            recording=self._record,
            initial_state=self._start,
            state=end,
            layers=layers,
            traces=tuple(
                runs[probe.layer].trace(probe, spikes[probe.layer], origin)
                for probe in self._record.probes
            ),
            snapshot_times=origin + self._snapshot_times,
            wall_time=time.perf_counter() - self._began,
        )
