"""Running a circuit under a stimulus."""

import time
from collections.abc import Callable, Iterable
from copy import deepcopy
from itertools import takewhile
from typing import Any

import numpy as np

from memsnn.checkpoints import NO_CHECKPOINTS, Checkpoints, Saved
from memsnn.circuits.description import Circuit, Layer
from memsnn.circuits.description.options import Recording, Solver
from memsnn.circuits.forecast import Advance, long_run_warning
from memsnn.circuits.layer_run import LayerRun
from memsnn.circuits.result import CircuitResult, CircuitState, LayerResult, LayerState
from memsnn.circuits.starting import checked_state, initial_state
from memsnn.devices.jax_setup import in_float64
from memsnn.errors import under_key, warn
from memsnn.parameters import Floats
from memsnn.spikes import Spikes
from memsnn.stimuli import Stimulus
from memsnn.stimuli.pulse_block import PulseBlock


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
    """Run a circuit for as long as a stimulus lasts.

    The first run of a circuit compiles for a few seconds. Other values and seeds reuse that code,
    but other sizes and device models do not.

    Args:
        circuit: The layers.
        stimulus: The pulses on the rows of the first layer.
        seed: Draws what the layers and the stimulus leave to chance.
        state: An earlier result's `state` to go on from. The stimulus then begins at its time.
        record: The traces and snapshots to keep; by default none.
        solver: The accuracy, and the limits that stop a runaway run.
        progress: Called now and then with the share that is done, from 0 to 1.
        checkpoints: Is offered the states from which an interrupted run could go on. By default
            none is kept; `run_into` keeps them in a file.

    Returns:
        Each layer's spikes, final device states and energy, and whatever was recorded.

    Raises:
        SimulationError: If the run cannot be finished, as when it exceeds a limit of the solver.

    Examples:
        One neuron learns to prefer the 24 rows that a pattern opens:

        >>> from memsnn import Circuit, Layer, Patterns, simulate_circuit
        >>> pattern = Patterns(patterns="#" * 24 + "." * 40, epochs=1000)
        >>> result = simulate_circuit(Circuit(layers=[Layer(columns=1)]), pattern, seed=1)
        >>> x = result.layers[0].x
        >>> x.shape, bool(x[:24].mean() > x[24:].mean() + 0.5)
        ((64, 1), True)
    """
    stimulus = stimulus.seeded(seed)
    run = CircuitRun(
        circuit, stimulus.rows, stimulus.end, seed=seed, state=state, record=record, solver=solver
    )
    run.warn_if_long(stimulus)
    run.follow(stimulus, progress, checkpoints)
    return run.result(stimulus)


class CircuitRun:
    """A run that lasts until `end`, and is given its pulses piece by piece."""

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
                self._start,
                index,
                self._solver,
                [probe for probe in self._record.probes if probe.layer == index],
                end,
            )
            for index, layer in enumerate(circuit.layers)
        ]

    def warn_if_long(self, stimulus: Stimulus) -> None:
        """Tell how long the run will take under `stimulus`, if its wires make that long."""
        circuit, rows, end = self._circuit, stimulus.rows, self._end
        options: dict[str, Any] = {"state": self._start, "record": None, "solver": self._solver}

        def begin() -> Advance:
            return CircuitRun(circuit, rows, end, seed=self._seed, **options).advance

        if warning := long_run_warning(circuit, stimulus, begin):
            warn(warning)

    def follow(
        self, stimulus: Stimulus, progress: Callable[[float], None] | None, checkpoints: Checkpoints
    ) -> None:
        """Run through a whole stimulus, or through what an interrupted run had left of it."""
        if saved := checkpoints.stored(self._names[0]):
            self.restore(saved)
        for block in stimulus.pulse_blocks():
            if block.stop > self._reached:
                is_begun = block.start < self._reached  # by a release that cut its blocks elsewhere
                self.advance([block.between(self._reached, block.stop) if is_begun else block])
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
        for layer, kept, state, taken in zip(
            self._layers, self._snapshots, saved["layers"], saved["snapshots"], strict=True
        ):
            layer.restore(state)
            kept[: self._taken] = taken

    def spikes(self) -> dict[str, Spikes]:
        """All so far, on the clock of the pulses."""
        return {name: layer.spikes() for name, layer in zip(self._names, self._layers, strict=True)}

    @in_float64
    def advance(self, blocks: Iterable[PulseBlock]) -> dict[str, Spikes]:
        """Run through the next `blocks`, and return their spikes."""
        marks = [layer.mark for layer in self._layers]
        for block in blocks:
            self._advance(block)
        return {
            name: layer.spikes(mark)
            for name, layer, mark in zip(self._names, self._layers, marks, strict=True)
        }

    def _advance(self, block: PulseBlock) -> None:
        """Take the layers through one block, one after another, since they only feed forward."""
        later = map(block.snap, self._snapshot_times[self._taken :])
        times = np.maximum(list(takewhile(lambda time: time <= block.stop, later)), block.start)
        described = self._circuit.layers
        for index, (layer, kept) in enumerate(zip(self._layers, self._snapshots, strict=True)):
            if index and described[index - 1].v_out <= 0 and not described[index].has_row_spikes:
                block = PulseBlock(block.edges, block.row[:0], block.on[:0], block.off[:0])
            block, snapshots = layer.advance(block, times)
            for place, x in enumerate(snapshots, self._taken):
                kept[place] = x
        self._taken, self._reached = self._taken + len(times), block.stop

    def result(self, stimulus: Stimulus) -> CircuitResult:
        """The finished run, whose pulses were those of `stimulus`."""
        origin, runs = self._start.time, self._layers
        states = tuple(deepcopy(run.solver.state) for run in runs)  # the solver's are read-only
        end = CircuitState(origin + self._end, states, self._start.seed)
        for kept, state in zip(self._snapshots, states, strict=True):
            kept[self._taken :] = state.x
        spikes = [run.spikes() for run in runs]
        layers = tuple(
            LayerResult(
                name,
                train.shifted(origin),
                final.x,
                run.solver.conductance(),
                kept,
                run.solver.energy,
                final.threshold,
                final.writes,
                _cycles(final, layer),
            )
            for name, layer, run, train, final, kept in zip(
                self._names,
                self._circuit.layers,
                runs,
                spikes,
                end.layers,
                self._snapshots,
                strict=True,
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
                runs[probe.layer].trace(probe, spikes[probe.layer]) for probe in self._record.probes
            ),
            snapshot_times=origin + self._snapshot_times,
            wall_time=time.perf_counter() - self._began,
        )


def _cycles(state: LayerState, layer: Layer) -> Floats | None:
    """Those of each device, with the move that it has made since they were last counted."""
    if state.cycles is None or state.settled is None:
        return None
    return state.cycles + np.abs(state.x - state.settled) / (2 * np.ptp(layer.device.bounds))
