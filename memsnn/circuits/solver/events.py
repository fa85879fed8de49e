"""The events that come from outside: the rows' edges, and a teacher's spikes."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Float, Int

from memsnn.circuits.solver import still
from memsnn.circuits.solver.arrays import put, take
from memsnn.circuits.solver.constants import Constants, Motion
from memsnn.circuits.solver.schedule import MARK
from memsnn.circuits.solver.state import Clock, Edge, Position, Rows, Sums


class Page(NamedTuple):
    """Some events of a `Schedule`, padded to a fixed length."""

    time: Float[Array, " events"]
    rest: Float[Array, " events"]
    target: Int[Array, " events"]
    change: Int[Array, " events"]
    size: Array
    until: Array  # the kernel stops once so many are done

    def clock(self, event: Array) -> Clock:
        return Clock(take(self.time, event), take(self.rest, event))


def apply_due(layer: Constants, page: Page, now: Position) -> tuple[Position, Array]:
    """Apply the events of `page` that are due by `now`; also return which neurons they teach."""

    def is_due(event: Array) -> Array:
        return (event < page.size) & (now.clock.until(page.clock(event)) <= 0)

    def edge(carry: tuple[Array, Rows, Sums]) -> tuple[Array, Rows, Sums]:
        event, rows, sums = carry
        rows, made = moved_row(layer, page, event, rows)
        if layer.form.motion is Motion.STILL:
            edges = Edge(*(each[None] for each in made))
            sums = still.after_edges(layer, now.x, sums, edges, jnp.ones(1))
        return event + 1, rows, sums

    def other(carry: tuple[Array, Array]) -> tuple[Array, Array]:
        event, is_taught = carry
        is_chosen = jnp.arange(len(is_taught)) == take(page.change, event)
        return event + 1, is_taught | is_chosen

    # A schedule lists the edges of an instant first.
    event, rows, sums = lax.while_loop(
        lambda carry: is_due(carry[0]) & (take(page.target, carry[0]) != MARK),
        edge,
        (now.event, now.rows, now.sums),
    )
    event, is_taught = lax.while_loop(
        lambda carry: is_due(carry[0]) & (take(page.target, carry[0]) == MARK),
        other,
        (event, jnp.zeros(len(now.neurons.v), bool)),
    )
    return now._replace(event=event, rows=rows, sums=sums), is_taught


def moved_row(layer: Constants, page: Page, event: Array, rows: Rows) -> tuple[Rows, Edge]:
    """The `rows` of `layer` after that `event` of `page`, and the edge that it made."""
    row, change = take(page.target, event), take(page.change, event)
    level = put(rows.level, row, take(rows.level, row) + change)
    # XLA copies an array that is read before it is updated. So it is read afterwards, by an index
    # that XLA cannot recognise.
    after = take(level, jnp.maximum(row, 0))
    age = rows.age
    if layer.form.has_sloped_rows:
        age = put(age, row, take(layer.pre.start, after))
    return Rows(level, age), Edge(row, after - change, after)
