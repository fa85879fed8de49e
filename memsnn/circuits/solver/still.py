"""Resting columns whose devices stand still.

A row's edge then only adds its currents to the columns' sums, and every V is an exact exponential.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from memsnn.circuits.solver.arrays import Crossbar, PerColumn, Scalar, put, take
from memsnn.circuits.solver.column import row_piece
from memsnn.circuits.solver.constants import Constants
from memsnn.circuits.solver.crossing import first_crossing
from memsnn.circuits.solver.interval import Interval, one_of, row_of
from memsnn.circuits.solver.relaxation import Flow, Frozen, gated_frozen
from memsnn.circuits.solver.state import Sums
from memsnn.circuits.solver.sweep import next_busy
from memsnn.devices.imperfections import Cell


def frozen_at_rest(layer: Constants, sums: Sums, v: PerColumn, is_held: Array) -> Frozen:
    """The columns of `layer` from the voltages `v` on, while their `sums` last."""
    if not layer.form.is_passive:
        return Frozen.of(layer, v, is_held, Flow(sums.current, sums.power))
    load = jnp.maximum(sums.conductance, 0.0)  # rounding may leave a trace of closed rows
    if layer.form.is_gated:
        return gated_frozen(layer, layer.v_rest, v, is_held, load)
    current = sums.current - load * v
    flow = Flow(current, sums.power - (sums.current + current) * v)
    return Frozen.of(layer, v, is_held, flow, load, current)


def summed(layer: Constants, x: Crossbar, levels: Array, sums: Sums, is_done: Array) -> Sums:
    """`sums` with the shares of all rows of `layer` at their `levels`, unless that `is_done`."""

    def add(row: Array, sums: Sums) -> Sums:
        shares = _shares(layer, *row_of(layer, x, row), take(levels, row))
        return jax.tree.map(jnp.add, sums, shares)

    return lax.fori_loop(0, jnp.where(is_done, 0, len(x)), add, sums)


def after_edge(
    layer: Constants, x: Crossbar, sums: Sums, row: Array, before: Array, after: Array
) -> Sums:
    """`sums` once a `row` of `layer` has gone from the level `before` to `after`."""
    old, new = (_shares(layer, *row_of(layer, x, row), level) for level in (before, after))
    return jax.tree.map(lambda total, old, new: total + (new - old), sums, old, new)


def after_learning(interval: Interval, sums: Sums, is_busy: Array, drafts: Array) -> Sums:
    """`sums` with each column of `interval` that `is_busy` added up anew, from its `drafts`."""
    layer = interval.layer
    levels = interval.rows.level
    if layer.form.is_gated:
        levels = jnp.arange(layer.form.width) < interval.open_count

    def add_up(carry: tuple[Sums, Array]) -> tuple[Sums, Array]:
        sums, j = carry
        shares = _shares(layer, interval.in_column(layer.device, j), take(drafts, j), levels)
        sums = jax.tree.map(lambda total, each: put(total, j, jnp.sum(each)), sums, shares)
        return sums, next_busy(is_busy, j + 1)

    start = sums, next_busy(is_busy, jnp.zeros((), int))
    return lax.while_loop(lambda carry: carry[1] < len(is_busy), add_up, start)[0]


def _shares(layer: Constants, device: Cell, x: Array, level: Array) -> Sums:
    """What each of some devices adds to the sums, on rows of that `level`."""
    form = layer.form
    u: Any = layer.v_rest
    if not form.is_gated:
        u = layer.pre.base[row_piece(layer, level)] - (0.0 if form.is_passive else u)
    is_on = level > 0 if form.is_gated else True
    current, conductance = (jnp.where(is_on, device.current(x, each), 0.0) for each in (u, 1.0))
    return Sums(current, current * u, conductance if form.is_passive else jnp.zeros(()))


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
