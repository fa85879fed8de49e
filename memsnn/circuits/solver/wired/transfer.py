"""A resting array of ohmic cells between fixed sources, which is linear until a device moves.

A row's edge then adds a multiple of that row's own answer to the currents of all terminals. Each
answer is solved for when it is first needed, and kept.
"""

from dataclasses import replace
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Bool, Float

from memsnn.circuits.solver.arrays import Crossbar, column_sums, put, take
from memsnn.circuits.solver.state import Answers, Edge, Sums
from memsnn.circuits.solver.still import across_at
from memsnn.circuits.solver.wired.equations import WiredEquations


class Terminals(NamedTuple):
    """What stands in for the `Sums` of a layer with wires."""

    currents: Float[Array, " columns+rows"]
    volts: Float[Array, " rows"]  # against the columns
    answers: Answers

    @classmethod
    def of(
        cls, equations: WiredEquations, x: Crossbar, answers: Answers, is_wanted: Bool[Array, ""]
    ) -> "Terminals":
        """Those under the `equations` in the states `x`, if that `is_wanted`, with `answers`."""
        volts = equations.applied(jnp.zeros(()), jnp.zeros(x.shape[1]))[:, 0]
        currents = lax.cond(
            is_wanted, lambda: _currents(equations, x, volts), lambda: jnp.zeros(sum(x.shape))
        )
        return cls(currents, volts, answers)

    def sums(self) -> Sums:
        """The columns' currents, with the power of the rows' sources shared among them."""
        current, supplied = jnp.split(self.currents, [len(self.currents) - len(self.volts)])
        power = jnp.full_like(current, jnp.sum(supplied * self.volts) / len(current))
        return Sums(current, power, jnp.zeros_like(current))

    def after(self, equations: WiredEquations, x: Crossbar, edge: Edge) -> "Terminals":
        """These after an `edge`, in the array of those `equations` and the states `x`."""
        afresh, row = replace(equations, drops=jnp.zeros_like(x)), edge.row

        def learn(answers: Answers) -> Answers:
            answer = _currents(afresh, x, jnp.where(jnp.arange(len(x)) == row, 1.0, 0.0))
            return Answers(put(answers.table, row, answer), put(answers.is_known, row, True))

        answers = lax.while_loop(lambda answers: ~take(answers.is_known, row), learn, self.answers)
        after, before = (across_at(equations.layer, level) for level in (edge.after, edge.before))
        currents = self.currents + (after - before) * take(answers.table, row)
        return Terminals(currents, put(self.volts, row, after), answers)


def _currents(equations: WiredEquations, x: Crossbar, volts: Array) -> Array:
    """Those into the columns, and then those out of the rows, which have these `volts`."""
    applied = volts[:, None]
    currents = equations.currents(x, applied - equations.under(applied, x).drops)
    return jnp.concatenate([column_sums(currents), currents.sum(1)])
