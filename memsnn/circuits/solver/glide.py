"""From edge to edge of a still layer, for as long as nothing else can happen.

This tight loop is where a large circuit with many short pulses spends its time. A virtual ground
answers each edge by itself, so several edges are taken in one leap and their answers added up.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from memsnn.circuits.solver import still
from memsnn.circuits.solver.arrays import Crossbar, PerColumn, Scalar, put, take
from memsnn.circuits.solver.constants import READ, Constants
from memsnn.circuits.solver.events import Page, moved_row
from memsnn.circuits.solver.firing import aged, first_release
from memsnn.circuits.solver.interval import Interval
from memsnn.circuits.solver.relaxation import Flow, Frozen, Relaxation, Threshold, response_of
from memsnn.circuits.solver.sampling import SamplePlan, Sampler
from memsnn.circuits.solver.schedule import MARK
from memsnn.circuits.solver.state import Clock, Edge, Log, Position, Rows, Samples, Sums
from memsnn.circuits.solver.wired.equations import WiredEquations
from memsnn.circuits.solver.wired.transfer import Terminals

_LONGEST_GLIDE = 512  # edges; a falling threshold is bounded so far ahead
_LEAP = 16  # edges


class _Point(NamedTuple):
    event: Array
    clock: Clock
    v: PerColumn
    energy: Scalar
    rows: Rows
    sums: Any  # `Sums`, or with wires `Terminals`


def glide(
    layer: Constants, page: Page, plan: SamplePlan, start: Position, log: Log
) -> tuple[Position, Log]:
    """Take `layer` from `start` over the next edges of `page`, adding to `log` as `plan` says."""
    neurons = start.neurons
    is_held, last = neurons.hold > 0, jnp.minimum(start.event + _LONGEST_GLIDE, page.size - 1)
    reach = jnp.minimum(first_release(neurons), start.clock.until(page.clock(last)))
    lowest = Threshold(neurons.threshold, layer.adaptation).lowest(reach) * (1 - layer.rtol)
    lowest = jnp.where(is_held, jnp.inf, lowest)
    is_clear = jnp.all((neurons.piece == layer.resting) & (neurons.v < lowest))
    until = lax.while_loop(
        lambda event: (
            is_clear
            & (take(page.target, event) != MARK)
            & (start.clock.until(page.clock(event)) < reach)
        ),
        lambda event: event + 1,
        start.event,
    )
    sums: Any = start.sums
    wired = None
    if start.answers is not None and start.drops is not None:
        interval = Interval.of(layer, start.x, neurons, start.rows, Sampler(plan, start.clock))
        wired = WiredEquations.of(interval, jnp.zeros(()), start.drops)
        sums = Terminals.of(wired, start.x, start.answers, until > start.event)
    now = _Point(start.event, start.clock, neurons.v, jnp.zeros(()), start.rows, sums)
    samples, response = log.samples, response_of(layer, is_held)
    for size in (1,) if layer.form.is_passive or wired else (_LEAP, 1):
        leaps = _Leaps(layer, page, start.x, response, lowest, until, size, wired)
        now, samples = leaps.taken(now, plan, samples)

    neurons = aged(layer, neurons._replace(v=now.v), start.clock.until(now.clock))
    energy = log.energy + jnp.where(jnp.arange(3) == READ, now.energy, 0.0)
    end = start._replace(clock=now.clock, event=now.event, neurons=neurons, rows=now.rows)
    end = end._replace(answers=now.sums.answers) if wired else end._replace(sums=now.sums)
    return end, log._replace(samples=samples, energy=energy)


@dataclass(frozen=True)
class _Leaps:
    """Leaps over `size` edges, which stay before the event `until` and below the V `lowest`."""

    layer: Constants
    page: Page
    x: Crossbar
    response: PerColumn
    lowest: PerColumn
    until: Array
    size: int
    wired: WiredEquations | None

    def taken(self, start: _Point, plan: SamplePlan, samples: Samples) -> tuple[_Point, Samples]:
        """As many as are safe. The tight loop pauses for samples, which changes no result."""

        def to_sample(carry: tuple[_Point, Samples, Array]) -> tuple[_Point, Samples, Array]:
            now, samples, _ = carry

            def is_sampled(now: _Point) -> Array:
                return Sampler(plan, now.clock).time_of_next(samples) <= self._length(now)

            now = lax.while_loop(lambda now: ~is_sampled(now) & self._is_safe(now), self._leap, now)
            is_paused = lax.cond(is_sampled(now), lambda: self._is_safe(now), lambda: False)
            samples = Sampler(plan, now.clock).take_all(
                samples,
                jnp.ones(len(now.v), bool),
                lambda t: self._course(now, self._edges(now)[1], t)[0],
                jnp.where(is_paused, self._length(now), -jnp.inf),
            )
            return now, samples, is_paused

        is_any = start.event + self.size <= self.until
        return lax.while_loop(lambda carry: carry[2], to_sample, (start, samples, is_any))[:2]

    def _is_safe(self, now: _Point) -> Array:
        length = self._length(now)
        voltage = self._frozen(now.sums, now.v).voltage
        if self.size == 1:
            highest = voltage(length)  # it starts below, and does not turn
        else:
            charge = self.layer.largest_edge * jnp.sum(length - self._waits(now))
            highest = voltage.highest(length) + charge * self.response
        is_below = jnp.max((highest - self.lowest).view(jnp.int64)) < 0  # by the sign bits
        return is_below & (now.event + self.size <= self.until)

    def _leap(self, now: _Point) -> _Point:
        rows, edges = self._edges(now)
        v, energy = self._course(now, edges, self._length(now))
        if self.wired:
            sums = now.sums.after(self.wired, self.x, Edge(*(each[0] for each in edges)))
        else:
            sums = still.after_edges(self.layer, self.x, now.sums, edges, jnp.ones(self.size))
        last = now.event + self.size - 1
        return _Point(last + 1, self.page.clock(last), v, now.energy + energy, rows, sums)

    def _course(self, now: _Point, edges: Edge, t: Scalar) -> tuple[PerColumn, Scalar]:
        """V at the time `t` of a leap, and the energy so far."""
        frozen, zero = self._frozen(now.sums, now.v), jnp.zeros(())
        v, energy = frozen.voltage(t), frozen.energy(t)
        if self.size == 1:
            return v, jnp.sum(energy)

        def flow(weights: Array) -> Flow:
            sums = still.after_edges(self.layer, self.x, Sums(zero, zero, zero), edges, weights)
            return self._frozen(sums, zero).flow

        since, rate = jnp.maximum(t - self._waits(now), 0.0), frozen.voltage.rate
        effects = Relaxation(zero, zero + 1, rate).change(since.reshape(-1, *[1] * rate.ndim))
        return v + flow(effects).charging * self.response, jnp.sum(energy + flow(since).power)

    def _edges(self, now: _Point) -> tuple[Rows, Edge]:
        def note(index: Array, carry: tuple[Rows, Edge]) -> tuple[Rows, Edge]:
            rows, edge = moved_row(self.layer, self.page, now.event + index, carry[0])
            return rows, jax.tree.map(lambda all, one: put(all, index, one), carry[1], edge)

        return lax.fori_loop(0, self.size, note, (now.rows, Edge(*jnp.zeros((3, self.size), int))))

    def _waits(self, now: _Point) -> Array:
        times = (lax.dynamic_slice_in_dim(each, now.event, self.size) for each in self.page[:2])
        return jnp.maximum(now.clock.until(Clock(*times)), 0.0)

    def _length(self, now: _Point) -> Scalar:
        return jnp.maximum(now.clock.until(self.page.clock(now.event + self.size - 1)), 0.0)

    def _frozen(self, sums: Any, v: Array) -> Frozen:
        sums = sums.sums() if self.wired else sums
        return still.frozen_at_rest(self.layer, sums, v, self.response)
