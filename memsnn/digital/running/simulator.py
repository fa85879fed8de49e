"""A network in the course of a run: advance it, look at it, change it and go on."""

from collections.abc import Callable, Collection
from functools import lru_cache
from typing import Any

import numpy as np

from memsnn.description import check_not_extended
from memsnn.digital.backends import Backend
from memsnn.digital.channels import Channel
from memsnn.digital.description.drawn import checked_value, neuron_values, synapses_of
from memsnn.digital.description.elements import Input, Population, SpikeList
from memsnn.digital.description.network import Network
from memsnn.digital.description.projection import Projection
from memsnn.digital.description.simulation import NetworkRecording, Simulation, check_volume
from memsnn.digital.messages import ImpactMessage, SpikeMessage
from memsnn.digital.running.feeds import Feed
from memsnn.digital.running.result import Activity, NetworkState, Samples
from memsnn.errors import InputError, SimulationError, suggestion, under_key
from memsnn.limits import MAX_STEPS
from memsnn.spikes import Spikes

_UPDATES_AT_ONCE = 2**27  # a fraction of a second, after which Ctrl-C and progress are seen


class Simulator:
    """A network in the course of a run: advance it, look at it, change it and go on.

    Projections start locked, so nothing learns until `start_learning` is called.

    Args:
        network: The network to build. The attribute of this name follows any later `write` that
            rebuilds it.
        dt: The step, in seconds.
        threads: The number of threads; by default 1, or one for each core on `multi-threaded`.
        backend: The name or the class of a clocked backend; by default it follows from `threads`.
        record: What `run` returns; by default the spikes of every population.
        state: A state to go on from, which must have the same `dt`; by default it is at step 0.

    Examples:
        >>> from memsnn import Input, Network, Population, Projection, Simulator
        >>> network = Network().add(
        ...     Input(name="drive", size=1, spikes={"step": [0, 3], "neuron": [0, 0]}),
        ...     Population(name="cell", size=1, model="lif"),
        ...     Projection(source="drive", target="cell", weight=0.6),
        ... )
        >>> simulator = Simulator(network)
        >>> len(simulator.run(2).spikes["cell"])
        0
        >>> print(simulator.read("cell", "potential"))
        [0.6]
    """

    def __init__(
        self,
        network: Network,
        dt: float | str = 1e-3,
        *,
        threads: int | None = None,
        backend: str | type[Backend] | None = None,
        record: NetworkRecording | None = None,
        state: NetworkState | None = None,
    ) -> None:
        check_not_extended(network, Network, "network")
        check_not_extended(record, NetworkRecording, "record")
        self._options = Simulation(dt=dt, threads=threads, backend=backend)
        self.dt, self._record = self._options.dt, record or NetworkRecording()
        state = state or NetworkState(0, self.dt)
        if state.dt != self.dt:
            raise InputError(f"was reached with dt = {state.dt:g} s, not {self.dt:g} s", "state")
        self._learning: set[str] = set()
        self._channels: list[tuple[str, Channel]] = []
        self._observers: list[tuple[list[str], Callable[[Any], object]]] = []
        self._feeds: dict[str, Feed] = {}
        self._build(network, state)

    def _build(self, network: Network, state: NetworkState) -> None:
        network.check()
        for element in (*network.populations, *network.projections):
            if not (model := network[element.name].model).clocked:
                raise InputError(
                    f"{element.name!r}: a clocked backend cannot run {model.model_name}; "
                    'simulate it with backend = "event"'
                )
        if not issubclass(backend := self._options.backend_kind, Backend):
            raise InputError("has no steps to go by; use it with simulate_network", "backend")
        senders, samplings = self._record.senders(network), self._record.samplings(network, self.dt)
        self._backend: Backend = backend(network, self.dt, self._options.threads, state)
        self._backend.record(senders, samplings)
        self._sizes, self.samplings = {name: network.size(name) for name in senders}, samplings
        for each in network.inputs:
            if each.name not in self._feeds or each is not self.network[each.name]:
                self._feeds[each.name] = Feed(each, self.dt, network.seed, state.step)
        self.network: Network = network
        work: float = sum(each.size for each in network.populations)
        work += sum(each.connect.count(*network.ends(each)) for each in network.projections) // 50
        self._longest_call = max(1, int(_UPDATES_AT_ONCE / (work + 1000)))
        for each_projection in network.projections:
            name = each_projection.name
            self._backend.set_learning(name, name in self._learning)
            if any(name in senders for senders, _ in self._observers):
                self._backend.log_impacts(name)

    @property
    def step(self) -> int:
        """The number of the next step."""
        return self._backend.step

    @property
    def device(self) -> str:
        """The hardware that it runs on, in words."""
        return self._backend.device

    @property
    def state(self) -> NetworkState:
        """A copy of all that is needed to go on, apart from injected spikes and channels."""
        return self._backend.state()

    def run(
        self,
        steps: int | None = None,
        *,
        duration: float | str | None = None,
        until: Callable[["Simulator"], bool] | None = None,
        progress: Callable[[float], None] | None = None,
    ) -> Activity:
        """Advance the network. Give `steps` or `duration`, or `until` with or without one of them.

        Args:
            steps: The number of steps to run.
            duration: The time to run, in seconds.
            until: Called with the simulator after each step. The run stops when it returns true.
            progress: Called now and then with the share that is done, from 0 to 1.

        Returns:
            The spikes and samples of these steps.
        """
        start = self.step
        if until is None or steps is not None or duration is not None:
            stop = start + _step_count(self.dt, steps, duration)
            check_volume(self.samplings, start, stop)
        else:
            stop = MAX_STEPS
        by_step = bool(until or self._channels or self._observers)
        spikes: dict[str, list[Any]] = {name: [np.empty((2, 0), int)] for name in self._sizes}
        samples: list[list[Any]] = [[] for _ in self.samplings]
        while self.step < stop:
            fired, sampled = self._advance(self.step + 1 if by_step else stop)
            for parts, part in zip(
                [*spikes.values(), *samples], [*fired.values(), *sampled], strict=True
            ):
                if part.size or not parts:
                    parts.append(part)
            self._notify()
            if progress:
                progress((self.step - start) / (stop - start))
            if until and until(self):
                break
        return self._activity(start, spikes, samples)

    def _advance(self, stop: int) -> tuple[dict[str, Any], list[Any]]:
        start, stop = self.step, min(stop, self.step + self._longest_call)
        for name, channel in self._channels:
            neurons = channel(start)
            neurons = list(neurons) if isinstance(neurons, set | frozenset | range) else neurons
            self.inject(name, SpikeList(neuron=neurons, step=np.zeros(np.shape(neurons), int)))
        for feed in self._feeds.values():
            stop = feed.horizon(start, stop)
        inputs = {name: feed.between(start, stop) for name, feed in self._feeds.items()}
        recorded = self._backend.advance(stop - start, inputs)
        if undefined := self._backend.undefined():
            raise SimulationError(
                f"{undefined[1]} of {undefined[0]!r} is NaN by {self.step * self.dt:g} s; "
                "shorten dt, or weaken the input"
            )
        return recorded

    def _activity(
        self, start: int, spikes: dict[str, list[Any]], samples: list[list[Any]]
    ) -> Activity:
        trains = {}
        for name, parts in spikes.items():
            steps, neurons = np.concatenate(parts, axis=1)
            trains[name] = Spikes(steps * self.dt, neurons, self._sizes[name])
        traces = []
        for each, parts in zip(self.samplings, samples, strict=True):
            due = each.steps(start, self.step)
            times = np.arange(due.start, due.stop, due.step, dtype=float) * self.dt
            traces.append(Samples(*each[:4], times, np.concatenate(parts)))
        return Activity(start, self.step, self.dt, trains, tuple(traces))

    def inject(self, name: str, spikes: SpikeList) -> None:
        """Give the input of that `name` more `spikes`. Their times count from the next step."""
        with under_key(name):
            self._feeds[self.network.find(name, Input).name].add(spikes, self.step)

    def attach(self, name: str, channel: Channel) -> None:
        """Feed an input from a function.

        Args:
            name: The input's name.
            channel: Called before each step with its number, and returns the indices of the neurons
                that spike in it. `memsnn.digital.channels` makes such functions from data.
        """
        self._channels.append((self.network.find(name, Input).name, channel))

    def observe(self, senders: str | Collection[str], observer: Callable[[Any], object]) -> None:
        """Have a function told, after each step, what some elements sent in it.

        Args:
            senders: The name of an element, or several names.
            observer: Called with a list of messages, which may be empty. A projection sends an
                `ImpactMessage`, and anything else a `SpikeMessage`.
        """
        elements = [
            self.network[name] for name in ([senders] if isinstance(senders, str) else senders)
        ]
        self._observers.append(([each.name for each in elements], observer))
        for each in elements:
            if isinstance(each, Projection):
                self._backend.log_impacts(each.name)

    def _notify(self) -> None:
        for senders, observer in self._observers:
            observer([message for message in map(self._message, senders) if len(message[2])])

    def _message(self, sender: str) -> SpikeMessage | ImpactMessage:
        if not isinstance(self.network[sender], Projection):
            return SpikeMessage(sender, self.step - 1, self._backend.latest_spikes(sender))
        *indices, values = self._backend.latest_impacts(sender)
        sources, targets, due = np.array(indices, dtype=np.int64)
        return ImpactMessage(sender, self.step - 1, sources, targets, due, values)

    def start_learning(self, *projections: str) -> None:
        """Unlock the `projections` of these names, or all that are not described as `locked`."""
        self._set_learning(
            projections or [p.name for p in self.network.projections if not p.locked], True
        )

    def stop_learning(self, *projections: str) -> None:
        """Lock the `projections` of these names, or all."""
        self._set_learning(projections or list(self._learning), False)

    def _set_learning(self, projections: Collection[str], learning: bool) -> None:
        for name in [self.network.find(each, Projection).name for each in projections]:
            (self._learning.add if learning else self._learning.discard)(name)
            self._backend.set_learning(name, learning)

    def read(self, name: str, key: str) -> Any:
        """Return a copy of a state variable or a parameter as it stands, in SI units.

        Args:
            name: The name of a population or projection.
            key: A key of its model, or a projection's `weight` or `delay_steps`.
        """
        element = self.network.find(name, (Population, Projection))
        if key in self._backend.variables(element.name):
            return self._backend.read(element.name, key)
        if isinstance(element, Population):
            values, shape = neuron_values(self.network, name), (element.size,)
        else:
            synapses = synapses_of(self.network, name, self.dt)
            values, shape = synapses.values, synapses.wiring.shape  # type: ignore[assignment]
            values["delay_steps"] = values.pop("delay")
        if key not in values:
            raise InputError(f"{name!r} has no {key!r}; {suggestion(key, values)}")
        return np.array(np.broadcast_to(values[key], shape))

    def write(self, name: str, key: str, values: Any) -> None:
        """Change a value of an element.

        A state variable or a weight that learns is set in place. Any other key rebuilds the
        network, which keeps its state.

        Args:
            name: The element's name.
            key: A key of the element or of its model.
            values: One value for all, or an array in the shape that `read` gives, in SI units.
        """
        element = self.network[name]
        with under_key(name):
            if isinstance(element, Population | Projection) and key in self._backend.variables(
                element.name
            ):
                self._backend.write(
                    element.name, key, checked_value(self.network, element, key, values)
                )
            else:
                self._build(self.network.change(name, **{key: values}), self.state)

    def reset(self, keep: Collection[str] = ()) -> None:
        """Drop the spikes that are in flight, and give the variables their initial values.

        The clock goes on.

        Args:
            keep: The names of the variables to leave as they are, such as `weight`.
        """
        self._backend.reset([keep] if isinstance(keep, str) else keep)


@lru_cache(maxsize=16, typed=True)  # checking takes as long as a short run
def _step_count(dt: float, steps: int | None, duration: float | str | None) -> int:
    return Simulation(dt=dt, steps=steps, duration=duration).step_count
