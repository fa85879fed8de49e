"""What a network's run gives back."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from memsnn.digital.description.network import Network
from memsnn.digital.description.simulation import NetworkRecording, Simulation
from memsnn.errors import InputError, suggestion
from memsnn.parameters import Floats, Integers
from memsnn.spikes import Spikes


@dataclass(frozen=True, eq=False)
class ElementState:
    """The state variables of one element, and whatever it has in flight."""

    name: str
    variables: dict[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class NetworkState:
    """All that a run needs in order to go on, on any clocked backend."""

    step: int
    dt: float
    elements: tuple[ElementState, ...] = ()

    def __getitem__(self, name: str) -> dict[str, np.ndarray]:
        states = {each.name: each.variables for each in self.elements}
        if name not in states:
            raise InputError(f"nothing is named {name!r}; {suggestion(name, states)}")
        return states[name]


@dataclass(frozen=True, eq=False)
class Samples:
    """What one monitor saw: samples by indices, or by one mean."""

    element: str
    variable: str
    indices: Integers
    mean: bool
    times: Floats
    values: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Activity:
    """What was recorded from step `start` up to `stop`. A step's time is its number times dt."""

    start: int
    stop: int
    dt: float
    spikes: dict[str, Spikes]
    traces: tuple[Samples, ...]

    @staticmethod
    def joined(parts: Sequence["Activity"]) -> "Activity":
        """Consecutive parts of one run, as one."""
        first = parts[0]
        spikes = {
            name: Spikes.joined([part.spikes[name] for part in parts], train.size)
            for name, train in first.spikes.items()
        }
        traces = tuple(
            replace(
                pieces[0],
                times=np.concatenate([piece.times for piece in pieces]),
                values=np.concatenate([piece.values for piece in pieces]),
            )
            for pieces in zip(*(part.traces for part in parts), strict=True)
        )
        return Activity(first.start, parts[-1].stop, first.dt, spikes, traces)

    @property
    def duration(self) -> float:
        return (self.stop - self.start) * self.dt

    def steps(self, sender: str) -> Integers:
        """The step of each spike of a sender."""
        return np.rint(self.spikes[sender].times / self.dt).astype(np.int64)

    def __repr__(self) -> str:
        return "\n".join(
            f"{name}: {train.size:,} neurons, {len(train):,} spikes, "
            f"{len(train) / train.size / max(self.duration, self.dt):.3g} Hz"
            for name, train in self.spikes.items()
        )


@dataclass(frozen=True, eq=False, repr=False)
class NetworkResult(Activity):
    """A whole run, and what made it."""

    network: Network
    simulation: Simulation
    recording: NetworkRecording
    state: NetworkState
    device: str
    wall_time: float

    def trained(self) -> Network:
        """The network, with the final state variables and weights as its initial values."""
        return with_state(self.network, self.state)

    def __repr__(self) -> str:
        head = f"{self.duration:g} s simulated in {self.wall_time:.3g} s on {self.device}"
        return f"{head}\n{super().__repr__()}".strip()


def with_state(network: Network, state: NetworkState) -> Network:
    """`network` with what it has learned: the variables that the models list as `lasting`."""
    for each in (*network.populations, *network.projections):
        learned = (*network[each.name].model.lasting, "weight")
        values = {key: value for key, value in state[each.name].items() if key in learned}
        network = network.change(each.name, **values) if values else network
    return network
