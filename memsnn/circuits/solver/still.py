"""Resting columns whose devices stand still.

A row's edge then only adds its currents to the columns' sums, and every V is an exact exponential.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from memsnn.circuits.solver.arrays import Crossbar, PerColumn, Scalar, put, take
from memsnn.circuits.solver.column import row_piece
from memsnn.circuits.solver.constants import Constants
from memsnn.circuits.solver.crossing import first_crossing
from memsnn.circuits.solver.interval import Interval, one_of, row_of
from memsnn.circuits.solver.relaxation import Flow, Frozen, gated_frozen
from memsnn.circuits.solver.state import Edge, Sums
from memsnn.circuits.solver.sweep import next_busy
from memsnn.devices.imperfections import Cell

Shares = dict[str, Any]
"""Additions to those of the `Sums` that a layer needs, by name."""


def frozen_at_rest(layer: Constants, sums: Sums, v: PerColumn, response: Array) -> Frozen:
    """The columns of `layer` from the voltages `v` on, while their `sums` and `response` last."""
    if layer.form.is_gated:
        conductance = sums.conductance
        if layer.form.is_passive:
            conductance = jnp.maximum(conductance, 0.0)  # rounding leaves a trace of closed rows
        return gated_frozen(layer, layer.v_rest, v, response, conductance)
    power = sums.current * layer.read_level if layer.form.has_one_level else sums.power
    if not layer.form.is_passive:
        return Frozen.of(layer, v, response, Flow(sums.current, power))
    current = sums.current - sums.conductance * v
    flow = Flow(current, power - (sums.current + current) * v)
    return Frozen.of(layer, v, response, flow, sums.conductance, current)


def summed(layer: Constants, x: Crossbar, levels: Array, sums: Sums, is_done: Array) -> Sums:
    """`sums` with the shares of all rows of `layer` at their `levels`, unless that `is_done`."""

    def add(row: Array, sums: Sums) -> Sums:
        return added(sums, _shares(layer, *row_of(layer, x, row), take(levels, row)))

    return lax.fori_loop(0, jnp.where(is_done, 0, len(x)), add, sums)


def shares_of(layer: Constants, x: Crossbar, edge: Edge, weight: Any = 1.0) -> Shares:
    """What an `edge` adds to the sums of `layer` in the states `x`, times a `weight`."""
    return _shares(layer, *row_of(layer, x, edge.row), edge.after, edge.before, weight)


def added(sums: Sums, shares: Shares) -> Sums:
    """`sums` with these `shares`."""
    return sums._replace(**{key: getattr(sums, key) + each for key, each in shares.items()})


def after_learning(interval: Interval, sums: Sums, is_busy: Array, drafts: Array) -> Sums:
    """`sums` with each column of `interval` that `is_busy` added up anew, from its `drafts`."""
    layer = interval.layer
    levels = interval.rows.level
    if layer.form.is_gated:
        levels = jnp.arange(layer.form.width) < interval.open_count

    def add_up(carry: tuple[Sums, Array]) -> tuple[Sums, Array]:
        sums, j = carry
        shares = _shares(layer, interval.in_column(layer.device, j), take(drafts, j), levels)
        totals = {key: put(getattr(sums, key), j, jnp.sum(each)) for key, each in shares.items()}
        return sums._replace(**totals), next_busy(is_busy, j + 1)

    start = sums, next_busy(is_busy, jnp.zeros((), int))
    return lax.while_loop(lambda carry: carry[1] < len(is_busy), add_up, start)[0]


def _shares(
    layer: Constants,
    device: Cell,
    x: Array,
    level: Array,
    before: Array | None = None,
    weight: Any = 1.0,
) -> Shares:
    """What each of some devices adds to the sums that the layer needs, on rows of that `level`.

    Given the level `before`, it is what they add by the change, times the `weight`.
    """
    form = layer.form

    def change(value: Callable[[Array], Any]) -> Any:
        return value(level) if before is None else (value(level) - value(before)) * weight

    def across(level: Array) -> Array:
        return layer.pre.base[row_piece(layer, level)] - (0.0 if form.is_passive else layer.v_rest)

    conductance = device.conductance(x, 1.0 if device.is_ohmic else layer.v_rest)
    if form.is_gated:
        return {"conductance": conductance * change(lambda level: jnp.where(level > 0, 1.0, 0.0))}

    def current_times(power: int) -> Any:
        if device.is_ohmic:
            return conductance * change(lambda level: across(level) ** (1 + power))
        return change(lambda level: device.current(x, across(level)) * across(level) ** power)

    shares = {"current": current_times(0)}
    if not form.has_one_level:
        shares["power"] = current_times(1)
    if form.is_passive and before is None:
        shares["conductance"] = conductance
    return shares


class _Race(NamedTuple):
    column: Array
    first: Scalar
    winner: Array


def first_spike(
    interval: Interval, frozen: Frozen, is_calm: Array, stop: Scalar
) -> tuple[Scalar, Array]:
    """The first time up to `stop` at which a calm column of `interval` fires, and which one.

    `frozen` is their course, and `is_calm` marks them. With no spike, it is `stop` and -1.
    """
    threshold = interval.threshold
    may_fire = (
        is_calm & ~interval.is_held & (frozen.voltage.highest(stop) >= threshold.lowest(stop))
    )

    def enter(race: _Race) -> _Race:
        v, own = one_of((frozen.voltage, threshold), race.column)
        may_win = v.highest(race.first) >= own.lowest(race.first)
        time = first_crossing(lambda t: v(t) - own(t), stop, v.rate, may_win)
        return _Race(
            next_busy(may_fire, race.column + 1),
            jnp.minimum(time, race.first),
            jnp.where(time <= race.first, race.column, race.winner),
        )

    zero = jnp.zeros((), int)
    start = _Race(next_busy(may_fire, zero), stop, zero - 1)
    return lax.while_loop(lambda race: race.column < len(is_calm), enter, start)[1:]
