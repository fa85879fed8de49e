"""One layer's answer to a stream of events, compiled. Times are whole ticks, held as floats."""

import math
from typing import NamedTuple

import numba
import numpy as np

from memsnn.numba_cache import kept_on_disk
from memsnn.parameters import Floats, Integers

INHIBITIONS = ("lengthen", "replace", "stack", "none")
_LENGTHEN, _REPLACE, _STACK, _NONE = range(4)
NO_RECORD = -1e9

_inlined = numba.njit(inline="always")
_uncounted = numba.njit(_nrt=False, error_model="numpy")  # counting references would dominate


class Neurons(NamedTuple):
    i_thres: Floats
    t_leak: Floats
    t_refrac: Floats
    t_inhibit: Floats
    potential: Floats
    last_event: Floats
    blocked_until: Floats
    one_winner: bool
    wta: bool
    inhibition: int


class SynapseArrays(NamedTuple):
    """Sorted by address. Those of address a are `starts[a]` up to `starts[a + 1]`."""

    starts: Integers
    target: Integers
    slot: Integers  # in `weight` and `last_event`
    sign: np.ndarray
    weight: Floats
    last_event: Floats


class Learning(NamedTuple):
    """The slots that learn, by target, each with its row of `rules`."""

    starts: Integers
    slot: Integers
    rule: Integers
    rules: Floats  # t_ltp, a_inc, a_dec, w_min, w_max, and 1 to depress all


class Log(NamedTuple):
    """All variables are views of `state`, whose `watched` entries fill a row for each event."""

    state: Floats
    watched: Integers
    rows: Floats


@kept_on_disk
@numba.njit(nogil=True, error_model="numpy")
def respond(
    n: Neurons,
    s: SynapseArrays,
    learning: Learning,
    times: Floats,
    addresses: Integers,
    log: Log,
) -> Integers:
    """The event and the neuron of each spike."""
    spikes = [0 for _ in range(0)]
    event = _next_due(n, s, times, addresses, np.int64(0), log)
    while event < len(times):
        t = times[event]
        fired = _winners(n, t)
        for neuron in fired:
            spikes.extend([event, neuron])
            n.potential[neuron], n.blocked_until[neuron] = 0.0, t + n.t_refrac[neuron]
            _learn(s, learning, neuron, t)
        _inhibit(n, fired, t)
        _note(log, event)
        event = _next_due(n, s, times, addresses, event + 1, log)
    return np.array(spikes).reshape(-1, 2)


@_uncounted
def _next_due(
    n: Neurons, s: SynapseArrays, times: Floats, addresses: Integers, first: int, log: Log
) -> int:
    """Take events up to the one that brings a neuron to threshold."""
    for event in range(first, len(times)):
        if _integrate(n, s, times[event], addresses[event]):
            return event
        _note(log, event)
    return len(times)


@_inlined
def _note(log: Log, event: int) -> None:
    for column in range(len(log.watched)):
        log.rows[event, column] = log.state[log.watched[column]]


@_inlined
def _integrate(n: Neurons, s: SynapseArrays, t: float, address: int) -> bool:
    """Whether any neuron may have reached its threshold."""
    is_due, exponent, decay = False, 0.0, 1.0
    for synapse in range(s.starts[address], s.starts[address + 1]):
        neuron, slot = s.target[synapse], s.slot[synapse]
        if t > n.blocked_until[neuron]:
            own = (n.last_event[neuron] - t) / n.t_leak[neuron]
            # Most neurons took the same event last. Under an `if`, LLVM would compute exp anyway.
            while own != exponent:
                exponent, decay = own, math.exp(own)
            n.potential[neuron] = n.potential[neuron] * decay + s.sign[synapse] * s.weight[slot]
            n.last_event[neuron] = s.last_event[slot] = t
            is_due |= n.potential[neuron] >= n.i_thres[neuron]
    return is_due


@_inlined
def _winners(n: Neurons, t: float) -> Integers:
    excess = n.potential - n.i_thres
    ready = np.flatnonzero((excess >= 0) & (n.last_event == t) & (n.blocked_until < t))
    if n.one_winner and len(ready) > 1:
        best = np.argmax(excess[ready])
        return ready[best : best + 1]
    return ready


@_uncounted
def _learn(s: SynapseArrays, learning: Learning, neuron: int, t: float) -> None:
    for entry in range(learning.starts[neuron], learning.starts[neuron + 1]):
        slot = learning.slot[entry]
        t_ltp, a_inc, a_dec, w_min, w_max, depresses_all = learning.rules[learning.rule[entry]]
        is_recorded = s.last_event[slot] >= 0
        if is_recorded or depresses_all:
            change = a_inc if is_recorded and t - s.last_event[slot] <= t_ltp else -a_dec
            s.weight[slot] = min(max(s.weight[slot] + change, w_min), w_max)
        s.last_event[slot] = NO_RECORD


@_inlined
def _inhibit(n: Neurons, fired: Integers, t: float) -> None:
    rivals = np.full(len(n.potential), len(fired))
    rivals[fired] -= 1
    for neuron in np.flatnonzero(rivals):
        if n.wta:
            n.potential[neuron] = 0.0
        until = t + n.t_inhibit[neuron] * (rivals[neuron] if n.inhibition == _STACK else 1)
        if n.inhibition == _LENGTHEN:
            until = max(until, n.blocked_until[neuron])
        if n.inhibition != _NONE:
            n.blocked_until[neuron] = until
