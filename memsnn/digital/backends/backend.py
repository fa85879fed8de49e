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
    """Arguments have been checked. Spikes pass as two rows, steps and neurons, sorted by step."""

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
        """What it runs on."""

    @abstractmethod
    def record(self, senders: Collection[str], samplings: Sequence[Sampling]) -> None:
        """Choose what `advance` returns."""

    @abstractmethod
    def advance(
        self, steps: int, spikes: Mapping[str, Integers]
    ) -> tuple[dict[str, Integers], list[Floats]]:
        """Run from one to `steps` steps, given each input's spikes; return spikes and samples."""

    @abstractmethod
    def set_learning(self, projection: str, learning: bool) -> None: ...

    @abstractmethod
    def log_impacts(self, projection: str) -> None:
        """Make `latest_impacts` available from now on."""

    @abstractmethod
    def latest_spikes(self, sender: str) -> Integers: ...

    @abstractmethod
    def latest_impacts(self, projection: str) -> Floats:
        """Four rows: source, target, step due and value."""

    @abstractmethod
    def variables(self, element: str) -> Collection[str]:
        """The state variables of a population or projection."""

    @abstractmethod
    def read(self, element: str, variable: str) -> np.ndarray: ...

    @abstractmethod
    def write(self, element: str, variable: str, values: Any) -> None: ...

    @abstractmethod
    def reset(self, keep: Collection[str]) -> None:
        """Drop what is in flight, and give all variables but `keep` their initial values."""

    @abstractmethod
    def undefined(self) -> tuple[str, str] | None:
        """A population and its variable that has become NaN, if there is one."""

    @abstractmethod
    def state(self) -> NetworkState: ...
