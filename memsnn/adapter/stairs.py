"""A waveform as a staircase on the time grid, which `held` synapses can play."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from memsnn.circuits.description.pieces import Pieces
from memsnn.digital.description.clock import to_steps
from memsnn.parameters import Integers, Values

_STAIRS = 32  # for all slopes together
_MOST_CORNERS = 32  # past this, only a waveform's largest jumps begin a stair of their own
_NODES, _SHARES = np.polynomial.legendre.leggauss(4)


class Stair(NamedTuple):
    """A `height` that lasts for so many `steps` from the latest spike. Stairs add up."""

    steps: int
    height: Values


def stairs_of(
    pieces: Pieces,
    dt: float,
    effect: Callable[[float], Values],
    span: tuple[float, float] | None = None,
) -> list[Stair]:
    """The `effect` of the voltage of some `pieces`, as stairs whose edges are steps of `dt`.

    Between two edges they have its mean, so no charge is lost. The effect must vanish at rest.
    If it changes only inside a `span` of voltages, the edges are spent there.
    """
    pieces = pieces.cut_at(span or ())
    edges = _edges(pieces, dt, span or (-np.inf, np.inf))
    means = []
    for start, stop in zip(edges[:-1] * dt, edges[1:] * dt, strict=True):
        cuts = np.unique(np.clip([start, *pieces.end, stop], start, stop))
        halves = np.diff(cuts)[:, None] / 2
        volts = np.ravel(pieces.voltage(cuts[:-1, None] + halves * (1 + _NODES)))
        levels, place = np.unique(volts, return_inverse=True)
        shares = np.bincount(place, np.ravel(halves * _SHARES)) / (stop - start)
        means.append(
            sum(share * effect(level) for level, share in zip(levels, shares, strict=True))
        )
    scale = max(np.abs(mean).max() for mean in means)
    heights = (now - later for now, later in zip(means, [*means[1:], 0.0], strict=True))
    found = map(Stair, edges[1:].tolist(), heights)
    return [each for each in found if np.abs(each.height).max() > 1e-9 * scale]


def _edges(pieces: Pieces, dt: float, span: tuple[float, float]) -> Integers:
    """At the jumps and corners, and wherever the slopes have covered an equal voltage."""
    ages, volts = pieces.outline()
    changes, is_jump = np.abs(np.diff(np.clip(volts, *span))), np.diff(ages) == 0
    covered = np.cumsum(np.append(0, changes * ~is_jump))
    even = np.interp(np.linspace(0, covered[-1], _STAIRS + 1), covered, ages)
    corners = pieces.start
    if len(corners) > _MOST_CORNERS:
        corners = ages[np.argsort(changes * is_jump)[-_MOST_CORNERS:]]
    last = int(np.ceil(pieces.start[-1] / dt - 1e-9))
    return np.unique([0, *to_steps(np.append(even, corners), dt), max(last, 1)])
