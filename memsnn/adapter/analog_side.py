"""A chain of layers in the course of a co-simulation."""

from collections.abc import Callable

import numpy as np

from memsnn.adapter.coupling import STIMULUS, Chain
from memsnn.checkpoints import Checkpoints
from memsnn.circuits import CircuitState, Recording, Solver
from memsnn.circuits.run import CircuitRun
from memsnn.digital import (
    Activity,
    SpikeList,
)
from memsnn.digital.description.clock import step_of
from memsnn.digital.running.run import NetworkRun
from memsnn.spikes import Spikes
from memsnn.stimuli import Pulses, Stimulus
from memsnn.stimuli.pulse_block import PulseBlock


class AnalogSide:
    """One chain's run. Its times count from the start of the co-simulation."""

    def __init__(
        self,
        chain: Chain,
        network_run: NetworkRun,
        end: float,
        record: Recording,
        solver: Solver | None,
        state: CircuitState | None,
        openings: Spikes | None,
    ) -> None:
        self.chain, self._network_run, self._end, simulator = (
            chain,
            network_run,
            end,
            network_run.simulator,
        )
        self._heard = [
            name
            for name in chain.names
            if any(each.name == name for each in simulator.network.inputs)
        ]
        self.is_in_loop = bool(self._heard) and chain.source != STIMULUS
        own = [each for each in record.probes if 0 <= each.layer - chain.first < len(chain.names)]
        self.run = CircuitRun(
            chain.circuit,
            chain.rows,
            end,
            seed=simulator.network.seed,
            state=state,
            record=Recording(
                traces=[each.replace(layer=each.layer - chain.first) for each in own],
                snapshots=record.snapshots,
                snapshot_interval=record.snapshot_interval,
            ),
            solver=solver,
            names=chain.names,
        )
        self._open = Spikes.joined([openings] if openings else [], chain.rows)
        self._openings = [self._open]

    def follow(
        self, stimulus: Stimulus, progress: Callable[[float], None], checkpoints: Checkpoints
    ) -> None:
        self.run.follow(stimulus, progress, checkpoints)

    def advance(self, steps: int) -> None:
        """Go that far ahead of the network."""
        edges = (self._network_run.done + np.array([0, steps])) * self._network_run.simulator.dt
        self._open = opened = self._open.between(edges[0] - self.chain.pulse_width, np.inf)
        times, width = opened.times, self.chain.pulse_width
        self.send(self.run.advance([PulseBlock(edges, opened.neurons, times, times, width)]))

    def send(self, spikes: dict[str, Spikes]) -> None:
        """Give the network those spikes that it has not yet passed."""
        simulator = self._network_run.simulator
        for name in self._heard:
            if len(train := spikes[name]):
                steps = step_of(train.times, simulator.dt) - self._network_run.done
                ahead = steps >= 0
                simulator.inject(name, SpikeList(step=steps[ahead], neuron=train.neurons[ahead]))

    def hear(self, activity: Activity) -> None:
        if self.chain.source != STIMULUS and len(train := activity.spikes[self.chain.source]):
            steps = (
                activity.steps(self.chain.source)
                - self._network_run.first_step
                + self.chain.delay_steps
            )
            self._openings.append(
                Spikes(steps.astype(float) * activity.dt, train.neurons, train.size)
            )
            self._open = Spikes.joined([self._open, self._openings[-1]], train.size)

    def pulses(self) -> Pulses:
        """The stimulus that the network has given."""
        opened = Spikes.joined(self._openings, self.chain.rows)
        if self.chain.circuit.layers[0].has_row_spikes:
            opened = opened.between(0, np.inf)  # the state has the ages of earlier ones
        start, stop = np.maximum([opened.times, opened.times + self.chain.pulse_width], 0)
        return Pulses(
            row=opened.neurons, start=start, stop=stop, rows=opened.size, duration=self._end
        )

    def unfinished(self) -> Spikes:
        return self._open.between(self._end - self.chain.pulse_width, np.inf).shifted(-self._end)
