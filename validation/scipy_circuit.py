"""An independent solution of the family of circuits: each layer as one SciPy problem.

It shares no code with memsnn's solver, waveforms or device equations, and takes only numbers from
the descriptions. DOP853 restarts at every edge, threshold and bound.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from memsnn import Circuit, Frames, Layer, Pulses
from validation.scipy_laws import law_of
from validation.scipy_stretch import Drive, Stretch
from validation.scipy_waveforms import Lines, Shape, feedback_shape

_TIE = 1e-9


@dataclass
class Solution:
    """One layer's spikes, its final state, and the joules that its cells turned into heat."""

    times: np.ndarray
    neurons: np.ndarray
    x: np.ndarray
    v: np.ndarray
    threshold: np.ndarray | None = None
    energy: float | None = None
    met: frozenset[str] = frozenset()  # the rarer situations that the run was in


class _RowPulses(NamedTuple):
    row: np.ndarray
    start: np.ndarray
    stop: np.ndarray


def solve_circuit(
    circuit: Circuit, stimulus: Pulses | Frames, seed: int = 0, tolerance: float = 1e-11
) -> list[Solution]:
    """Solve `circuit` under `stimulus`. Each layer needs its `initial_state`.

    `seed` draws the spread and the stuck devices, and `tolerance` is the error allowed in a step.
    """
    if isinstance(stimulus, Frames):
        frame, row = np.nonzero(stimulus.frames.reshape(-1, stimulus.rows))
        pulses = _RowPulses(row, frame * stimulus.frame_time, (frame + 1) * stimulus.frame_time)
    else:
        pulses = _RowPulses(stimulus.row, stimulus.start, stimulus.stop)
    solutions, rows = [], stimulus.rows
    for name, layer in zip(circuit.names, circuit.layers, strict=True):
        found = _LayerProblem(layer, rows, pulses, seed, name).solve(stimulus.end, tolerance)
        solutions.append(found)
        width = layer.tau_out if layer.v_out > 0 else 0.0
        pulses, rows = _RowPulses(found.neurons, found.times, found.times + width), layer.columns
    return solutions


class _LayerProblem:
    """What happens to a layer at its events."""

    def __init__(self, layer: Layer, rows: int, pulses: _RowPulses, seed: int, name: str) -> None:
        flaws, shape = layer.imperfections, (rows, layer.columns)
        if flaws.switching_noise or layer.initial_state is None:
            raise ValueError("the SciPy solution needs an initial_state, and no switching noise")
        self.layer, self.pulses = layer, pulses
        self.law = law_of(flaws.varied(layer.device, shape, seed, name))
        stuck = flaws.stuck(shape, seed, name)
        self.moves = ~(stuck.on | stuck.off) & layer.learning
        self.x = np.select([stuck.off, stuck.on], layer.device.bounds, layer.initial_state)
        self.v, self.energy = np.zeros(layer.columns), 0.0
        self.fired, self.held_until = np.full((2, layer.columns), -np.inf)
        self.met: set[str] = set()

        self.feedback = feedback_shape(layer.feedback)
        self.ages = self.feedback.corners
        is_deaf = layer.cell == "1r" or layer.neuron.input == "virtual-ground"
        self.own_hold = np.maximum(layer.neuron.refractory, self.feedback.length * is_deaf)
        if not is_deaf:  # the supply E has kinks
            kinks = self.feedback.ages_at(0.0) + self.feedback.ages_at(layer.feedback.v_rest)
            self.ages = np.append(self.ages, kinks)
        self.pre = Shape(layer.pre.points, 0.0) if layer.pre and layer.pre.points else None

        given = layer.homeostasis.initial if layer.homeostasis else None
        self.threshold = np.full(layer.columns, layer.neuron.v_th if given is None else given)
        self.adapts = layer.homeostasis if layer.learning else None
        lowest = self.adapts.lowest if self.adapts else None
        self.floor = layer.neuron.v_th / 10 if lowest is None else lowest
        teacher = layer.teacher
        self.lessons = (teacher.time, teacher.neuron) if teacher else (np.empty(0), np.empty(0))

    def solve(self, duration: float, tolerance: float) -> Solution:
        t, times, neurons = 0.0, [], []
        while t < duration:
            fired = self._fire(t)
            neurons += fired
            times += [t] * len(fired)
            t = self._advance(t, duration, tolerance)
        spikes = np.array(times), np.array(neurons, dtype=int)
        return Solution(*spikes, self.x, self.v, self.threshold, self.energy, frozenset(self.met))

    def _fire(self, t: float) -> list[int]:
        layer, (lesson_times, pupils) = self.layer, self.lessons
        taught = np.isin(np.arange(layer.columns), pupils[lesson_times == t])
        is_held = self.held_until > t
        fires = taught | (~is_held & (self.v >= self.threshold * (1 - _TIE)))
        if not fires.any():
            return []
        self._note("a teacher's spike on a held neuron", taught & is_held)
        self._note("a spike at the end of a hold", fires & ~taught & (self.held_until == t))
        self._note("a spike inside the feedback", fires & (self.fired + self.feedback.length > t))
        self._note("a tie", fires.sum() > 1)
        self.v = np.where(fires, 0.0, layer.alpha * self.v)
        inhibited = np.maximum(self.held_until, t + layer.inhibit)
        self.held_until = np.where(fires, t + self.own_hold, inhibited)
        self.fired = np.where(fires, t, self.fired)
        if self.adapts:
            self.threshold = self.threshold + fires * self.adapts.step
        return np.flatnonzero(fires).tolist()

    def _advance(self, t: float, duration: float, tolerance: float) -> float:
        """Go from `t` to the next event, and return its time."""
        connected, pre, row_edges = self._rows(t)
        ends = (self.fired[:, None] + self.ages).ravel()
        edges = np.concatenate([row_edges, ends, self.held_until, self.lessons[0], [duration]])
        edge = edges[edges > t].min()
        drive = Drive(
            connected,
            pre,
            self.feedback.lines(self.fired, t),
            self.fired + self.feedback.length > t,
            self.held_until > t,
            partial(self._threshold_after, self.threshold),
        )
        start = np.concatenate([self.v, self.x.ravel(), [self.energy]])
        stretch = Stretch(self.layer, self.law, self.moves, drive, start)
        elapsed, y = stretch.run(edge - t, tolerance, float(np.spacing(edge)))
        x = y[len(self.v) : -1].reshape(self.x.shape)
        self.v, self.x, self.energy = y[: len(self.v)], x.clip(*self.layer.device.bounds), y[-1]
        self.threshold = drive.threshold(elapsed)
        self._note("a device that reaches a bound", x != self.x)
        self._note("a device that slides along its threshold", stretch.slides)
        self._note("a current at i_max", stretch.is_limited)
        self._note("a threshold on its floor", self.threshold == self.floor)
        self._note("V below 0", self.v < -1e-3 * self.threshold)
        return edge if elapsed == edge - t else min(max(t + elapsed, np.nextafter(t, edge)), edge)

    def _rows(self, t: float) -> tuple[np.ndarray, Lines, np.ndarray]:
        """Which rows are connected after `t`, their voltages, and when these may change."""
        (row, start, stop), rows = self.pulses, len(self.x)
        if self.pre is not None:
            spiked = np.full(rows, -np.inf)
            np.maximum.at(spiked, row[start <= t], start[start <= t])
            edges = np.append(start, spiked[:, None] + self.pre.corners)
            return np.ones(rows, bool), self.pre.lines(spiked, t), edges
        is_open = np.bincount(row[(start <= t) & (t < stop)], minlength=rows) > 0
        level, zeros = self.layer.pre.v_open if self.layer.pre else 0.0, np.zeros(rows)
        lines = Lines(is_open * level, zeros, zeros + 1, zeros + np.inf, zeros)
        return is_open | (self.layer.cell == "1r"), lines, np.append(start, stop)

    def _threshold_after(self, now: np.ndarray, s: Any) -> np.ndarray:
        if not self.adapts:
            return now
        fall, decay = self.adapts.step * self.adapts.target_rate, self.adapts.decay
        if decay is None:
            return np.maximum(now - fall * s, self.floor)
        settled = self.layer.neuron.v_th - fall * decay
        return np.maximum(now + (now - settled) * np.expm1(-s / decay), self.floor)

    def _note(self, situation: str, happens: Any) -> None:
        if np.any(happens):
            self.met.add(situation)
