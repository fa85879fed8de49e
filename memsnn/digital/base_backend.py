"""The family of backends: what a whole run asks of one, whether it has a clock or not."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, ClassVar, Protocol

from memsnn.kinds import Kind

if TYPE_CHECKING:  # a Simulation names its backend, so it imports this module
    from memsnn.digital.description.network import Network
    from memsnn.digital.description.simulation import NetworkRecording, Simulation
    from memsnn.digital.running.result import Activity, NetworkState


class RunningNetwork(Protocol):
    """A network in the course of a run."""

    @property
    def step(self) -> int:
        """The next step to run."""

    @property
    def device(self) -> str:
        """The hardware that it runs on, in words."""

    @property
    def state(self) -> NetworkState:
        """A copy of all that is needed to go on."""

    def run(self, steps: int) -> Activity:
        """Run at least one step and at most `steps`, and return what was recorded."""


class BaseBackend(Kind, ABC):
    """Anything that `Simulation.backend` can name. One with a clock subclasses `Backend`."""

    built_in: ClassVar[Mapping[str, str]] = {
        "single-threaded": "memsnn.digital.backends.cpu",
        "multi-threaded": "memsnn.digital.backends.cpu",
        "event": "memsnn.digital.backends.event",
    }
    entry_point_group = "memsnn.backends"
    is_clocked: ClassVar[bool] = False
    """Whether `dt`, `steps` and `threads` apply to it. Otherwise `resets` does."""

    @classmethod
    @abstractmethod
    def start_run(
        cls,
        network: Network,
        simulation: Simulation,
        record: NetworkRecording,
        state: NetworkState | None,
        first_step: int,
    ) -> tuple[RunningNetwork, int]:
        """Build a network for a whole run.

        Args:
            network: The network to build.
            simulation: The options and the length of the run.
            record: What to keep.
            state: The state to start at, or None to start afresh.
            first_step: The step from which the run's length counts. It lies before `state` when an
                interrupted run goes on.

        Returns:
            The running network, and the number of steps in the run.
        """
