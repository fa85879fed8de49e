"""A population's arrays, and the kernels that step its neurons."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from memsnn.digital.backends.cpu.operations import Operation, inlined, read_only
from memsnn.digital.backends.cpu.outbox import Outbox, publish, room_for
from memsnn.digital.backends.cpu.records import fill, load, store
from memsnn.digital.backends.cpu.tables import assign, constants_of, random_key, state_type
from memsnn.digital.description.drawn import neuron_values
from memsnn.digital.description.elements import Population
from memsnn.digital.description.network import Network
from memsnn.digital.functions import NO_IMPACT
from memsnn.errors import InputError
from memsnn.limits import MAX_PENDING_IMPACTS
from memsnn.parameters import Integers

_WORD = 8  # flags are searched this many at a time, so parts begin at its multiples
_SMALL = 4096  # below this all receptors get a ring, so that small networks share one kernel


class Now(NamedTuple):
    step: int
    index: int  # type: ignore[assignment]


def split(size: int, parts: int, divisible: bool) -> Integers:
    """Where each thread's neurons begin and end."""
    shares = np.linspace(0, size, parts + 1) if divisible else np.append(0, np.full(parts, size))
    return np.minimum(np.ceil(shares / _WORD).astype(np.int64) * _WORD, size)


class CpuPopulation:
    """Impacts wait in a ring of `slots` steps for each inlet that a projection uses."""

    def __init__(
        self,
        network: Network,
        population: Population,
        dt: float,
        bounds: Integers,
        depth: int,
        slots: int,
        inlets: Collection[str],
        has_rounds: bool,
    ) -> None:
        self.model, self.size, self.bounds, self.slots = (
            population.model,
            population.size,
            bounds,
            slots,
        )
        if slots * self.size > MAX_PENDING_IMPACTS:
            raise InputError(
                f"{self.size:,} neurons times a delay of {slots:,} steps is past the limit "
                f"of {MAX_PENDING_IMPACTS:,}"
            )
        self.initial = neuron_values(network, population.name)
        self.variables: dict[str, np.ndarray] = {
            key: np.empty(self.size, state_type(self.model, key)) for key in self.model.scopes()
        }
        self.rings = {
            inlet: np.empty((slots, self.size))
            for inlet in self.model.inlets()
            if inlet in inlets or slots * self.size < _SMALL
        }
        self.fired = np.zeros(self.size + _WORD, bool)
        self.learning_synapses = np.zeros(self.size, np.int64)
        self.outbox, self.chosen = Outbox(bounds, depth), Outbox(bounds, 1)
        constants = constants_of(self.model, self.initial, dt) | {
            "dt": dt,
            "key": random_key(network.seed, population.name),
            "has_rounds": has_rounds,
            "learning_synapses": self.learning_synapses,
        }
        self.table = {key: read_only(value) for key, value in constants.items()} | self.variables
        self.reset(())

    def reset(self, keep: Collection[str]) -> None:
        for key in self.variables.keys() - keep:
            self.variables[key][:] = self.initial[key]
        for ring in self.rings.values():
            ring.fill(NO_IMPACT)

    def read(self, key: str, now: int) -> np.ndarray:
        return self.variables[key].copy()

    def write(self, key: str, values: Any, now: int) -> None:
        assign(self.variables[key], values, key)

    def state(self, now: int) -> dict[str, np.ndarray]:
        """The variables, and for each inlet the step, neuron and value of the pending impacts."""
        state = {key: values.copy() for key, values in self.variables.items()}
        for inlet, ring in self.rings.items():
            slot, neuron = np.nonzero((ring != 0) | ~np.signbit(ring))
            if len(slot):
                due = now + (slot - now) % self.slots
                state[f"pending_{inlet}"] = np.array([due, neuron, ring[slot, neuron]])
        return state

    def restore(self, state: dict[str, np.ndarray]) -> None:
        for key in self.variables.keys() & state.keys():
            assign(self.variables[key], state[key], key)
        for inlet, ring in self.rings.items():
            due, neuron, value = state.get(f"pending_{inlet}", np.empty((3, 0)))
            ring[due.astype(int) % self.slots, neuron.astype(int)] = value

    def update(self) -> Operation:
        inlets = dict.fromkeys(self.model.inlets(), NO_IMPACT)
        return Operation(
            _update_kernel,
            (self.model.update,),
            own=self.table | {"fired": self.fired},
            inlets=inlets | {inlet: ring.reshape(-1) for inlet, ring in self.rings.items()},
            slots=self.slots,
            words=self.fired[: len(self.fired) // _WORD * _WORD].view(np.uint64),
            box=self.outbox.table(),
        )

    def round_table(self) -> dict[str, Any]:
        return self.table | {"fired": read_only(self.fired)}

    def choose(self, round_number: int) -> Operation:
        """Runs one of the model's rounds, and lists in `chosen` the neurons that it picks."""
        hook = self.model.rounds[round_number]
        return Operation(_choose_kernel, (hook,), own=self.round_table(), box=self.chosen.table())


def _update_kernel(update: Any) -> Any:
    def kernel(a: Any, step: int, part: int) -> None:
        first, last = a.box.bounds[part], a.box.bounds[part + 1]
        due = step % a.slots * a.box.capacity
        for i in range(first, last):
            n = load((a.own, a.inlets, Now(step, i)), (i, due + i, 0))
            n.fired = update(n)
            store(a.own, i, n)
            fill(a.inlets, due + i, NO_IMPACT)
        _list_fired(a, step, part, first, last)

    return kernel


@inlined
def _list_fired(a: Any, step: int, part: int, first: int, last: int) -> None:
    room, count = room_for(a.box, step, part), 0
    for word in range((first + _WORD - 1) // _WORD, (last + _WORD - 1) // _WORD):
        if a.words[np.uint64(word)]:
            for i in range(word * _WORD, word * _WORD + _WORD):
                if a.own.fired[np.uint64(i)]:
                    room[count] = i
                    count += 1
    publish(a.box, step, part, count)


def _choose_kernel(picks: Any) -> Any:
    def kernel(a: Any, step: int, part: int) -> None:
        room, count = room_for(a.box, step, part), 0
        for i in range(a.box.bounds[part], a.box.bounds[part + 1]):
            n = load((a.own, Now(step, i)), (i, 0))
            if picks(n):
                room[count] = i
                count += 1
            store(a.own, i, n)
        publish(a.box, step, part, count)

    return kernel
