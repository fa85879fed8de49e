"""Wear, which a column's devices undergo when its neuron fires and when each of its pulses ends.

Their moves since the last such moment are counted, and each falls back into the range that it has
left. No equation changes in between.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from memsnn.circuits.solver import still
from memsnn.circuits.solver.arrays import TINY, PerDevice, Scalar, smallest, take
from memsnn.circuits.solver.constants import READ, Ageing, Constants, Motion
from memsnn.circuits.solver.state import Neurons, Position, Wear
from memsnn.circuits.solver.sweep import next_busy
from memsnn.devices.imperfections import Cell
from memsnn.devices.roots import bracketed_root

_RESOLUTION = 1e-10  # of the range of x; the last Newton step squares it


def next_pulse_end(ageing: Ageing, neurons: Neurons) -> Scalar:
    """How long until a pulse ends in the feedback of one of the `neurons`, under that `ageing`."""
    ends = ageing.pulse_ends[neurons.piece]
    return smallest(jnp.where(ends < jnp.inf, jnp.maximum(ends - neurons.age, 0.0), jnp.inf))


def worn(layer: Constants, before: Neurons, now: Position) -> Position:
    """`layer` at `now`, after the wear that fell due since its neurons were as `before`."""
    ageing, neurons = layer.ageing, now.neurons
    assert ageing is not None
    is_due = (neurons.fired != before.fired) | (
        ageing.pulse_ends[neurons.piece] != ageing.pulse_ends[before.piece]
    )
    was_pulse, span = layer.accounts[before.piece] != READ, np.ptp(layer.device.bounds)

    def settle(carry: tuple[Position, Array]) -> tuple[Position, Array]:
        now, j = carry
        device, x, wear, lasts = jax.tree.map(
            lambda each: _column(each, j), (layer.device, now.x, now.wear, ageing.cycles)
        )
        moved = jnp.abs(x - wear.settled) / span
        is_write, cycles = (
            take(was_pulse, j) & (moved > ageing.least_write),
            wear.cycles + moved / 2,
        )
        if lasts is not None:
            x = _within_range(layer, device, x, cycles / lasts)
        whole, wear = jax.tree.map(
            lambda all, one: lax.dynamic_update_index_in_dim(all, one, j, 1),
            (now.x, now.wear),
            (x, Wear(x, cycles, wear.writes + is_write)),
        )
        sums = now.sums
        if lasts is not None and layer.form.motion is Motion.STILL:
            sums = still.with_column(layer, sums, j, device, x, now.rows.level)
        return now._replace(x=whole, wear=wear, sums=sums), next_busy(is_due, j + 1)

    start = now, next_busy(is_due, jnp.zeros((), int))
    return lax.while_loop(lambda carry: carry[1] < len(is_due), settle, start)[0]


def _within_range(layer: Constants, cell: Cell, x: PerDevice, age: PerDevice) -> PerDevice:
    """`x` inside the range of devices that have undergone `age` times the cycles that they last."""
    ageing, (low, high) = layer.ageing, cell.bounds
    assert ageing is not None
    if ageing.stuck_at is not None:
        return jnp.where(age > 1, ageing.stuck_at, x)

    def conductance(x: PerDevice) -> PerDevice:
        return jnp.asarray(cell.device.conductance(x, ageing.read_voltage))

    least, most = (conductance(jnp.full_like(x, bound)) for bound in (low, high))
    on, off = ageing.exponents
    closed = jnp.log(most / (least + TINY)) / (on + off + TINY)  # where the two ends meet
    logarithm = jnp.maximum(jnp.minimum(jnp.log(age), closed), 0.0)
    present = conductance(x)
    wanted = jnp.clip(present, least * jnp.exp(off * logarithm), most * jnp.exp(-on * logarithm))
    is_outside = (logarithm > 0) & (wanted != present)
    below, above = (jnp.where(is_outside, bound, x) for bound in (low, high))
    found = bracketed_root(
        lambda x: conductance(x) - wanted, x, below, above, _RESOLUTION * (high - low)
    )
    return jnp.where(is_outside, found, x)


def _column(array: Array, index: Array) -> Array:
    return lax.dynamic_index_in_dim(array, index, 1, keepdims=False) if array.ndim else array
