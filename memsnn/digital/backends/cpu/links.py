"""A projection's synapses in the order in which kernels walk them.

A thread touches only synapses whose targets it owns. Each target then adds up its impacts in one
order, however many threads there are, and that makes results equal to the last bit.
"""

from functools import cached_property
from math import prod
from typing import Any

import numpy as np

from memsnn.digital.backends.cpu.operations import inlined, read_only
from memsnn.digital.description.wiring import Blocks, Indices, Wiring
from memsnn.parameters import Integers

_NONE = np.empty(0, np.int32)


class Links:
    """Blocks keep their values as they are. A list is sorted by source, thread and delay."""

    def __init__(self, wiring: Wiring, sources: int, bounds: Integers, delays: Any = None) -> None:
        self.wiring, self._bounds, self._sources = wiring, bounds, sources
        self.blocked = isinstance(wiring, Blocks) and delays is None
        if isinstance(wiring, Blocks) and self.blocked:
            self._lists = 1
            self._firsts, self._rows = wiring.firsts.astype(np.int32), wiring.rows.astype(np.int32)
            self._width, self._stride, self.count = wiring.width, wiring.stride, prod(wiring.shape)
            keys = wiring.sources
        else:
            edges, self._lists = wiring.edges(), len(bounds) - 1
            keys = edges.sources.astype(np.int64) * self._lists
            keys += np.searchsorted(bounds[1:-1], edges.targets, side="right")
            order = (
                np.argsort(keys, kind="stable")
                if delays is None
                else np.lexsort((edges.each(delays), keys))
            )
            self._order = order.astype(np.int32)
            self._slots = self._order if edges.slots is None else edges.slots[order]
            self._firsts, self._rows = edges.targets[order].astype(np.int32, copy=False), _NONE
            self._width, self._stride, self.count = 1, 1, len(edges)
        self._starts = _starts(keys, sources * self._lists)

    @property
    def options(self) -> tuple[bool, bool, bool]:
        """What `walk_outgoing` and `walk_incoming` are compiled for."""
        return self.blocked, self._stride > 1, self.blocked and self.wiring.skips_self  # type: ignore[union-attr]

    def stored(self, values: Any) -> Any:
        """Values of the wiring's shape, in the order of the kernels."""
        if not isinstance(values, np.ndarray):
            return values
        return values.reshape(-1) if self.blocked else values.reshape(-1)[self._slots]

    def natural(self, stored: np.ndarray) -> np.ndarray:
        """The inverse of `stored`, as a copy."""
        if self.blocked:
            return stored.reshape(self.wiring.shape).copy()
        values = np.zeros(prod(self.wiring.shape), stored.dtype)
        values[self._slots] = stored
        return values.reshape(self.wiring.shape)

    def locate(self, synapses: Any) -> tuple[Indices, Indices, Indices]:
        """The stored place, the source and the target of synapses, given by their numbers."""
        edges = self.wiring.edges()
        places = edges.slots
        if places is None or not self.blocked:
            places = np.empty(len(edges), np.int32)
            places[self._order] = np.arange(len(edges))
        return places[synapses], edges.sources[synapses], edges.targets[synapses]

    def outgoing(self) -> dict[str, Any]:
        return {
            "starts": self._starts,
            "lists": self._lists,
            "firsts": self._firsts,
            "rows": self._rows,
            "width": self._width,
            "stride": self._stride,
            "bounds": read_only(self._bounds),
            "source_count": self._sources,
        }

    @cached_property
    def link_sources(self) -> Indices:
        lists = np.arange(len(self._starts) - 1, dtype=np.int32)
        return np.repeat(lists // self._lists, np.diff(self._starts))

    @cached_property
    def incoming(self) -> dict[str, Any]:
        """The links again, by their first target."""
        order = np.argsort(self._firsts, kind="stable").astype(np.int32)
        return self.outgoing() | {
            "starts": _starts(self._firsts, int(self._bounds[-1])),
            "rows": self._rows[order] if self.blocked else order,
            "sources": self.link_sources[order],
        }


def _starts(keys: Indices, count: int) -> Integers:
    return np.append(0, np.cumsum(np.bincount(keys, minlength=count)))


def walk_outgoing(visit: Any, blocked: bool, strided: bool, skips_self: bool) -> Any:
    """Calls `visit(a, context, place, source, target)` on this thread's synapses of some links."""

    @inlined
    def walk_list(a: Any, context: Any, source: int, first: int, last: int, part: int) -> None:
        for link in range(first, last):
            visit(a, context, link, source, a.links.firsts[np.uint64(link)])

    @inlined
    def walk_blocks(a: Any, context: Any, source: int, first: int, last: int, part: int) -> None:
        low, high, width = a.links.bounds[part], a.links.bounds[part + 1], a.links.width
        stride = a.links.stride if strided else 1
        for link in range(first, last):
            target, place = np.int64(a.links.firsts[link]), a.links.rows[link] * width
            for lane in range(
                max(0, -((target - low) // stride)), min(width, -((target - high) // stride))
            ):
                if not (skips_self and target + lane == source):
                    visit(a, context, place + lane, source, target + lane * stride)

    return walk_blocks if blocked else walk_list


@inlined
def links_of(links: Any, source: int, part: int) -> tuple[int, int]:
    """The first and the last link that a thread has to walk for a source."""
    row = source * links.lists + (part if links.lists > 1 else 0)
    return links.starts[row], links.starts[row + 1]


def walk_incoming(visit: Any, blocked: bool, strided: bool, skips_self: bool) -> Any:
    """Calls `visit(a, context, place, source, target)` on the synapses of one target."""

    @inlined
    def walk(a: Any, context: Any, target: int) -> None:
        links = a.links
        lane = target // links.stride if strided else target % links.width
        first = target - lane * links.stride
        for link in range(links.starts[first], links.starts[first + 1]):
            source = links.sources[np.uint64(link)]
            if not (skips_self and source == target):
                visit(a, context, links.rows[np.uint64(link)] * links.width + lane, source, target)

    return walk
