"""The busy columns, which take steps of their own, on their way to a common horizon."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Bool, Float, Int

from memsnn.circuits.solver.arrays import Crossbar, PerColumn, Scalar, put, take
from memsnn.circuits.solver.column import Column
from memsnn.circuits.solver.interval import Interval
from memsnn.circuits.solver.square import pulse_through
from memsnn.circuits.solver.state import RUNNING, Samples
from memsnn.circuits.solver.stepping import step_through

Drafts = Float[Array, "columns width"]


class Sweep(NamedTuple):
    """What the busy columns have come to. The crossbar is not touched until all agree."""

    horizon: Scalar
    is_busy: Bool[Array, " columns"]
    reached: PerColumn  # the time for which the next four hold
    x: Drafts
    v: PerColumn
    piece: Int[Array, " columns"]
    energy: Float[Array, "columns accounts"]
    samples: Array
    steps: Array
    status: Array
    column: Array  # the next to go, or the one behind the status

    @classmethod
    def begin(
        cls,
        interval: Interval,
        drafts: Drafts,
        samples: Samples,
        stop: Scalar,
        is_busy: Array,
        first: Array,
    ) -> "Sweep":
        neurons, none = interval.neurons, jnp.zeros((), int)
        reached, energy = jnp.full_like(neurons.v, -1.0), jnp.zeros((len(is_busy), 3))
        found = (reached, drafts, neurons.v, neurons.piece, energy, samples.values)
        return cls(stop, is_busy, *found, none, none + RUNNING, first)


def settled(sweep: Sweep, interval: Interval, stop: Scalar, taken: Array) -> Sweep:
    """Take the busy columns of `sweep` through `interval`, one after another, toward `stop`.

    One that crosses its threshold on the way pulls the horizon in, and the sweep goes round until
    all have arrived at the same time. `taken` counts the samples before the interval.
    """
    columns = len(sweep.v)

    def next_due(sweep: Sweep, first: Array) -> Array:
        """The first busy column from `first` on that is not at the horizon, or -1."""

        def is_done(k: Array) -> Array:
            j = jnp.where(k < columns, k, k - columns)
            is_due = take(sweep.is_busy, j) & (take(sweep.reached, j) != sweep.horizon)
            return (k < first + columns) & ~is_due

        k = lax.while_loop(is_done, lambda k: k + 1, first)
        return jnp.where(k < first + columns, jnp.where(k < columns, k, k - columns), -1)

    def visit(sweep: Sweep) -> Sweep:
        j = sweep.column
        column, samples = Column.of(interval, j), Samples(sweep.samples, taken)
        if interval.layer.form.has_closed_form:
            end = pulse_through(column, samples, sweep.horizon)
        else:
            end = step_through(column, samples, sweep.horizon, stop)
        has_stalled = (end.t < sweep.horizon) & ~end.crossed
        sweep = sweep._replace(
            horizon=jnp.minimum(end.t, sweep.horizon),
            reached=put(sweep.reached, j, end.t),
            x=put(sweep.x, j, end.x),
            v=put(sweep.v, j, end.v),
            piece=put(sweep.piece, j, end.piece),
            energy=put(sweep.energy, j, end.energy),
            samples=end.samples.values,
            steps=sweep.steps + end.steps,
            status=jnp.where(has_stalled, end.status(column), RUNNING),
        )
        return sweep._replace(column=jnp.where(has_stalled, j, next_due(sweep, j)))

    sweep = sweep._replace(column=next_due(sweep, jnp.maximum(sweep.column, 0)))
    sweep = lax.while_loop(lambda now: (now.column >= 0) & (now.status == RUNNING), visit, sweep)
    # After a failure no time passes, so that the interval can be tried again.
    stands = sweep.status == RUNNING
    return sweep._replace(
        horizon=jnp.where(stands, sweep.horizon, 0.0), is_busy=sweep.is_busy & stands
    )


def next_busy(is_busy: Array, first: Array) -> Array:
    """The first column from `first` on that `is_busy`, or the number of columns."""
    return lax.while_loop(lambda j: (j < len(is_busy)) & ~take(is_busy, j), lambda j: j + 1, first)


def written(x: Crossbar, sweep: Sweep, interval: Interval) -> Crossbar:
    """`x` with the states that the busy columns of `sweep` have reached in `interval`."""

    def write(carry: tuple[Crossbar, Array]) -> tuple[Crossbar, Array]:
        x, j = carry

        def write_one(k: Array, x: Crossbar) -> Crossbar:
            value = lax.dynamic_slice(sweep.x, (j, k), (1, 1), allow_negative_indices=False)
            place = (take(interval.open_rows, k), j)
            return lax.dynamic_update_slice(x, value, place, allow_negative_indices=False)

        return lax.fori_loop(0, interval.open_count, write_one, x), next_busy(sweep.is_busy, j + 1)

    start = x, next_busy(sweep.is_busy, jnp.zeros((), int))
    return lax.while_loop(lambda carry: carry[1] < len(sweep.v), write, start)[0]
