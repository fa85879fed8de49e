"""The kernels that call a synapse model's functions.

`a.own`, `a.source` and `a.target` are the tables of the three scopes. Every thread has a copy of
the source's variables, and updates it by one further call of the function, after the synapses.
"""

from typing import Any, NamedTuple

import numpy as np

from memsnn.digital.backends.cpu.links import links_of, walk_incoming, walk_outgoing
from memsnn.digital.backends.cpu.operations import inlined, spliced
from memsnn.digital.backends.cpu.outbox import piece_of
from memsnn.digital.backends.cpu.populations import Now
from memsnn.digital.backends.cpu.records import load, prefetch, store


class Clock(NamedTuple):
    step: int
    elapsed: int  # since the source's previous spike


class _Spike(NamedTuple):
    clock: Clock
    copy: int  # where this thread's copy of the source's variables begins
    slot: int  # of this step, in the target's ring
    part: int


class _Firsts(NamedTuple):
    firsts: Any


def do_nothing(s: Any) -> None:
    pass


@spliced
def synapse(a: Any, clock: Clock, place: int, source_row: int, target: int) -> Any:
    return load((a.own, a.source, a.target, clock), (place, source_row, target, 0))


def transmit_kernel(
    relax: Any, transmit: Any, single: bool, largest: bool, holds: bool, logs: bool, *layout: bool
) -> Any:
    @inlined
    def ring_row(a: Any, slot: int, target: int) -> int:
        return (slot - a.slots if slot >= a.slots else slot) * a.target_count + target

    @inlined
    def add(a: Any, slot: int, target: int, impact: float) -> None:
        row = ring_row(a, slot, target)
        cell = load((a.ring,), (row,))
        if not largest:
            cell.impacts += impact
        elif (abs(impact), impact) >= (abs(cell.impacts), cell.impacts):
            cell.impacts = impact
        store(a.ring, row, cell)

    @inlined
    def visit(a: Any, spike: _Spike, place: int, source: int, target: int) -> None:
        s = synapse(a, spike.clock, place, spike.copy + source, target)
        relax(s)
        impact = np.float64(transmit(s))
        impact = (np.float64(np.float32(impact)) if single else impact) + 0.0  # never NO_IMPACT
        store(a.own, place, s)
        if holds:  # the steps that the previous spike holds are there already
            for later in range(a.hold - min(s.elapsed, a.hold), a.hold):
                add(a, spike.slot + s.delay + later, target, impact)
        else:
            add(a, spike.slot + s.delay, target, impact)
        if logs:
            row = 4 * (spike.part * a.log.capacity + a.log.counts[spike.part])
            a.log.rows[row], a.log.rows[row + 1] = source, target
            a.log.rows[row + 2], a.log.rows[row + 3] = s.step + s.delay, impact
            a.log.counts[spike.part] += 1

    walk, is_listed = walk_outgoing(visit, *layout), not layout[0]

    @inlined
    def look_ahead(a: Any, spikes: Any, number: int, slot: int, part: int) -> None:
        """A large list waits on memory: ask for later spikes' synapses, then for their targets."""
        if number + 2 < len(spikes):
            first, last = links_of(a.links, spikes[number + 2], part)
            for link in range(first, last + 7, 8):
                prefetch(a.own, link)
                prefetch(_Firsts(a.links.firsts), link)
        if number + 1 < len(spikes):
            first, last = links_of(a.links, spikes[number + 1], part)
            for link in range(first, last):
                delay = load((a.own,), (link,)).delay
                prefetch(a.ring, ring_row(a, slot + delay, a.links.firsts[np.uint64(link)]))

    def kernel(a: Any, step: int, part: int) -> None:
        copy, slot = part * a.links.source_count, step % a.slots
        if logs:
            a.log.counts[part] = 0
        for piece in range(a.box.pieces):
            spikes = piece_of(a.box, step, piece)
            for number, source in enumerate(spikes):
                if is_listed and a.is_large:
                    look_ahead(a, spikes, number, slot, part)
                clock = Clock(step, step - a.last_spike[copy + source])
                first, last = links_of(a.links, source, part)
                walk(a, _Spike(clock, copy, slot, part), source, first, last, part)
                s = synapse(a, clock, 0, copy + source, 0)
                relax(s)
                transmit(s)
                store(a.source, copy + source, s)
                a.last_spike[copy + source] = step

    return kernel


def _applying(hook: Any) -> Any:
    @inlined
    def visit(a: Any, spike: _Spike, place: int, source: int, target: int) -> None:
        s = synapse(a, spike.clock, place, spike.copy + source, target)
        hook(s)
        store(a.own, place, s)

    return visit


def pre_kernel(on_pre: Any, sorted_by_delay: bool, *layout: bool) -> Any:
    """For the spikes that were emitted each of `a.lags` steps ago."""
    walk = walk_outgoing(_applying(on_pre), *layout)

    def kernel(a: Any, step: int, part: int) -> None:
        spike = _Spike(Clock(step, 0), part * a.links.source_count, 0, part)
        for lag in a.lags:
            for piece in range(a.box.pieces):
                for source in piece_of(a.box, step - lag, piece):
                    first, last = links_of(a.links, source, part)
                    if sorted_by_delay:
                        delays = a.own.delay[first:last]
                        last = first + np.searchsorted(delays, lag + 1)
                        first += np.searchsorted(delays, lag)
                    walk(a, spike, source, first, last, part)
                    s = synapse(a, spike.clock, 0, spike.copy + source, 0)
                    on_pre(s)
                    store(a.source, spike.copy + source, s)

    return kernel


def post_kernel(on_post: Any, *layout: bool) -> Any:
    walk = walk_incoming(_applying(on_post), *layout)

    def kernel(a: Any, step: int, part: int) -> None:
        spike = _Spike(Clock(step, 0), part * a.links.source_count, 0, part)
        for target in piece_of(a.box, step, part):
            walk(a, spike, target)

    return kernel


def return_kernel(on_post: Any) -> Any:
    """For the spikes of targets that fired each of `a.lags` steps ago."""
    visit = _applying(on_post)

    def kernel(a: Any, step: int, part: int) -> None:
        spike, back = _Spike(Clock(step, 0), part * a.source_count, 0, part), a.back
        for lag in a.lags:
            for target in piece_of(a.box, step - lag, part):
                first, last = back.starts[target], back.starts[target + 1]
                link = first + np.searchsorted(back.delays[first:last], lag)
                while link < last and back.delays[link] == lag:
                    visit(a, spike, back.places[link], back.sources[link], target)
                    link += 1

    return kernel


def each_step_kernel(each_step: Any) -> Any:
    def kernel(a: Any, step: int, part: int) -> None:
        for target in range(a.links.bounds[part], a.links.bounds[part + 1]):
            s = synapse(a, Clock(step, 0), 0, 0, target)
            each_step(s)
            store(a.target, target, s)

    return kernel


def round_kernel(hook: Any, *layout: bool) -> Any:
    @inlined
    def visit(a: Any, context: Any, place: int, source: int, target: int) -> None:
        clock, copy, n = context
        s = synapse(a, clock, place, copy + source, target)
        hook(s, n)
        store(a.own, place, s)

    walk = walk_incoming(visit, *layout)

    def kernel(a: Any, step: int, part: int) -> None:
        for target in piece_of(a.box, step, part):
            n = load((a.neuron, Now(step, target)), (target, 0))
            walk(a, (Clock(step, 0), part * a.links.source_count, n), target)
            store(a.neuron, target, n)

    return kernel


def read_kernel(relax: Any, key: str) -> Any:
    """Writes one variable of the chosen synapses, as it stands after this step, to `a.values`."""

    def kernel(a: Any, step: int, part: int) -> None:
        for k in range(len(a.values) if part == 0 and a.is_due[0] else 0):
            source = a.sources[k]
            s = synapse(
                a, Clock(step, step - a.last_spike[source]), a.places[k], source, a.targets[k]
            )
            relax(s)
            a.values[k] = s[key]

    return kernel
