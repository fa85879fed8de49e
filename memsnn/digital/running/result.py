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
    """All that a network's run needs in order to go on, on any clocked backend.

    `state[name]` gives the state variables of that element, as arrays by name.

    Attributes:
        step: The number of the next step.
        dt: The step, in seconds.
        elements: Each element's state variables, and whatever it has in flight.
    """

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
    """The values that one `Monitor` sampled.

    Attributes:
        element: The name of the population or projection.
        variable: The name of the variable.
        indices: The neurons or synapses that were sampled.
        mean: Whether only their mean was kept.
        times: The time of each sample, in seconds.
        values: The values in SI units, samples by indices. A mean has one column.
    """

    element: str
    variable: str
    indices: Integers
    mean: bool
    times: Floats
    values: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Activity:
    """What was recorded in a stretch of a network's run. A step's time is its number times `dt`.

    Attributes:
        start: The number of the first step.
        stop: The number of the step after the last.
        dt: The step, in seconds.
        spikes: The spikes of each recorded element, by name.
        traces: The samples of each monitor.
    """

    start: int
    stop: int
    dt: float
    spikes: dict[str, Spikes]
    traces: tuple[Samples, ...]

    @staticmethod
    def joined(parts: Sequence["Activity"]) -> "Activity":
        """Return the consecutive `parts` of one run as one."""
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
        """The seconds that were simulated."""
        return (self.stop - self.start) * self.dt

    def steps(self, sender: str) -> Integers:
        """Return the step of each spike of the element named `sender`."""
        return np.rint(self.spikes[sender].times / self.dt).astype(np.int64)

    def __repr__(self) -> str:
        return "\n".join(
            f"{name}: {train.size:,} neurons, {len(train):,} spikes, "
            f"{len(train) / train.size / max(self.duration, self.dt):.3g} Hz"
            for name, train in self.spikes.items()
        )


@dataclass(frozen=True, eq=False, repr=False)
class NetworkResult(Activity):
    """A network's whole run, and what made it. It has the attributes of an `Activity` too.

    Attributes:
        network: The network as it was before the run.
        simulation: The step, the length and the backend.
        recording: What was asked to be kept.
        state: The state at the end, from which another run can go on.
        device: The hardware that it ran on, in words.
        wall_time: The seconds that the run took on the computer.
    """

    network: Network
    simulation: Simulation
    recording: NetworkRecording
    state: NetworkState
    device: str
    wall_time: float

    def trained(self) -> Network:
        """Return the network with what it has learned, such as its weights, as initial values."""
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
