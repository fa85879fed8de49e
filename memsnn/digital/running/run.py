"""Running a network from start to end, in pieces between which it can be saved."""

import time
from collections.abc import Callable
from typing import Any

from memsnn.checkpoints import NO_CHECKPOINTS, Checkpoints, Saved
from memsnn.description import check_not_extended
from memsnn.digital.description.network import Network
from memsnn.digital.description.simulation import NetworkRecording, Simulation
from memsnn.digital.running.result import (
    Activity,
    ElementState,
    NetworkResult,
    NetworkState,
    Samples,
)
from memsnn.spikes import Spikes

_SECONDS_A_PIECE = 0.1
_MOST_PIECES = 1000  # many small arrays would take far more room than their content


def simulate_network(
    network: Network,
    simulation: Simulation,
    *,
    record: NetworkRecording | None = None,
    state: NetworkState | None = None,
    progress: Callable[[float], None] | None = None,
    checkpoints: Checkpoints = NO_CHECKPOINTS,
) -> NetworkResult:
    """Run a digital network from start to end.

    To look at a network or change it while it runs, use a `Simulator`.

    Args:
        network: The network.
        simulation: The step, the length and the backend of the run.
        record: What to keep; by default the spikes of every population.
        state: An earlier result's `state` to go on from; by default the run begins at step 0.
        progress: Called now and then with the share that is done, from 0 to 1.
        checkpoints: Is offered the states from which an interrupted run could go on. By default
            none is kept; `run_into` keeps them in a file.

    Returns:
        The spikes, the sampled variables and the final state.

    Examples:
        Two spikes together take the neuron over its threshold of 1:

        >>> from memsnn import Input, Network, Population, Projection, Simulation, simulate_network
        >>> network = Network().add(
        ...     Input(name="drive", size=1, spikes={"step": [0, 3], "neuron": [0, 0]}),
        ...     Population(name="cell", size=1, model="lif"),
        ...     Projection(source="drive", target="cell", weight=0.6),
        ... )
        >>> print(simulate_network(network, Simulation(steps=10)).steps("cell"))
        [4]
    """
    began, record = time.perf_counter(), record or NetworkRecording()
    check_not_extended(network, Network, "network")
    check_not_extended(simulation, Simulation, "simulation")
    check_not_extended(record, NetworkRecording, "record")
    run = NetworkRun(network, simulation, record, state, checkpoints)
    while run.done < run.steps:
        run.advance()
        checkpoints.offer(NetworkRun.PART, run.saved_state)
        if progress:
            progress(run.done / run.steps)
    simulator, activity = run.simulator, run.activity()
    return NetworkResult(
        **vars(activity),
        network=network,
        simulation=simulation,
        recording=record,
        state=simulator.state,
        device=simulator.device,
        wall_time=time.perf_counter() - began,
    )


class NetworkRun:
    """Starts from `state`, or from where an interrupted run had got to."""

    PART = "network"

    def __init__(
        self,
        network: Network,
        simulation: Simulation,
        record: NetworkRecording,
        state: NetworkState | None,
        checkpoints: Checkpoints,
    ) -> None:
        self.first_step, self._piece = state.step if state else 0, 16
        self._pieces: list[Activity] = []
        if saved := checkpoints.stored(self.PART):
            state, activity = _restored(saved)
            self._pieces.append(activity)
        self.simulator: Any  # a co-simulation has a clock, and so uses it as a Simulator
        self.simulator, self.steps = simulation.backend_kind.start_run(
            network, simulation, record, state, self.first_step
        )

    @property
    def done(self) -> int:
        return self.simulator.step - self.first_step

    def advance(self, steps: int | None = None) -> Activity:
        """Run so many steps, or else for a moment; but not past the end."""
        began = time.perf_counter()
        piece = self.simulator.run(min(steps or self._piece, self.steps - self.done))
        if time.perf_counter() - began < _SECONDS_A_PIECE / 2:
            self._piece = min(2 * self._piece, self.steps)
        if len(self._pieces) > _MOST_PIECES:
            self.activity()
        self._pieces.append(piece)
        return piece

    def activity(self) -> Activity:
        """All that has been recorded."""
        self._pieces = [Activity.joined(self._pieces)]
        return self._pieces[0]

    def saved_state(self) -> Saved:
        return {"state": self.simulator.state, "activity": self.activity()}


def _restored(saved: Saved) -> tuple[NetworkState, Activity]:
    state, activity = dict(saved["state"]), dict(saved["activity"])
    state["elements"] = tuple(ElementState(**each) for each in state["elements"])
    activity["spikes"] = {name: Spikes(**train) for name, train in activity["spikes"].items()}
    activity["traces"] = tuple(Samples(**each) for each in activity["traces"])
    return NetworkState(**state), Activity(**activity)
