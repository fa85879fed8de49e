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
from memsnn.circuits.solver.state import Edge, Sums
from memsnn.circuits.solver.sweep import next_busy
from memsnn.devices.elementary import computed_once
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
    is_implied = layer.form.has_one_level and layer.wires is None
    power = sums.current * layer.read_level if is_implied else sums.power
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


def after_edges(layer: Constants, x: Crossbar, sums: Sums, edges: Edge, weights: Array) -> Sums:
    """The `sums` of `layer` in the states `x`, with what some `edges` add, times `weights`.

    An edge has one weight, or one for each column.
    """

    def change(after: Shares, before: Shares, weight: Array) -> Shares:
        keys = after if layer.form.is_gated else [key for key in after if key != "conductance"]
        return {key: ((after[key] - before[key]) * weight.T).T for key in keys}

    if _is_separable(layer):
        after, before = _factors(layer, edges.after), _factors(layer, edges.before)
        factors = jax.tree.map(computed_once, change(after, before, weights))
    for index, weight in enumerate(weights):
        row = row_of(layer, x, edges.row[index])
        if _is_separable(layer):
            shares = _scaled_shares(layer, *row, {key: factors[key][index] for key in factors})
        else:
            after = _shares(layer, *row, edges.after[index])
            before = _shares(layer, *row, edges.before[index])
            shares = change(after, before, weight)
        sums = added(sums, shares)
    return sums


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
        device = interval.in_column(layer.device, j)
        return with_column(layer, sums, j, device, take(drafts, j), levels), next_busy(
            is_busy, j + 1
        )

    start = sums, next_busy(is_busy, jnp.zeros((), int))
    return lax.while_loop(lambda carry: carry[1] < len(is_busy), add_up, start)[0]


def with_column(
    layer: Constants, sums: Sums, column: Array, device: Cell, x: Array, levels: Array
) -> Sums:
    """The `sums` of `layer`, one `column` added up anew from its `device`, `x` and `levels`."""
    shares = _shares(layer, device, x, levels)
    totals = {key: put(getattr(sums, key), column, jnp.sum(each)) for key, each in shares.items()}
    return sums._replace(**totals)


def _shares(layer: Constants, device: Cell, x: Array, level: Array) -> Shares:
    """What each of some devices adds to the sums that the layer needs, on rows of that `level`."""
    if _is_separable(layer):
        return _scaled_shares(layer, device, x, _factors(layer, level))
    across = across_at(layer, level)
    current = device.current(x, across)
    return {"current": current, "power": current * across}


def _is_separable(layer: Constants) -> bool:
    """Whether a share is a conductance, times a factor that depends on the row's level alone."""
    return layer.device.is_ohmic or layer.form.has_one_level


def _factors(layer: Constants, level: Array) -> Shares:
    if layer.form.is_gated:
        return {"conductance": jnp.where(level > 0, 1.0, 0.0)}
    across = across_at(layer, level)
    factors = {"current": across}
    if not layer.form.has_one_level:
        factors["power"] = across**2
    if layer.form.is_passive:
        factors["conductance"] = jnp.ones_like(across)
    return factors


def _scaled_shares(layer: Constants, device: Cell, x: Array, factors: Shares) -> Shares:
    conductance = device.conductance(x, 1.0 if device.is_ohmic else layer.read_level)
    return {key: conductance * factor for key, factor in factors.items()}


def across_at(layer: Constants, level: Array) -> Array:
    """The voltage from a row of that `level` to a resting column of `layer`, at V = 0."""
    column = 0.0 if layer.form.is_passive else layer.v_rest
    return layer.pre.base[row_piece(layer, level)] - column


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
