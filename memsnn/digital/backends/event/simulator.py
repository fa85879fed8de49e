"""A clockless network in the course of a run."""

import numpy as np

from memsnn.digital.backends.event.population import EventPopulation, Stream, in_si
from memsnn.digital.backends.event.suitability import layers_in_order
from memsnn.digital.base_backend import BaseBackend, RunningNetwork
from memsnn.digital.description.clock import TICKS_PER_SECOND, to_ticks
from memsnn.digital.description.network import Network
from memsnn.digital.description.simulation import (
    Monitor,
    NetworkRecording,
    Simulation,
    check_recorded,
)
from memsnn.digital.running.result import Activity, ElementState, NetworkState, Samples
from memsnn.digital.synapses import SynapseModel
from memsnn.errors import InputError, under_key
from memsnn.parameters import Floats
from memsnn.spikes import Spikes

_TICK = 1 / TICKS_PER_SECOND
_EVENTS_AT_ONCE = 2**17


class EventSimulator(BaseBackend):
    """What a `Simulator` is to a clocked run. Its steps are ticks, and empty ones cost nothing."""

    kind_name = "event"
    device = "CPU, event by event"

    @classmethod
    def start_run(
        cls,
        network: Network,
        simulation: Simulation,
        record: NetworkRecording,
        state: NetworkState | None,
        first_step: int,
    ) -> tuple[RunningNetwork, int]:
        simulator, duration = cls(network, simulation, record, state), simulation.duration
        ticks = to_ticks(duration) if duration else simulator.end - first_step
        return simulator, max(1, int(ticks))

    def __init__(
        self,
        network: Network,
        simulation: Simulation,
        record: NetworkRecording,
        state: NetworkState | None,
    ) -> None:
        network.check()
        state = state or NetworkState(0, _TICK)
        if state.dt != _TICK:
            raise InputError("was reached on a clocked backend", "state")
        self.step, self._network, self._senders = state.step, network, record.senders(network)
        self._layers = [
            EventPopulation(network, name, simulation.learning) for name in layers_in_order(network)
        ]
        self._owners = {name: layer for layer in self._layers for name in layer.elements}
        for each in state.elements:
            for key, values in each.variables.items() if each.name in self._owners else ():
                self._owners[each.name].write(each.name, key, values)
        self._inputs = {
            each.name: Stream.merged(
                [Stream(to_ticks(part.time), part.neuron) for part in each.listed(network.seed)]
            )
            for each in network.inputs
        }
        self._resets = np.unique(to_ticks([] if simulation.resets is None else simulation.resets))
        self._watches, self._recorded = [], 0
        for index, monitor in enumerate(record.variables or ()):
            with under_key("record", "variables", index):
                self._watches.append(_Watch(monitor, network, self._owners))

    @property
    def end(self) -> int:
        """The tick after the last event, or at which a camera's recording ends."""
        ends = [stream.ticks.max(initial=0) + 1 for stream in self._inputs.values()]
        ends += [to_ticks(each.events.end) for each in self._network.inputs if each.events]
        return int(max(ends, default=1))

    @property
    def state(self) -> NetworkState:
        elements = []
        for name, layer in self._owners.items():
            model = self._network[name].model
            keys = [*model.scopes()]
            keys += ["weight"] if isinstance(model, SynapseModel) and model.plastic else []
            elements.append(ElementState(name, {key: layer.read(name, key) for key in keys}))
        return NetworkState(self.step, _TICK, tuple(elements))

    def run(self, steps: int) -> Activity:
        """Run so many ticks, or fewer if they hold very many events."""
        start, stop = self.step, self.step + steps
        for ticks, _ in self._inputs.values():
            if (beyond := np.searchsorted(ticks, start) + _EVENTS_AT_ONCE) < len(ticks):
                stop = min(stop, int(ticks[beyond]) + 1)
        sent = {name: stream.between(start, stop) for name, stream in self._inputs.items()}
        resets = self._resets[slice(*np.searchsorted(self._resets, [start, stop]))]
        samples = {}
        for layer in self._layers:
            watches = [w for w in self._watches if w.layer is layer]
            columns = [w.entries if w.overlaps(start, stop) else w.entries[:0] for w in watches]
            watched = np.concatenate([np.empty(0, np.int64), *columns])
            check_recorded(self._recorded + len(watched) * sum(len(s.ticks) for s in sent.values()))
            sent[layer.name], ticks, log = layer.respond(sent, resets, watched)
            logs = (
                np.split(log, np.cumsum([len(each) for each in columns]), axis=1) if watches else []
            )
            for watch, own in zip(watches, logs, strict=False):
                samples[watch] = watch.samples(ticks, own)
                self._recorded += samples[watch].values.size
        spikes = {
            name: Spikes(
                sent[name].ticks / TICKS_PER_SECOND, sent[name].neurons, self._network.size(name)
            )
            for name in self._senders
        }
        self.step = stop
        return Activity(start, stop, _TICK, spikes, tuple(samples[each] for each in self._watches))


class _Watch:
    """A monitor, which samples after each event that is sent to its layer."""

    def __init__(
        self, monitor: Monitor, network: Network, owners: dict[str, EventPopulation]
    ) -> None:
        if monitor.interval is not None:
            raise InputError("does not apply: the event backend samples at every event", "interval")
        self._sampling = sampling = monitor.sampling(network, dt=1.0)
        self._start = to_ticks(monitor.start)
        self._stop = np.inf if monitor.stop is None else to_ticks(monitor.stop)
        self.layer = owners[sampling.element]
        self.entries = self.layer.entries(sampling.element, sampling.variable)[sampling.indices]

    def overlaps(self, start: int, stop: int) -> bool:
        return bool(start < self._stop and self._start < stop)

    def samples(self, ticks: Floats, log: Floats) -> Samples:
        kept = (ticks >= self._start) & (ticks < self._stop)
        values = in_si(self._sampling.variable, log[kept].reshape(kept.sum(), len(self.entries)))
        values = values.mean(axis=1, keepdims=True) if self._sampling.mean else values
        return Samples(*self._sampling[:4], ticks[kept] / TICKS_PER_SECOND, values)
