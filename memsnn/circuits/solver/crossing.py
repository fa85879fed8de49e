"""The search for the time at which V first reaches the threshold."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from memsnn.circuits.solver.arrays import Scalar
from memsnn.devices.roots import bracketed_root

_PARTS = 4  # of a step, in each of which the gap may turn once
_RESOLUTION = 1e-10  # of the time; the last Newton step squares it

Gap = Callable[[Scalar], Scalar]


class _Search(NamedTuple):
    t: Scalar
    gap: Scalar
    slope: Scalar
    crossing: Scalar


def first_crossing(gap: Gap, length: Scalar, rate: Scalar, is_possible: Array) -> Scalar:
    """When `gap` first rises to 0, or infinity, as it is at once unless `is_possible`.

    It looks as far as `length`. The gap may begin with a transient that decays at `rate`.
    """

    def look(now: _Search) -> _Search:
        t = jnp.minimum(jnp.maximum(2 * now.t, 1 / rate), now.t + length / _PARTS)
        t = jnp.where(now.t < 0, 0.0, jnp.minimum(t, length))
        value, slope = _with_slope(gap, t)
        later = _Search(t, value, slope, now.crossing)
        # A brief crossing shows at neither end of a part, but it needs a peak between them.
        is_worth = (value >= 0) | ((now.slope > 0) & (slope < 0))
        crossing = lax.cond(is_worth, lambda: _between(gap, now, later), lambda: now.crossing)
        return later._replace(crossing=crossing)

    zero, never = jnp.zeros(()), jnp.array(jnp.inf, float)
    return lax.while_loop(
        lambda now: is_possible & (now.t < length) & (now.crossing == jnp.inf),
        look,
        _Search(zero - 1, zero - 1, zero, never),
    ).crossing


def _between(gap: Gap, early: _Search, late: _Search) -> Scalar:
    """One search finds the crossing or the peak, whichever comes first."""
    start, peaks = jnp.maximum(early.t, 0.0), late.gap < 0
    width = late.t - start

    def rivals(t: Scalar) -> tuple[Scalar, Scalar]:
        value, slope = _with_slope(gap, t)
        return value, jnp.where(peaks, -slope * width, -jnp.inf)

    def leader(t: Scalar) -> Scalar:
        value, falling = rivals(t)
        return jnp.where(value >= falling, value, falling)

    guess = start + width * jnp.where(peaks, 0.5, early.gap / (early.gap - late.gap))
    root = bracketed_root(leader, guess, start, late.t, _RESOLUTION * late.t)
    value, falling = rivals(root)
    return jnp.where(value >= falling, root, jnp.inf)


def _with_slope(gap: Gap, t: Scalar) -> tuple[Scalar, Scalar]:
    return jax.jvp(gap, (t,), (jnp.ones_like(t),))
