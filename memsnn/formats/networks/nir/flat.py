"""A NIR graph without its subgraphs, and what reaches each of its neurons."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import reduce
from itertools import zip_longest
from math import prod
from operator import add
from typing import Any

import numpy as np

from memsnn.digital.description.clock import to_steps
from memsnn.errors import InputError
from memsnn.formats.networks.losses import Losses
from memsnn.formats.networks.nir.signals import Signal, through

_SPIKING = ("IF", "LIF", "CubaLIF", "Threshold")
_NEURONS = (*_SPIKING, "I", "LI", "CubaLI")


class _Loop(InputError):
    """A node's value or shape has been asked for while it is being worked out."""


class Flat:
    """A graph with its subgraphs dissolved."""

    def __init__(self, graph: Any, dt: float) -> None:
        self.nodes: dict[str, Any] = {}
        self._feeding: dict[str, list[str]] = defaultdict(list)
        self._signals: dict[str, Signal | None] = {}
        self._shapes: dict[str, tuple[int, ...] | None] = {}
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
            elif self.nodes.setdefault(prefix + name, node) is not node:
                raise InputError(f"two nodes are named {prefix + name!r}")
        for source, target in graph.edges:
            for name in (*ends(source, "Output"), *ends(target, "Input")):
                if name not in self.nodes:
                    raise InputError(f"an edge names the node {name!r}, which is not there")
            for name in ends(target, "Input"):
                self._feeding[name] += ends(source, "Output")

    def shape(self, key: str) -> tuple[int, ...]:
        """Of an input or of neurons. One value may serve all that are fed, or a whole channel."""
        own = tuple(int(size) for size in np.ravel(self.nodes[key].input_type["input"]))
        if key in self.inputs or (own and 1 not in own):
            return own
        if key not in self._shapes:
            self._shapes[key] = None
            try:
                self._shapes[key] = self._widened(key, own)
            except _Loop:
                del self._shapes[key]
                if None in self._shapes.values():
                    raise
                self._shapes[key] = own
        if (shape := self._shapes[key]) is None:
            raise _Loop(f"node {key!r} has no size")
        return shape

    def _widened(self, key: str, own: tuple[int, ...]) -> tuple[int, ...]:
        """The shape of the first signal that does not depend on these neurons, if `own` fits it."""
        for each in self._feeding[key]:
            with suppress(_Loop):
                given = self._sent(each).shape
                fits = all(a in (1, b) for a, b in zip_longest(own[::-1], given[::-1], fillvalue=1))
                is_wider = fits and prod(given) > prod(own)
                return np.broadcast_shapes(own, given) if is_wider else own
        raise _Loop(f"node {key!r} has no size")

    def drives(self) -> dict[str, Signal]:
        """The input of each population, in the order in which the inputs reach them."""
        drives = {}
        for key in self._in_order():  # before any signal, which may need them
            if type(self.nodes[key]).__name__ in _NEURONS:
                self.shape(key)
        for key in self._in_order():
            if type(self.nodes[key]).__name__ in _NEURONS:
                silence = Signal.of(key, self.shape(key))
                drives[key] = self._sum(key, Signal(silence.shape, (), silence.biases))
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
            raise type(error)(f"node {key!r}: {error}") from None

    def _sent(self, key: str) -> Signal:
        kind = type(self.nodes[key]).__name__
        if key in self.inputs or kind in _SPIKING:
            return Signal.of(key, self.shape(key))
        if kind in _NEURONS:
            raise InputError(f"node {key!r}: {kind} nodes send no spikes, so they must come last")
        if key not in self._signals:
            self._signals[key] = None
            try:
                self._signals[key] = self._sum(key)
            except _Loop:
                del self._signals[key]
                raise
        if (signal := self._signals[key]) is None:
            raise _Loop(f"node {key!r} lies on a loop without neurons")
        return signal

    def report(self, drives: dict[str, Signal], losses: Losses) -> None:
        """Tell `losses` of what has not gone into the `drives`."""
        for key, node in self.nodes.items():
            kind, feeding = type(node).__name__, self._feeding[key]
            if key in self.inputs and feeding:
                losses.lose(key, "the edges that end on this input")
            if len(set(feeding)) < len(feeding):
                losses.note(f"an edge into {key!r} is listed twice, and counts twice")
            is_port = kind in ("Input", "Output", "Flatten", "Identity")
            if not (is_port or key in drives or key in self._signals):
                losses.note(f"the node {key!r} reaches no neuron and no output")
            if kind == "Delay" and not np.allclose(
                to_steps(node.delay, self._dt), node.delay / self._dt
            ):
                losses.note(f"the delays of {key!r} are rounded to steps of {self._dt:g} s")
            if key not in self.inputs and feeding and (stated := _stated_shape(node)):
                given = self._shape_sent(feeding[0], drives)
                given = given and given[-len(stated) :] if kind.startswith("Conv") else given
                if given and prod(given) != prod(stated):
                    losses.note(f"{key!r} states the shape {stated}, but is given {given}")

    def _shape_sent(self, key: str, drives: dict[str, Signal]) -> tuple[int, ...] | None:
        signal = drives.get(key) or self._signals.get(key)
        return signal.shape if signal else self.shape(key) if key in self.inputs else None


def _stated_shape(node: Any) -> tuple[int, ...] | None:
    """What a node without neurons says of its input, although its feeders decide it."""
    kind = type(node).__name__
    stated = node.input_type["input"] if kind in ("Input", "Output", "Flatten") else None
    sizes = np.ravel(vars(node).get("input_shape", stated))
    return tuple(sizes.tolist()) if sizes.dtype.kind in "iuf" else None


def _of_kind(graph: Any, kind: str) -> list[str]:
    return [name for name, node in graph.nodes.items() if type(node).__name__ == kind]
