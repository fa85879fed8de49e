"""What a `Simulator` asks of a clocked backend."""

from abc import abstractmethod
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from memsnn.digital.base_backend import BaseBackend, RunningNetwork
from memsnn.digital.description.network import Network
from memsnn.digital.description.simulation import (
    NetworkRecording,
    Sampling,
    Simulation,
    check_volume,
)
from memsnn.digital.running.result import NetworkState
from memsnn.errors import under_key
from memsnn.parameters import Floats, Integers


class Backend(BaseBackend):
    """What a `Simulator` asks of a backend that advances in steps.

    All arguments have been checked. Spikes pass as arrays of two rows, steps and neurons, sorted by
    step.

    Args:
        network: The network to build, with all its projections locked.
        dt: The step, in seconds.
        threads: The number of threads that the user asked for, if any.
        state: The state to start at. What it lacks starts afresh.
    """

    is_clocked = True

    step: int
    """The next step to run."""

    @classmethod
    def start_run(
        cls,
        network: Network,
        simulation: Simulation,
        record: NetworkRecording,
        state: NetworkState | None,
        first_step: int,
    ) -> tuple[RunningNetwork, int]:
        from memsnn.digital.running.simulator import Simulator  # which imports this module

        with under_key("simulation"):
            steps = simulation.step_count
        simulator = Simulator(
            network,
            simulation.dt,
            threads=simulation.threads,
            backend=cls,
            record=record,
            state=state,
        )
        check_volume(simulator.samplings, first_step, first_step + steps)
        if simulation.learning:
            simulator.start_learning()
        return simulator, steps

    @abstractmethod
    def __init__(
        self, network: Network, dt: float, threads: int | None, state: NetworkState
    ) -> None:
        """Build the network, with all projections locked. What `state` lacks starts afresh."""

    @property
    @abstractmethod
    def device(self) -> str:
        """The hardware that it runs on, in words."""

    @abstractmethod
    def record(self, senders: Collection[str], samplings: Sequence[Sampling]) -> None:
        """Have `advance` return the spikes of the elements named `senders`, and the `samplings`."""

    @abstractmethod
    def advance(
        self, steps: int, spikes: Mapping[str, Integers]
    ) -> tuple[dict[str, Integers], list[Floats]]:
        """Run at least one step.

        Args:
            steps: The most steps to run.
            spikes: Each input's spikes in those steps, by name.

        Returns:
            The recorded spikes by name, and for each sampling an array of samples by indices.
        """

    @abstractmethod
    def set_learning(self, projection: str, learning: bool) -> None:
        """Unlock the `projection` of that name if `learning` is true, and else lock it."""

    @abstractmethod
    def log_impacts(self, projection: str) -> None:
        """Make `latest_impacts` available for the `projection` of that name, from now on."""

    @abstractmethod
    def latest_spikes(self, sender: str) -> Integers:
        """Return the neurons of the element named `sender` that fired in the latest step."""

    @abstractmethod
    def latest_impacts(self, projection: str) -> Floats:
        """Return the latest step's impacts of a `projection`: source, target, step due and value.

        These are the four rows of the array.
        """

    @abstractmethod
    def variables(self, element: str) -> Collection[str]:
        """Return the names of the state variables of the population or projection `element`."""

    @abstractmethod
    def read(self, element: str, variable: str) -> np.ndarray:
        """Return a copy of the state `variable` of the `element` of that name, in SI units."""

    @abstractmethod
    def write(self, element: str, variable: str, values: Any) -> None:
        """Set the state `variable` of the `element` of that name to `values`, in SI units."""

    @abstractmethod
    def reset(self, keep: Collection[str]) -> None:
        """Drop what is in flight, and give all variables but `keep` their initial values."""

    @abstractmethod
    def undefined(self) -> tuple[str, str] | None:
        """Return the names of a population and of its variable that has become NaN, if any."""

    @abstractmethod
    def state(self) -> NetworkState:
        """Return a copy of all that is needed to go on."""
