"""What changes as the kernel runs."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jaxtyping import Bool, Float, Int

from memsnn.circuits.solver.arrays import Crossbar, PerColumn, Scalar

RUNNING, TOO_FAST, TOO_MANY_STEPS, TOO_STIFF, CHATTERING, UNSOLVED = range(6)


class Clock(NamedTuple):
    """The time `whole + rest`. In two floats, nanoseconds keep their digits after hours."""

    whole: Scalar
    rest: Scalar

    def after(self, wait: Scalar) -> "Clock":
        """Knuth's sum without rounding error."""
        whole = self.whole + wait
        added = whole - self.whole
        return Clock(whole, self.rest + ((self.whole - (whole - added)) + (wait - added)))

    def until(self, later: "Clock") -> Scalar:
        return (later.whole - self.whole) + (later.rest - self.rest)


class Neurons(NamedTuple):
    v: PerColumn
    threshold: PerColumn
    age: PerColumn  # since the last spike
    hold: PerColumn  # how much longer each is held
    piece: Int[Array, " columns"]  # of the feedback
    fired: Int[Array, " columns"]  # how often


class Rows(NamedTuple):
    level: Int[Array, " rows"]  # the pulses that are on, or the piece of the waveform; 0 is idle
    age: Float[Array, " rows"]  # kept only where the waveform has slopes


class Edge(NamedTuple):
    """A change of one row's level."""

    row: Array
    before: Array
    after: Array


class Sums(NamedTuple):
    """What the devices of each column add up to, were it at rest with V = 0.

    A layer keeps up only those that it needs.
    """

    current: PerColumn
    power: PerColumn
    conductance: PerColumn


class Answers(NamedTuple):
    """For a volt on each row of an array with wires, the currents of all its terminals."""

    table: Float[Array, "rows columns+rows"]
    is_known: Bool[Array, " rows"]


class Wear(NamedTuple):
    settled: Crossbar  # x when it was last counted
    cycles: Crossbar
    writes: Int[Array, "rows columns"]


class Position(NamedTuple):
    """All from which a call of the kernel goes on."""

    clock: Clock
    event: Array  # the next of the page
    x: Crossbar
    neurons: Neurons
    rows: Rows
    sums: Sums  # kept only where resting devices stand still
    is_summed: Array
    drops: Float[Array, "width columns"] | None  # the last that were found in the wires
    answers: Answers | None
    wear: Wear | None


class Samples(NamedTuple):
    values: Float[Array, " capacity"]
    taken: Array


class Log(NamedTuple):
    """What a call of the kernel has found so far."""

    spike_times: Float[Array, " capacity"]
    spike_neurons: Int[Array, " capacity"]
    spike_count: Array
    samples: Samples
    energy: Float[Array, " accounts"]
    work: Array  # in steps of one device
    status: Array
    culprit: Array  # the column behind a status other than RUNNING

    @classmethod
    def empty(cls, spikes: int, samples: int) -> "Log":
        zero = jnp.zeros((), int)
        logs = jnp.zeros(spikes), jnp.zeros(spikes, int), zero
        return cls(*logs, Samples(jnp.zeros(samples), zero), jnp.zeros(3), zero, zero, zero)
