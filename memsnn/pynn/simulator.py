"""The one simulation that PyNN's functions act on."""

from typing import Any

import numpy as np
from pyNN import common

from memsnn.digital import (
    Activity,
    Network,
    NetworkRecording,
    NetworkState,
    Population,
    Simulator,
    SpikeList,
)
from memsnn.digital.description.clock import to_steps
from memsnn.errors import InputError
from memsnn.pynn.cells import IN_SI
from memsnn.pynn.injection import Injection, constant_spans
from memsnn.pynn.refusals import InvalidValue
from memsnn.pynn.sources import Stretch

name = "memsnn"
MS = 1e-3
_LONGEST_PIECE = 10_000  # steps, whose input spikes are drawn at once
_LEVELS_AT_ONCE = 2**22  # steps times the cells that take a current


class ID(int, common.IDMixin):
    """A cell."""


class State(common.control.BaseState):
    """Step s of the network is the time s dt. A change of the model pauses it, to be rebuilt."""

    mpi_rank, num_processes = 0, 1

    def __init__(self) -> None:
        self.clear(0.1, "auto", "auto", 0, None)

    def clear(
        self, dt: float, min_delay: Any, max_delay: Any, seed: int, threads: int | None
    ) -> None:
        super().__init__()
        self.dt = dt
        self.least_delay = dt if min_delay == "auto" else min_delay
        self.most_delay = np.inf if max_delay == "auto" else max_delay
        self._follows_synapses = min_delay == "auto"
        self.populations: list[Any] = []
        self.projections: list[Any] = []
        self.currents: list[Injection] = []
        self.id_counter, self.segment_counter = 0, -1
        self._random, self._threads = np.random.default_rng(seed), threads
        self._simulator: Simulator | None = None
        self._weights_step = -1
        self.reset()

    @property
    def min_delay(self) -> float:
        """As `setup` gave it, or for "auto" the shortest delay of any synapse."""
        delays = self._delays() if self._follows_synapses else []
        return min((float(each.min()) for each in delays), default=self.least_delay)

    @property
    def max_delay(self) -> float:
        """As `setup` gave it, or for "auto" the longest delay of any synapse."""
        if np.isfinite(self.most_delay):
            return self.most_delay
        return max((float(each.max()) for each in self._delays()), default=self.least_delay)

    def _delays(self) -> list[np.ndarray]:
        return [each.column("delay") for each in self.projections if len(each)]

    def spans_whole_steps(self, time: float) -> bool:
        """Whether `time` is one or more steps."""
        steps = time / self.dt
        return bool(0.5 < steps < np.inf and np.isclose(steps, round(steps)))

    def new_random(self) -> np.random.Generator:
        """A stream that follows from the seed, and leaves the others as they are."""
        return self._random.spawn(1)[0]

    def check_present(self, cells: Any) -> None:
        """Refuse `cells` of an earlier simulation, whose ids now belong to others."""
        if {id(each.parent) for each in cells} - set(map(id, self.populations)):
            raise InputError("these cells were made before the latest setup(); make them again")

    def reset(self) -> None:
        """Back to time 0 and the initial values. Weights stay as they have been learned."""
        self.pause()
        self.running, self.t, self.paused_at = False, 0.0, NetworkState(0, MS * self.dt)
        self.segment_counter += 1
        for each in (*self.recorders, *self.currents):
            each.forget()
        for population in self.populations:
            population.upcoming[:] = np.nan

    def pause(self) -> None:
        """Take the state out of the simulator, and give the weights back to their projections."""
        if self._simulator is not None:
            self.read_weights()
            self.paused_at, self._simulator, self._weights_step = self._simulator.state, None, -1
            for element in self.paused_at.elements:
                element.variables.pop("weight", None)

    def read(self, name: str, key: str) -> np.ndarray:
        return self._simulator.read(name, key) if self._simulator else self.paused_at[name][key]

    def read_weights(self) -> None:
        if self._simulator and self._simulator.step != self._weights_step:
            self._weights_step = self._simulator.step
            for projection in self.projections:
                projection.take_weights(self._simulator)

    def network(self) -> Network:
        projections = (part for each in self.projections for part in each.described())
        return Network().add(*(each.described() for each in self.populations), *projections)

    def run_until(self, time: float) -> None:
        if not np.isfinite(time):
            raise InvalidValue(f"a run cannot end at {time} ms")
        for each in self.currents:
            each.source.values()  # refuses what was left half changed, before anything runs
        stop = to_steps(time, self.dt) + 1
        if self.populations:
            simulator = self._simulator = self._simulator or self._built()
            injected = sum(len(each.cells) for each in self.currents)
            length = int(np.clip(_LEVELS_AT_ONCE // (injected + 1), 1, _LONGEST_PIECE))
            while (start := simulator.step) < stop:
                self._run_piece(simulator, start, min(stop, start + length))
        self.t, self.running = time, True

    def _built(self) -> Simulator:
        network = self.network()
        if not network.populations:  # sources alone can be recorded too
            network = network.add(Population(name="idle", size=1, model="threshold"))
        record = NetworkRecording(
            spikes=[each.population.key for each in self.recorders if each.wants_spikes],
            variables=[monitor for each in self.recorders for monitor in each.monitors()],
        )
        simulator = Simulator(
            network, MS * self.dt, threads=self._threads, record=record, state=self.paused_at
        )
        simulator.start_learning()
        return simulator

    def _run_piece(self, simulator: Simulator, start: int, stop: int) -> None:
        spans = constant_spans(self.currents, self.id_counter, start, stop, self.dt)
        ids = np.array([cell for each in self.currents for cell in each.cells], int)
        injected = [
            each
            for each in self.populations
            if np.any((ids >= int(each.first_id)) & (ids <= int(each.last_id)))
        ]
        for each in self.populations:
            if each.is_source:
                stretch = Stretch(start, stop, self.dt, self._random, each.upcoming)
                steps, neurons = each.celltype.spikes(each.values, stretch)
                simulator.inject(each.key, SpikeList(step=steps - start, neuron=neurons))
        activities = []
        for length, currents in spans:
            for each in injected:
                own = currents[int(each.first_id) :][: each.size]
                simulator.write(each.key, "i_injected", IN_SI["i_offset"][1] * own)
            activities.append(simulator.run(length))
        activity = Activity.joined(activities)
        for recorder in self.recorders:
            recorder.take(activity)


state = State()
