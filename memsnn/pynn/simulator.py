"""The one simulation that PyNN's functions act on."""

from typing import Any

import numpy as np
from pyNN import common

from memsnn.digital import Network, NetworkRecording, NetworkState, Population, Simulator, SpikeList
from memsnn.digital.description.clock import to_steps

name = "memsnn"
MS = 1e-3
_LONGEST_PIECE = 10_000  # steps, whose input spikes are drawn at once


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
        self.dt, self.max_delay = dt, max_delay
        self.min_delay = dt if min_delay == "auto" else min_delay
        self.populations: list[Any] = []
        self.projections: list[Any] = []
        self.currents: list[Any] = []
        self.id_counter, self.segment_counter = 0, -1
        self._random, self._threads = np.random.default_rng(seed), threads
        self._simulator: Simulator | None = None
        self.reset()

    def reset(self) -> None:
        """Back to time 0 and the initial values. Weights stay as they have been learned."""
        self.pause()
        self.running, self.t, self.paused_at = False, 0.0, NetworkState(0, MS * self.dt)
        self.segment_counter += 1
        for recorder in self.recorders:
            recorder.forget()

    def pause(self) -> None:
        """Take the state out of the simulator, and give the weights back to their projections."""
        if self._simulator is not None:
            self.read_weights()
            self.paused_at, self._simulator = self._simulator.state, None
            for element in self.paused_at.elements:
                element.variables.pop("weight", None)

    def read(self, name: str, key: str) -> np.ndarray:
        return self._simulator.read(name, key) if self._simulator else self.paused_at[name][key]

    def read_weights(self) -> None:
        for projection in self.projections if self._simulator else ():
            projection.take_weights(self._simulator)

    def network(self) -> Network:
        projections = (part for each in self.projections for part in each.described())
        return Network().add(*(each.described() for each in self.populations), *projections)

    def run_until(self, time: float) -> None:
        stop = to_steps(time, self.dt) + 1
        if self.populations:
            simulator = self._simulator = self._simulator or self._built()
            while (start := simulator.step) < stop:
                changes = (step for each in self.currents for step in each.steps() if step > start)
                self._run_piece(simulator, start, min(stop, start + _LONGEST_PIECE, *changes))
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
        for each in self.populations:
            if each.is_source:
                steps, neurons = each.celltype.spikes(
                    each.values, start, stop, self.dt, self._random
                )
                simulator.inject(each.key, SpikeList(step=steps - start, neuron=neurons))
            elif self.currents:
                simulator.write(
                    each.key, "i_injected", sum(c.into(each, start) for c in self.currents)
                )
        activity = simulator.run(stop - start)
        for recorder in self.recorders:
            recorder.take(activity)


state = State()
