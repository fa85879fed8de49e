"""A whole layer as one smooth SciPy problem, from one event to the next.

Each device keeps one branch of its law through a stretch. Guards, which are sampled along every
step, end the stretch where a neuron, a device's voltage or a state reaches a threshold or a bound.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import DOP853
from scipy.optimize import brentq

from validation.scipy_laws import Law, cell_voltage
from validation.scipy_waveforms import Lines
from validation.scipy_wires import cell_voltages, impedance

_SAMPLES = np.linspace(0, 1, 17)[1:]
_ON_THRESHOLD = 1e-9  # volts
_PAST = 1e-12  # by which a device's guard must be passed, so that every stretch gets somewhere
_NUDGE = 1e-5


class Drive(NamedTuple):
    """What is imposed on a layer until its next edge."""

    connected: np.ndarray  # by row
    pre: Lines
    feedback: Lines
    in_feedback: np.ndarray
    is_held: np.ndarray
    threshold: Callable[[Any], np.ndarray]  # of the time from now


class Point(NamedTuple):
    """The array at one time; or at several, along a first axis."""

    x: np.ndarray
    v: np.ndarray
    u: np.ndarray  # across each cell
    own: np.ndarray  # across each device, in its setting direction
    dv: np.ndarray
    power: np.ndarray


@dataclass
class Stretch:
    """The equations of `layer`. The unknowns are each V, each x, and the energy so far."""

    layer: Any
    law: Law
    moves: np.ndarray  # the devices that are neither stuck nor held
    drive: Drive
    start: np.ndarray

    def __post_init__(self) -> None:
        layer = self.layer
        self.low, self.high = layer.device.bounds
        self.sign = -1.0 if layer.reversed else 1.0
        self.is_gated, self.is_passive = layer.cell == "1t1r", layer.neuron.input == "passive"
        self.connected = self.drive.connected[:, None]
        self.driven = self.connected & self.moves
        self.slides = np.zeros(self.moves.shape, bool)
        with np.errstate(all="ignore"):
            self._choose_branches()

    def run(self, span: float, tolerance: float, tick: float) -> tuple[float, np.ndarray]:
        """The time of the first event, or else `span`, and the unknowns then.

        `tolerance` is the error allowed in a step, and `tick` the resolution of the clock.
        """
        volts = np.broadcast_to(self.layer.neuron.v_th, self.layer.columns)
        scale = np.concatenate([volts, np.full(self.moves.size, self.high - self.low), [1e-20]])
        with np.errstate(all="ignore"):  # a step that is too long may overflow, and is rejected
            limits = np.maximum(self._guards(0.0, self.start), 0) + _PAST
            limits[: self.layer.columns] = 0
            steps = DOP853(
                self._slopes,
                0.0,
                self.start,
                span,
                rtol=tolerance,
                atol=tolerance * scale,
                first_step=span,
            )
            while steps.status == "running":
                if message := steps.step():
                    raise RuntimeError(message)
                path = steps.dense_output()
                if (event := self._first_event(path, limits, tick)) is not None:
                    return event, path(event)
        return span, steps.y

    @property
    def is_limited(self) -> bool:
        """Whether some transistor passes its highest current at the start."""
        if (i_max := self.layer.imperfections.i_max) is None:
            return False
        at = self._point(0.0, self.start)
        return bool(np.any(self.connected & (self.law.current(at.x, at.own) > i_max * (1 - 1e-9))))

    def _first_event(self, path: Any, limits: np.ndarray, tick: float) -> float | None:
        times = path.t_min + (path.t_max - path.t_min) * _SAMPLES
        passed = self._guards(times[:, None], path(times).T) > limits
        if not passed.any():
            return None
        first = passed.any(axis=1).argmax()
        before, after = times[first - 1] if first else path.t_min, times[first]

        def excess(s: float) -> float:
            return (self._guards(s, path(s)) - limits)[passed[first]].max()

        if excess(before) >= 0 or excess(after) <= 0:  # by rounding
            return before if excess(before) > 0 else after
        time, push = brentq(excess, before, after, xtol=tick, maxiter=500), tick
        while excess(time) <= 0:
            time, push = min(time + push, after), 2 * push
        return time

    def _point(self, s: Any, y: np.ndarray) -> Point:
        layer, drive, neuron = self.layer, self.drive, self.layer.neuron
        v = y[..., : layer.columns]
        x = y[..., layer.columns : -1].reshape(*y.shape[:-1], *self.moves.shape)
        x = np.minimum(np.maximum(x, self.low - self.law.reach), self.high + self.law.reach)
        f = drive.feedback.voltage(s)
        u = self._across_cells(drive.pre.voltage(s), f, v)
        u = np.where(np.abs(u) < 1e-14, 1e-14, u)  # so that i/u has its limit
        applied = u
        if layer.has_wires:
            wires = layer.wires.r_row or 0.0, layer.wires.r_column
            z = impedance(*self.moves.shape, self.is_gated, *wires)
            u = cell_voltages(z, lambda u: self._currents(x, self._own_voltage(x, u)), u + 0 * x)
        own = self._own_voltage(x, u)
        i = self._currents(x, own)
        inflow = i.sum(axis=-2)
        if self.is_gated and self.is_passive:
            supply = np.maximum(0, np.minimum(f, layer.feedback.v_rest))
            inflow = (supply - v) * inflow / applied[..., 0, :]
        dv = np.where(drive.is_held, 0.0, (inflow - v / neuron.r_int) / neuron.c_int)
        return Point(x, v, u, own, dv, (applied * i).sum(axis=(-2, -1)))

    def _currents(self, x: np.ndarray, own: np.ndarray) -> np.ndarray:
        return self.connected * (self.sign * self.law.current(x, own))

    def _across_cells(self, p: np.ndarray, f: np.ndarray, v: np.ndarray) -> np.ndarray:
        if self.is_gated:
            return (f - v if self.is_passive else f)[..., None, :]
        column = np.where(self.drive.in_feedback, f, v) if self.is_passive else f
        return p[..., None] - column[..., None, :]

    def _own_voltage(self, x: np.ndarray, u: np.ndarray) -> np.ndarray:
        flaws = self.layer.imperfections
        return cell_voltage(self.law, x, self.sign * u, flaws.r_access, flaws.i_max)

    def _branches(self, at: Point) -> tuple[np.ndarray, np.ndarray]:
        """dx/dt on the slow branch, and on the fast one."""
        flaws, fading = self.layer.imperfections, 0.0
        if flaws.retention_time is not None:
            rest = self.low + flaws.retention_state * (self.high - self.low)
            fading = self.moves * (rest - at.x) / flaws.retention_time
        slow, fast = self.law.slow(at.x, at.own), self.law.fast(at.x, at.own)
        return np.where(self.driven, slow, 0) + fading, np.where(self.driven, fast, 0) + fading

    def _margin_slopes(self, s: Any, at: Point, *rates: np.ndarray) -> list[np.ndarray]:
        """How fast each device's margin would grow, at each of these `rates` of x."""

        def margin(x: np.ndarray, u: np.ndarray) -> np.ndarray:
            return self.law.margin(x, self._own_voltage(x, u))

        by_x = margin(at.x + _NUDGE, at.u) - margin(at.x - _NUDGE, at.u)
        by_u = margin(at.x, at.u + _NUDGE) - margin(at.x, at.u - _NUDGE)
        du = self._across_cells(self.drive.pre.slope(s), self.drive.feedback.slope(s), at.dv)
        return [(by_x * rate + by_u * du) / (2 * _NUDGE) for rate in rates]

    def _rates(self, s: Any, at: Point) -> tuple[np.ndarray, Any]:
        """dx/dt before the bounds, and the share of the fast branch in a sliding device's."""
        slow, fast = self._branches(at)
        rate = np.where(self.is_fast, fast, slow)
        if not self.slides.any():
            return rate, 0.0
        out, back = self._margin_slopes(s, at, slow, fast)
        share = out / (out - back)
        return np.where(self.slides, slow + share * (fast - slow), rate), share

    def _choose_branches(self) -> None:
        at = self._point(0.0, self.start)
        self.inward = np.select([at.x <= self.low, at.x >= self.high], [1.0, -1.0], 0.0)
        margin = self.law.margin(at.x, at.own)
        self.is_fast = self.driven & (margin >= 0)
        near = self.driven & (np.abs(margin) < _ON_THRESHOLD)
        if near.any() and not self.layer.has_wires:  # with wires, no device may slide
            # Where each branch drives a device into the other, it slides along its threshold.
            rates = (np.where(self.inward * rate < 0, 0, rate) for rate in self._branches(at))
            out, back = self._margin_slopes(0.0, at, *rates)
            self.slides = near & (out > 0) & (back < 0)
            self.is_fast |= near & (out > 0) & (back >= 0)
            self.is_fast &= ~(near & (out <= 0) & (back < 0))
        self.is_pinned = (self.inward != 0) & (self.inward * self._rates(0.0, at)[0] <= 0)

    def _slopes(self, s: float, y: np.ndarray) -> np.ndarray:
        at = self._point(s, y)
        dx = np.where(self.is_pinned, 0.0, self._rates(s, at)[0])
        return np.concatenate([at.dv, dx.ravel(), [at.power]])

    def _guards(self, s: Any, y: np.ndarray) -> np.ndarray:
        """Values that turn positive at an event: first the neurons', and then the devices'."""
        at = self._point(s, y)
        rate, share = self._rates(s, at)
        margin = self.law.margin(at.x, at.own) + 0 * at.x
        leaves = np.where(self.slides, np.abs(share - 0.5) - 0.5, margin * (1 - 2 * self.is_fast))
        x = y[..., self.layer.columns : -1].reshape(at.x.shape)
        outside = np.maximum(self.low - x, x - self.high)
        guards = [
            np.where(self.drive.is_held, -1.0, at.v - self.drive.threshold(s)),
            np.where(self.driven, leaves, -1.0),
            np.where(self.is_pinned, self.inward * rate, outside),
        ]
        return np.concatenate([each.reshape(*y.shape[:-1], -1) for each in guards], axis=-1)
