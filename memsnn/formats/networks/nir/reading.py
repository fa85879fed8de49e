"""A NIR graph as a network: its neurons, and what lies between them as projections."""

from collections import defaultdict
from collections.abc import Iterator
from functools import reduce
from operator import add
from pathlib import Path
from typing import Any

import numpy as np

from memsnn.digital import Input, Network, Population, Projection, Simulation
from memsnn.digital.neurons import NirLif
from memsnn.errors import InputError
from memsnn.extras import optional
from memsnn.formats.networks.leaky import as_leaky
from memsnn.formats.networks.losses import Losses
from memsnn.formats.networks.nir.opening import open_graph
from memsnn.formats.networks.nir.signals import Signal, through
from memsnn.formats.networks.nir.writing import VERSION, neuron_node
from memsnn.formats.networks.plain import collapsed

_USUAL_DT = 1e-4  # that of the NIR paper
_SPIKING = ("IF", "LIF", "CubaLIF", "Threshold")
_NEURONS = (*_SPIKING, "I", "LI", "CubaLI")
_FIELDS = {"tau": "tau_mem", "threshold": "v_threshold"} | {
    key: key for key in ("tau_mem", "tau_syn", "r", "w_in", "v_leak", "v_threshold", "v_reset")
}


def read(path: Path, dt: float | None, losses: Losses) -> tuple[Network, float]:
    nir = optional("nir", "nir", "reading NIR")
    graph = open_graph(nir, path)
    if (version := graph.metadata.get("memsnn_version", 0)) > VERSION:
        raise InputError(f"was written by a later memsnn (version {version}); upgrade")
    if dt is None and "dt" not in graph.metadata:
        losses.note(f"a NIR file has no step; {_USUAL_DT:g} s is taken, unless you give dt")
    dt = dt or Simulation(dt=graph.metadata.get("dt", _USUAL_DT)).dt
    flat = _Flat(graph, dt)
    drives = flat.drives()
    lags = dict.fromkeys([*flat.inputs, *drives], 0) if version else _lags(flat.inputs, drives)
    names = {key: node.metadata.get("memsnn_name", key) for key, node in flat.nodes.items()}
    places = {key: flat.nodes[key].metadata.get("memsnn_place", lag) for key, lag in lags.items()}
    inputs = [
        Input(name=names[key], size=int(np.prod(flat.shape(key))))
        for key in sorted(flat.inputs, key=places.__getitem__)
    ]
    populations, projections = [], []
    for key in sorted(drives, key=places.__getitem__):
        node, drive = flat.nodes[key], drives[key]
        values = _values(node, dt) | {"bias": collapsed(drive.bias), "first_step": lags[key]}
        population = Population(name=names[key], size=len(drive.bias), model="nir-lif", **values)
        populations.append(_original(nir, node, population, dt) or population)
        if any(np.any(values.get(tau, dt) < dt * (1 - 1e-6)) for tau in ("tau_mem", "tau_syn")):
            losses.note(
                f"{key!r} has a time constant below the step of {dt:g} s; give a shorter dt"
            )
        projections += [
            Projection(
                source=names[term.source],
                target=names[key],
                delay_steps=term.delay + max(1, lags[key] - lags[term.source]),
                **term.synapses(),
            )
            for term in drive.terms
        ]
        for term in drive.terms:
            if lags[term.source] > lags[key]:
                extra = lags[term.source] - lags[key]
                losses.note(
                    f"the loop back from {term.source!r} to {key!r} takes {extra} more steps"
                )
    return Network(inputs=inputs, populations=populations, projections=projections), dt


class _Flat:
    """A graph with its subgraphs dissolved."""

    def __init__(self, graph: Any, dt: float) -> None:
        self.nodes: dict[str, Any] = {}
        self._feeding: dict[str, list[str]] = defaultdict(list)
        self._signals: dict[str, Signal | None] = {}
        self._dt = dt
        self._dissolve(graph, "")
        self.inputs, self._outputs = _of_kind(graph, "Input"), _of_kind(graph, "Output")

    def _dissolve(self, graph: Any, prefix: str) -> None:
        def ends(name: str, kind: str) -> list[str]:
            if type(graph.nodes.get(name)).__name__ != "NIRGraph":
                return [prefix + name]
            return [f"{prefix}{name}.{inner}" for inner in _of_kind(graph.nodes[name], kind)]

        for name, node in graph.nodes.items():
            if type(node).__name__ == "NIRGraph":
                self._dissolve(node, f"{prefix}{name}.")
            else:
                self.nodes[prefix + name] = node
        for source, target in graph.edges:
            for name in (*ends(source, "Output"), *ends(target, "Input")):
                if name not in self.nodes:
                    raise InputError(f"an edge names the node {name!r}, which is not there")
            for name in ends(target, "Input"):
                self._feeding[name] += ends(source, "Output")

    def shape(self, key: str) -> tuple[int, ...]:
        return tuple(int(size) for size in np.ravel(self.nodes[key].input_type["input"]))

    def drives(self) -> dict[str, Signal]:
        """The input of each population, in the order in which the inputs reach them."""
        drives = {}
        for key in self._in_order():
            if type(self.nodes[key]).__name__ in _NEURONS:
                silence = Signal.of(key, self.shape(key))
                drives[key] = self._sum(key, Signal(silence.shape, (), silence.bias))
            elif key in self._outputs and not self._is_of_neurons(key):
                drives[key] = self._sum(key)  # a read-out, whose potential is its value
        return drives

    def _in_order(self) -> Iterator[str]:
        order = list(self.inputs)
        for key in order:
            order += [
                each for each in self.nodes if key in self._feeding[each] and each not in order
            ]
        return iter(dict.fromkeys([*order, *self.nodes]))

    def _is_of_neurons(self, key: str) -> bool:
        """Whether an output shows neurons as they are."""
        kind, feeding = type(self.nodes[key]).__name__, self._feeding[key]
        if kind in ("Output", "Flatten", "Identity"):
            return all(map(self._is_of_neurons, feeding))
        return kind in _NEURONS or key in self.inputs

    def _sum(self, key: str, *start: Signal) -> Signal:
        parts = [*start, *map(self._sent, self._feeding[key])]
        try:
            if not parts:
                raise InputError("has no input")
            total = reduce(add, parts)
            return total if start else through(self.nodes[key], total, self._dt)
        except InputError as error:
            raise InputError(f"node {key!r}: {error}") from None

    def _sent(self, key: str) -> Signal:
        kind = type(self.nodes[key]).__name__
        if key in self.inputs or kind in _SPIKING:
            return Signal.of(key, self.shape(key))
        if kind in _NEURONS:
            raise InputError(f"node {key!r}: {kind} nodes send no spikes, so they must come last")
        if key not in self._signals:
            self._signals[key] = None
            self._signals[key] = self._sum(key)
        if (signal := self._signals[key]) is None:
            raise InputError(f"node {key!r} lies on a loop without neurons")
        return signal


def _of_kind(graph: Any, kind: str) -> list[str]:
    return [name for name, node in graph.nodes.items() if type(node).__name__ == kind]


def _lags(inputs: list[str], drives: dict[str, Signal]) -> dict[str, int]:
    """How many steps each group runs behind the graph, whose edges take no time.

    It is the longest path from an input, without the edges that close a loop.
    """
    lags = dict.fromkeys(inputs, 0)

    def lag(key: str, within: tuple[str, ...]) -> int:
        if key not in lags:
            sources = {term.source for term in drives[key].terms} - {key, *within}
            lags[key] = 1 + max(
                (lag(each, (*within, key)) for each in sorted(sources) if ahead(each, key)),
                default=-1,
            )
        return lags[key]

    def ahead(source: str, key: str) -> bool:
        order = [*inputs, *drives]
        return order.index(source) < order.index(key) or not reaches(key, source, set())

    def reaches(start: str, goal: str, seen: set[str]) -> bool:
        sources = {term.source for term in drives[goal].terms} - seen if goal in drives else set()
        seen |= sources
        return start in sources or any(reaches(start, each, seen) for each in sources)

    return {key: lag(key, ()) for key in (*inputs, *drives)}


def _values(node: Any, dt: float) -> dict[str, Any]:
    values = {
        ours: collapsed(np.asarray(getattr(node, key), float))
        for key, ours in _FIELDS.items()
        if key in vars(node)
    }
    return values if "r" in values else values | {"tau_mem": dt}  # a node without memory


def _original(nir: Any, node: Any, found: Population, dt: float) -> Population | None:
    """The model that memsnn wrote the node from, unless the node has been changed since."""
    if "memsnn_model" not in node.metadata:
        return None
    original = found.replace(model=node.metadata["memsnn_model"])
    leaky = as_leaky(Network(populations=[original]), original, dt, Losses())
    values = _values(neuron_node(nir, leaky, (found.size,)), dt)
    again = NirLif(**values, bias=collapsed(leaky.bias))
    return original if again == found.model else None
