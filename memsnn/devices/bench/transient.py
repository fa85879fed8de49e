"""The state of one device under a piecewise linear voltage, differentiable in forward mode.

The steps are backward Euler's, extrapolated to third order. An implicit step with a bracketed root
copes with what stalls explicit solvers here: nanosecond switching inside a sweep of seconds, hard
bounds, and a state that slides along a threshold at which its rate jumps.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from memsnn.devices.device import Device, Real
from memsnn.devices.jumps import Rate, held_on_jump, shift_of_jump
from memsnn.devices.roots import bracketed_root
from memsnn.devices.series import device_voltage

_ON_JUMP = 1e-11  # of the range of x; a root that slides along a threshold is nearer to it
_SHORTEST_SHARE = 1e-13  # of an interval; a shorter step would not move the clock


class Source(NamedTuple):
    """Samples of the applied voltage, in the device's own polarity. None costs nothing."""

    times: Array
    voltages: Array
    resistance: Array | None
    compliance: Array | None  # for a negative voltage, and for a positive one

    def across(self, device: Device, x: Real, applied: Array) -> Array:
        """The device's voltage as mounted, which is what its equations take."""
        u = device.polarity * applied
        if self.resistance is None and self.compliance is None:
            return u
        limit = (
            None
            if self.compliance is None
            else jnp.where(applied < 0, self.compliance[0], self.compliance[1])
        )
        return device_voltage(
            device, x, u, 0.0 if self.resistance is None else self.resistance, limit
        )


def states(
    device: Device,
    source: Source,
    x0: Array,
    tolerance: Real,
    most_steps: Real,
    has_tangents: bool = False,
) -> Array:
    """x at each sample. It is NaN from where the rate is, or the steps run out.

    If it `has_tangents`, its derivatives include what jumps of the rate add, at some cost.
    """
    low, high = device.bounds

    def cross(
        carry: tuple[Array, Array], ends: tuple[Array, ...]
    ) -> tuple[tuple[Array, Array], Array]:
        length, first, last = ends

        def rate(share: Array, x: Array) -> Array:
            u = source.across(device, x, first + share * (last - first))
            return length * device.rate(x, u)

        def step(now: tuple[Array, ...]) -> tuple[Array, ...]:
            share, size, x, count = now
            size = jnp.minimum(size, 1 - share)
            ahead, error = _extrapolated_step(rate, share, size, x, device.bounds)
            if has_tangents:
                ahead = _with_jumps(rate, share, size, x, ahead, device.bounds)
            error = lax.stop_gradient(error) / (tolerance * (high - low))
            stands = ~(error > 1) | (size < _SHORTEST_SHARE)
            factor = jnp.clip(0.8 * error ** (-1 / 3), 0.1, 5)
            ahead = jnp.where(jnp.isnan(error) | (count >= most_steps), jnp.nan, ahead)
            return (
                jnp.where(stands, jnp.where(size >= 1 - share, 1.0, share + size), share),
                jnp.maximum(size * factor, _SHORTEST_SHARE / 2),
                jnp.where(stands, ahead, x),
                count + 1,
            )

        start: tuple[Array, ...] = (jnp.where(length > 0, 0.0, 1.0), jnp.ones(()), *carry)
        *_, x, count = lax.while_loop(lambda now: (now[0] < 1) & ~jnp.isnan(now[2]), step, start)
        return (x, count), x

    intervals = (jnp.diff(source.times), source.voltages[:-1], source.voltages[1:])
    return jnp.append(x0, lax.scan(cross, (x0, jnp.array(0)), intervals)[1])


def _with_jumps(
    rate: Rate, t: Array, size: Array, x: Array, ahead: Array, bounds: tuple[float, float]
) -> Array:
    """`ahead`, the end of a step from `x`, with the derivatives of a threshold that it met."""
    low, high = bounds
    shift = shift_of_jump(lambda since, x: rate(t + since, x), x, ahead, size, bounds)
    slides, held = held_on_jump(rate, t + size, ahead, _ON_JUMP * (high - low))
    return jnp.where((low < ahead) & (ahead < high), jnp.where(slides, held, ahead + shift), ahead)


def _extrapolated_step(
    rate: Rate,
    t: Array,
    size: Array,
    x: Array,
    bounds: tuple[float, float],
) -> tuple[Array, Array]:
    """The state after the step, and its error."""
    low, high = bounds
    within = 1e-14 * (high - low)

    def in_parts(parts: Array) -> Array:
        def backward_euler(index: Array, before: Array) -> Array:
            def excess(after: Array) -> Array:
                return after - before - size / parts * rate(t + (index + 1) * size / parts, after)

            after = bracketed_root(excess, before, low, high, within)
            return jnp.where(after <= low, low, jnp.where(after >= high, high, after))

        return lax.fori_loop(0, parts, backward_euler, x)

    whole, halves, thirds = lax.map(in_parts, jnp.arange(1, 4))
    second_order = thirds + 2 * (thirds - halves)
    correction = (second_order - (2 * halves - whole)) / 2
    ahead = second_order + correction
    # The correction says nothing if the parts disagree widely, or if a bound has made them agree.
    gap = jnp.abs(whole - thirds)
    doubt = jnp.where(gap > jnp.abs(ahead - x) / 2, gap, 0.0)
    doubt += jnp.where(
        jnp.minimum(thirds - low, high - thirds) < 10 * within, jnp.abs(thirds - x), 0.0
    )
    # No part looks at the start of the step, so a rate that ends just after it would go unseen.
    explicit = jnp.clip(x + size * rate(t, x), low, high)
    doubt += jnp.where(jnp.abs(thirds - x) < 10 * within, jnp.abs(explicit - x), 0.0)
    doubt += _unseen_jump(rate, t, size, jnp.clip(2 * thirds - x, low, high), bounds)
    error = jnp.where(jnp.isnan(rate(t + size, thirds)), jnp.nan, jnp.abs(correction) + doubt)
    return jnp.where(ahead < low, low, jnp.where(ahead > high, high, ahead)), error


def _unseen_jump(rate: Rate, t: Array, size: Array, x: Array, bounds: tuple[float, float]) -> Array:
    """The error of a jump in the first or the last third of a step, which extrapolation cancels.

    It is looked for at an `x` beyond the step's end, where a state that slides meets no jump.
    """
    moves = lax.map(lambda share: size * rate(t + share * size, x), jnp.linspace(0, 1, 4))
    changes = jnp.diff(jnp.clip(x + moves, *bounds))
    roughness = jnp.abs(changes[0] - 2 * changes[1] + changes[2])
    return jnp.where(roughness > jnp.abs(changes).sum() / 2, roughness / 3, 0.0)
