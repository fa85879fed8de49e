"""A population with the synapses that end on it, laid out for the kernel."""

from collections.abc import Mapping
from math import prod
from typing import Any, NamedTuple

import numpy as np

from memsnn.digital.backends.event import kernel
from memsnn.digital.description.clock import TICKS_PER_SECOND, to_ticks
from memsnn.digital.description.drawn import neuron_values, synapses_of
from memsnn.digital.description.network import Network
from memsnn.digital.description.variables import check_shape
from memsnn.errors import under_key
from memsnn.parameters import Floats, Integers

_NEURON_STATE = ("potential", "last_event", "blocked_until")
_TIMES = ("last_event", "blocked_until")


class Stream(NamedTuple):
    """Events in order: when, in ticks, and from which neuron."""

    ticks: Floats
    neurons: Integers

    @classmethod
    def merged(cls, parts: list["Stream"]) -> "Stream":
        """Events of one time keep their order, and that of the parts."""
        ticks = np.concatenate([np.empty(0), *(part.ticks for part in parts)])
        neurons = np.concatenate([np.empty(0, np.int64), *(part.neurons for part in parts)])
        order = np.argsort(ticks, kind="stable")
        return cls(ticks[order], neurons[order])

    def between(self, start: float, stop: float) -> "Stream":
        window = slice(*np.searchsorted(self.ticks, [start, stop]))
        return Stream(self.ticks[window], self.neurons[window])


class EventPopulation:
    """All variables lie in one array: the neurons', then every weight, then every record."""

    def __init__(self, network: Network, name: str, learning: bool) -> None:
        population = network[name]
        self.name, self._size = name, population.size
        self._projections = [p for p in network.projections if network[p.target] is population]
        self._sources = [network[each.source].name for each in self._projections]
        senders = list(dict.fromkeys(self._sources))
        *firsts, self._addresses = np.cumsum([0, *map(network.size, senders)])
        self._first_address = dict(zip(senders, firsts, strict=True))
        values = neuron_values(network, name)
        synapses = [synapses_of(network, each.name, 1.0) for each in self._projections]
        self._edges = {
            projection.name: each.wiring.edges()
            for projection, each in zip(self._projections, synapses, strict=True)
        }

        initial = {(name, key): np.broadcast_to(values[key], self._size) for key in _NEURON_STATE}
        for key in ("weight", "last_event"):
            for element, each in zip(self._edges, synapses, strict=True):
                initial[element, key] = np.broadcast_to(each.values.get(key, -1), each.wiring.shape)
        self._shapes = {key: value.shape for key, value in initial.items()}
        offsets = np.cumsum([0, *map(prod, self._shapes.values())])
        self._places = dict(zip(initial, map(slice, offsets, offsets[1:]), strict=True))
        self._state = np.empty(offsets[-1])
        for (element, key), value in initial.items():
            self.write(element, key, value)
        self._rest = self._state.copy()
        self._weights = slice(offsets[3], offsets[3 + len(synapses)])

        def each_neuron(value: Any) -> Floats:
            return np.array(np.broadcast_to(value, self._size), float)

        self._neurons = kernel.Neurons(
            each_neuron(values["i_thres"]),
            each_neuron(values["t_leak"] * TICKS_PER_SECOND),
            each_neuron(to_ticks(values["t_refrac"])),
            each_neuron(to_ticks(values["t_inhibit"])),
            **{key: self._state[self._places[name, key]] for key in _NEURON_STATE},
            one_winner=values["winners"] == "one",
            wta=values["wta"],
            inhibition=kernel.INHIBITIONS.index(values["inhibition"]),
        )
        self._synapses, self._learning = self._wired(learning)

    def _wired(self, learning: bool) -> tuple[kernel.SynapseArrays, kernel.Learning]:
        lists = [np.empty((5, 0), np.int64)]
        rules: list[list[float]] = []
        for index, projection in enumerate(self._projections):
            edges, model = self._edges[projection.name], projection.model
            slots = self.entries(projection.name, "weight") - self._weights.start
            sources = edges.sources + self._first_address[self._sources[index]]
            learns = learning and model.plastic and not projection.locked
            rule = np.full(len(edges), len(rules) if learns else -1)
            sign = np.full(len(edges), -1 if projection.receptor == "inhibitory" else 1)
            lists.append(np.array([sources, edges.targets, slots, rule, sign]))
            rules += [_rule(model)] if learns else []
        table = np.concatenate(lists, axis=1)
        starts, (_, targets, slots, _, signs) = _grouped(table, 0, self._addresses)
        weights, records = self._state[self._weights], self._state[self._weights.stop :]
        synapses = kernel.SynapseArrays(
            starts, targets, slots, signs.astype(np.int8), weights, records
        )
        starts, (_, _, slots, rule, _) = _grouped(table[:, table[3] >= 0], 1, self._size)
        return synapses, kernel.Learning(starts, slots, rule, np.array(rules).reshape(-1, 6))

    @property
    def elements(self) -> list[str]:
        """The names of the population and of its projections."""
        return [self.name, *self._edges]

    def entries(self, element: str, key: str) -> Integers:
        """Where a variable of each neuron or synapse lies."""
        place = self._places[element, key]
        entries = np.arange(place.start, place.stop).reshape(self._shapes[element, key])
        return self._edges[element].each(entries) if element in self._edges else entries

    def read(self, element: str, key: str) -> Floats:
        return in_si(key, self._state[self._places[element, key]]).reshape(
            self._shapes[element, key]
        )

    def write(self, element: str, key: str, values: Floats) -> None:
        with under_key(element, key):
            check_shape(values, self._shapes[element, key])
        self._state[self._places[element, key]] = np.ravel(
            to_ticks(values) if key in _TIMES else values
        )

    def respond(
        self, sent: Mapping[str, Stream], resets: Floats, watched: Integers
    ) -> tuple[Stream, Floats, Floats]:
        """Its spikes; and the ticks of the events that it was sent, with `watched` after each."""
        ticks, addresses = Stream.merged(
            [
                Stream(sent[sender].ticks, sent[sender].neurons + first)
                for sender, first in self._first_address.items()
            ]
        )
        log, spikes = np.empty((len(ticks), len(watched))), []
        cuts = [0, *np.searchsorted(ticks, resets), len(ticks)]
        for number, part in enumerate(map(slice, cuts, cuts[1:])):
            if number:
                self._forget()
            events, neurons = kernel.respond(
                self._neurons,
                self._synapses,
                self._learning,
                ticks[part],
                addresses[part],
                kernel.Log(self._state, watched, log[part]),
            ).T
            spikes.append(Stream(ticks[part][events], neurons))
        return Stream.merged(spikes), ticks, log

    def _forget(self) -> None:
        for part in (slice(self._weights.start), slice(self._weights.stop, None)):
            self._state[part] = self._rest[part]


def in_si(key: str, values: Floats) -> Floats:
    """A copy of a variable, with ticks as seconds."""
    return values / (TICKS_PER_SECOND if key in _TIMES else 1)


def _rule(model: Any) -> list[float]:
    bounds = model.w_min, model.w_max
    return [to_ticks(model.t_ltp), model.a_inc, model.a_dec, *bounds, model.depress == "all"]


def _grouped(table: Integers, row: int, groups: int) -> tuple[Integers, Integers]:
    """Where each group starts, and the columns sorted by one row."""
    table = np.ascontiguousarray(table[:, np.argsort(table[row], kind="stable")])
    return np.searchsorted(table[row], np.arange(groups + 1)), table
