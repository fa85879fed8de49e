"""A waveform as an expression of an age, and the switches that make ngspice stop at its corners."""

from collections.abc import Iterator

import numpy as np

from memsnn.circuits.description.pieces import Pieces
from memsnn.formats.spice.expressions import number
from memsnn.formats.spice.scales import Scales
from memsnn.parameters import Booleans, Floats

# ngspice shortens its steps until a switch's control is within this of its threshold.
_SWITCH_VOLTS = 0.05
_STRAIGHT = 1e-7  # a piece that bends less than this would lose its digits in exp() - 1
_BEND_SHARE = 0.01  # of the shortest time; a bend need not be met as closely as a jump
_OPEN = "ron=1e9 roff=1e12"

WATCH_MODEL = f".model watch sw vt=0 vh=0 {_OPEN}"


def voltage(pieces: Pieces, age: str) -> str:
    """The voltage of `pieces` at the expression `age`, found by halving."""
    if (count := len(pieces.end)) > 1:
        early, late = pieces.select(slice(count // 2)), pieces.select(slice(count // 2, None))
        return f"({age} < {number(early.end[-1])} ? {voltage(early, age)} : {voltage(late, age)})"
    start, end, base, amplitude, rate, anchor = pieces.select(0)
    if not amplitude:
        return number(base)
    since = f"(max({age}, 0) - {number(anchor)})"
    if abs(rate) * (end - start) < _STRAIGHT:
        return f"({number(base)} - {number(amplitude * rate)} * {since})"
    return f"({number(base)} + {number(amplitude)} * (exp({number(-rate)} * {since}) - 1))"


def corners(pieces: Pieces) -> tuple[Floats, Booleans]:
    """The ages at which one of the `pieces` gives way to the next, and whether it jumps there."""
    before, after = pieces.each_at(pieces.end)[:-1], pieces.each_at(pieces.start)[1:]
    return pieces.end[:-1], ~np.isclose(before, after, rtol=1e-9, atol=1e-12)


def stops(age: str, ages: Floats, is_jump: Booleans, scales: Scales) -> Iterator[str]:
    """Switches that end a step wherever `age` passes one of the `ages`, closely if it `is_jump`."""
    bend = max(_BEND_SHARE * scales.shortest, scales.edge)
    for name, chosen, within in (("jump", is_jump, scales.edge), ("bend", ~is_jump, bend)):
        gain = _SWITCH_VOLTS / within
        if chosen.any():
            yield f"E{name} {name} 0 {age} 0 {gain!r}"
        for index, each in enumerate(np.unique(ages[chosen]).tolist()):
            yield f"S{name}{index} {name} 0 {name} 0 {name}{index}"
            yield f".model {name}{index} sw vt={gain * each!r} vh=0 {_OPEN}"


def watch(name: str, rising: str, within: float) -> Iterator[str]:
    """A switch, called `name`, that ends a step `within` so much of where `rising` passes 0."""
    # The cap hides the way back, which a reset takes faster than ngspice could follow.
    yield f"B{name} {name} 0 V={{min({number(_SWITCH_VOLTS / within)} * ({rising}), 1)}}"
    yield f"S{name} {name} 0 {name} 0 watch"
