"""The CPU backends: a network as arrays, and a step as a list of compiled operations."""

import platform
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from memsnn.cores import usable_cores
from memsnn.digital.backends.backend import Backend
from memsnn.digital.backends.cpu.loop import BARRIER, Loop
from memsnn.digital.backends.cpu.operations import Operation
from memsnn.digital.backends.cpu.populations import CpuPopulation, split
from memsnn.digital.backends.cpu.projections import CpuProjection, waits_for_arrival
from memsnn.digital.backends.cpu.recorders import SpikeLog, VariableLog
from memsnn.digital.backends.cpu.senders import CpuHandler, CpuInput
from memsnn.digital.backends.cpu.tables import random_key
from memsnn.digital.description.drawn import Synapses, synapses_of
from memsnn.digital.description.elements import Population
from memsnn.digital.description.network import Network
from memsnn.digital.description.simulation import Sampling
from memsnn.digital.running.result import ElementState, NetworkState
from memsnn.errors import InputError, under_key
from memsnn.parameters import Floats, Integers

_NO_SPIKES = np.empty((2, 0), np.int64)
_LEAST_NEURONS_A_THREAD, _SYNAPSES_A_NEURON = 2000, 100


def _useful_threads(network: Network) -> int:
    """Smaller parts cost more in calls and meetings than a thread saves."""
    synapses = sum(each.connect.count(*network.ends(each)) for each in network.projections)
    work = sum(each.size for each in network.populations) + synapses / _SYNAPSES_A_NEURON
    return max(1, int(work / _LEAST_NEURONS_A_THREAD))


class MultiThreaded(Backend):
    """Each thread steps its part of every population, and delivers all spikes to that part."""

    kind_name = "multi-threaded"

    def __init__(
        self, network: Network, dt: float, threads: int | None, state: NetworkState
    ) -> None:
        self._network, self._dt, self.step = network, dt, state.step
        cores = 1 if threads == 1 else usable_cores()
        self._wanted = threads or cores
        self._threads = min(self._wanted, cores, _useful_threads(network))
        self._loop, self._is_loaded = Loop(self._threads), False
        self._logs: dict[str, SpikeLog] = {}
        self._variable_logs: list[VariableLog] = []
        stored = {each.name: each.variables for each in state.elements}
        self._build(stored)
        for name, sender in self._senders.items():
            recent = stored.get(name, {}).get("recent_spikes", _NO_SPIKES)
            if np.any((recent[1] < 0) | (recent[1] >= network.size(name))):
                raise InputError(f"has spikes of neurons that {name!r} lacks", "state")
            sender.outbox.restore(recent, self.step)
        for name, element in self._stateful.items():
            if name in stored:
                with under_key("state", name):
                    element.restore(stored[name])

    def _build(self, stored: dict[str, dict[str, Any]]) -> None:
        network, synapses = self._network, {}
        depths = {each.name: 2 for each in network.elements}
        for index, each in enumerate(network.projections):
            with under_key("projection", index):
                synapses[each.name] = synapses_of(network, each.name, self._dt)
            ends = {each.source: waits_for_arrival(each)}
            ends[each.target] = ends.get(each.target, False) or each.model.pairs_on_return
            for name in (network[end].name for end, waits in ends.items() if waits):
                longest = int(np.max(synapses[each.name].values["delay"]))
                depths[name] = max(depths[name], longest + 2)
        self._inputs = {
            each.name: CpuInput(
                each.size,
                depths[each.name],
                stored.get(each.name, {}).get("recent_spikes", _NO_SPIKES),
            )
            for each in network.inputs
        }
        self._handlers = {
            each.name: CpuHandler(
                each.rule,
                network.size(each.name),
                depths[each.name],
                random_key(network.seed, each.name),
            )
            for each in network.handlers
        }
        self._populations, self._projections = {}, {}
        for index, group in enumerate(network.populations):
            with under_key("population", index):
                built = self._population(
                    group, synapses, depths[group.name], stored.get(group.name, {})
                )
            self._populations[group.name] = built
        for index, each in enumerate(network.projections):
            target, sources = (
                self._populations[network[each.target].name],
                network.size(each.source),
            )
            with under_key("projection", index):
                built_projection = CpuProjection(
                    each, synapses.pop(each.name), sources, target, self._dt
                )
            built_projection.reset((), self.step)
            self._projections[each.name] = built_projection
        self._senders: dict[str, Any] = {**self._inputs, **self._handlers, **self._populations}
        self._stateful: dict[str, Any] = {**self._populations, **self._projections}

    def _population(
        self,
        population: Population,
        synapses: dict[str, Synapses],
        depth: int,
        stored: dict[str, Any],
    ) -> CpuPopulation:
        incoming = [
            each for each in self._network.projections if self._network[each.target] is population
        ]
        inlets = {
            population.model.receptor_for(each.receptor, not each.model.plastic)
            for each in incoming
        }
        waits = [
            np.max(synapses[each.name].values["delay"]) + each.model.hold_steps(self._dt) - 1
            for each in incoming
        ]
        for inlet in population.model.inlets():
            if (pending := stored.get(f"pending_{inlet}")) is not None:
                inlets.add(inlet)
                waits.append(pending[0].max() - self.step + 1)
        # Two threads must not change one shared weight.
        is_divisible = not any(
            synapses[each.name].wiring.shared and each.model.plastic for each in incoming
        )
        bounds = split(population.size, self._threads, is_divisible)
        has_rounds = any(each.model.rounds for each in incoming)
        slots = int(max(waits, default=1))
        return CpuPopulation(
            self._network, population, self._dt, bounds, depth, slots, inlets, has_rounds
        )

    @property
    def device(self) -> str:
        used = f"{self._threads} of " if self._threads < self._wanted else ""
        threads = f"{used}{self._wanted} threads" if self._wanted > 1 else "1 thread"
        return f"CPU ({platform.machine()}), {threads}"

    def record(self, senders: Collection[str], samplings: Sequence[Sampling]) -> None:
        self._logs = {name: SpikeLog() for name in senders}
        self._variable_logs, self._is_loaded = [VariableLog(each) for each in samplings], False

    def advance(
        self, steps: int, spikes: Mapping[str, Integers]
    ) -> tuple[dict[str, Integers], list[Floats]]:
        for name, source in self._inputs.items():
            self._is_loaded &= not source.supply(spikes[name], self.step)
        if not self._is_loaded:
            self._loop.load(self._operations())
            self._is_loaded = True
        self.step += self._loop.run(self.step, steps)
        return {name: log.drain() for name, log in self._logs.items()}, [
            each.drain() for each in self._variable_logs
        ]

    def _operations(self) -> list[Operation | None]:
        network, control = self._network, self._loop.control
        boxes = {
            key: self._senders[each.name].outbox
            for each in network.elements
            if each.name in self._senders
            for key in (each.name, each.uid)
        }
        program: list[Operation | None] = [each.update() for each in self._inputs.values()]
        for handler in network.handlers:
            program += self._handlers[handler.name].updates(
                [boxes[name] for name in handler.source]
            )
        program += [*(each.update() for each in self._populations.values()), BARRIER]
        for population in self._populations.values():
            program += self._rounds(population)
        for projection in network.projections:
            program += self._projections[projection.name].operations(boxes[projection.source])
        program += [log.operation(boxes[name], control) for name, log in self._logs.items()]
        samples = [operation for each in self._variable_logs for operation in self._sample(each)]
        return program + ([BARRIER, *samples, BARRIER] if samples else [])

    def _rounds(self, population: CpuPopulation) -> list[Operation]:
        ruled = [
            each
            for each in self._projections.values()
            if each.target is population and each.model.rounds
        ]
        learning = [each for each in ruled if each.learning and each.links.count]
        population.learning_synapses[:] = sum(
            np.bincount(each.links.wiring.edges().targets, minlength=population.size)
            for each in learning
        )
        operations = []
        for number in range(len(population.model.rounds) if ruled else 0):
            operations.append(population.choose(number))
            operations += [
                each.round(number) for each in learning if number < len(each.model.rounds)
            ]
        return operations

    def _sample(self, log: VariableLog) -> list[Operation]:
        name, key, indices = (
            log.sampling.element,
            log.sampling.variable,
            log.sampling.indices,
        )
        if name in self._populations:
            values = self._populations[name].variables[key]
            return [log.check(), log.take(values, indices, self._loop.control)]
        values = np.empty(len(indices))
        return [
            log.check(),
            self._projections[name].reader(key, indices, values, log.is_due),
            log.take(values, np.arange(len(indices)), self._loop.control),
        ]

    def set_learning(self, projection: str, learning: bool) -> None:
        self._projections[projection].learning, self._is_loaded = learning, False

    def log_impacts(self, projection: str) -> None:
        self._projections[projection].is_logged, self._is_loaded = True, False

    def latest_spikes(self, sender: str) -> Integers:
        return self._senders[sender].outbox.spikes(self.step - 1)

    def latest_impacts(self, projection: str) -> Floats:
        return self._projections[projection].impacts()

    def variables(self, element: str) -> Collection[str]:
        return self._stateful[element].variables.keys()

    def read(self, element: str, variable: str) -> np.ndarray:
        return self._stateful[element].read(variable, self.step)

    def write(self, element: str, variable: str, values: Any) -> None:
        self._stateful[element].write(variable, values, self.step)

    def reset(self, keep: Collection[str]) -> None:
        for population in self._populations.values():
            population.reset(keep)
        for projection in self._projections.values():
            projection.reset(keep, self.step)
        for sender in self._senders.values():
            sender.outbox.restore(_NO_SPIKES, self.step)

    def undefined(self) -> tuple[str, str] | None:
        for name, population in self._populations.items():
            for key, values in population.variables.items():
                if np.isnan(values.max()):
                    return name, key
        return None

    def state(self) -> NetworkState:
        states = {name: each.state(self.step) for name, each in self._stateful.items()}
        for name, sender in self._senders.items():
            states.setdefault(name, {})["recent_spikes"] = sender.outbox.recent(self.step)
        return NetworkState(
            self.step, self._dt, tuple(ElementState(*item) for item in states.items())
        )


class SingleThreaded(MultiThreaded):
    """The same operations on the calling thread, without barriers."""

    kind_name = "single-threaded"

    def __init__(
        self, network: Network, dt: float, threads: int | None, state: NetworkState
    ) -> None:
        if threads not in (None, 1):
            raise InputError(f"is {threads}, but the backend is single-threaded", "threads")
        super().__init__(network, dt, 1, state)
