"""The frame, the read voltage and the two pulses, which all depend on the device's rates."""

from typing import Any, NamedTuple

import numpy as np

from memsnn.circuits.description import Layer
from memsnn.circuits.design.effects import Effects
from memsnn.circuits.design.limits import Limits, Range, clipped, rounded
from memsnn.circuits.design.pulses import SHORTEST, Pulses
from memsnn.circuits.design.response import (
    MIDDLE,
    SHARES,
    fitted_range,
    rate_chart,
    rates,
    threshold,
    typical_cell,
)
from memsnn.errors import InputError
from memsnn.parameters import Floats, Values
from memsnn.stimuli.typical import Traffic

TWO_PULSE_KEYS = ("feedback.v_plus", "feedback.v_minus", "feedback.tau_s", "feedback.tau_r")

_USUAL_READ, _USUAL_LARGEST = 0.1, 3.0
_READ_SHARE = 0.7  # of a threshold
_MARGIN = 1.05  # above a threshold, so that the last digit of a voltage decides nothing
_LONGEST_SHARE = 0.2  # of a row's pulse
_HALF_SELECTED = 0.25  # the most of a pulse's rate that the other rows of a 1r layer should see
_MOST_LOSS = 0.5  # the speed of x without a pulse, over that under one
_LIMITED_STARTS = {1: 0.05, -1: 0.15}  # how far on its way x is, where a pulse's effect counts
_WAYS = {1: "raises", -1: "lowers"}


class Programming:
    """The choices that the device of a `layer` leaves, for these `effects` and `limits`."""

    def __init__(self, layer: Layer, traffic: Traffic, effects: Effects, limits: Limits) -> None:
        self._layer, self._traffic, self._effects, self._limits = layer, traffic, effects, limits
        self.cell, self._turn = typical_cell(layer), -1 if layer.reversed else 1
        self._keeps_feedback = "feedback.points" in limits.kept or all(
            key in limits.kept for key in TWO_PULSE_KEYS
        )
        self._has_two_pulses = any(key in limits.ranges for key in TWO_PULSE_KEYS)
        if layer.reversed and not layer.is_gated and not self._keeps_feedback:
            raise InputError(
                "a square pulse on a row cannot strengthen the reversed devices of a 1r layer; "
                "set it to false, or hold `pre` and `feedback` with waveforms of your own",
                "reversed",
            )
        self._read_key = "feedback.v_rest" if layer.is_gated else "pre.v_open"
        self._reads, self._drifts = self._read_choices()
        self._usable = self._usable_states()

    def stretch(self, wanted: float) -> float:
        """The factor on the input's times: as `wanted`, if the device allows it."""
        traffic, effects, limits = self._traffic, self._effects, self._limits
        if self._keeps_feedback:
            return clipped(1.0, *limits.stretch)
        if least_drift := self._drifts.min():
            wanted = min(wanted, effects.drift / (least_drift * traffic.period))
        read = self.read(wanted)
        widths = [self._pulses(sign, read).width_range[0] for sign in (1, -1)]
        longest = limits.clip("feedback.tau_s", max(*widths, SHORTEST))
        wanted = max(wanted, longest / (_LONGEST_SHARE * traffic.width))
        if self._layer.is_gated:
            length = 2 * effects.delay * traffic.period
            wanted = limits.clip("feedback.tau_r", wanted * length) / length
        if wanted != 1:
            wanted = rounded(wanted * traffic.frame, 2) / traffic.frame
        return clipped(wanted, *limits.stretch)

    def read(self, stretch: float, highest: float = np.inf) -> float:
        """The voltage nearest the usual one, and up to `highest`, that leaves x nearly alone."""
        allowed = self._effects.drift / (stretch * self._traffic.period)
        quiet = self._reads[self._drifts <= max(allowed, 1.05 * self._drifts.min())]
        usual = _USUAL_READ if self._layer.is_gated else quiet.max()  # it tells the rows apart
        wanted = min(usual * self._effects.read, highest)
        return float(quiet[np.abs(np.log(quiet / wanted)).argmin()])

    @property
    def top(self) -> float:
        """The highest state that pulses can set, as a share of the range of x."""
        return self._usable / len(SHARES)

    def drift(self, stretch: float, read: float) -> float:
        """How far x moves in a frame, with no pulse."""
        return float(np.interp(read, self._reads, self._drifts)) * stretch * self._traffic.period

    def waveforms(self, stretch: float, read: float) -> dict[str, Any]:
        """The tables `feedback` and `pre`."""
        is_gated = self._layer.is_gated
        rest = read if is_gated else self._limits.clip("feedback.v_rest", 0.0)
        tables = {} if is_gated else {"pre": {"v_open": read}}
        if self._keeps_feedback:
            return tables | {"feedback": {"v_rest": rest}}
        up, down = (self._pulses(sign, read) for sign in (1, -1))
        row_pulse = stretch * self._traffic.width
        up_width, down_width = (
            max(share * row_pulse, SHORTEST)
            for share in (self._effects.potentiation_width, self._effects.depression_width)
        )
        plan = _Plan(up, down, up_width, down_width, _LONGEST_SHARE * row_pulse, read)
        delay = self._effects.delay * stretch * self._traffic.period if is_gated else 0.0
        shape = self._two_pulses if self._has_two_pulses else self._points
        return tables | {"feedback": shape(plan, delay) | {"v_rest": rest}}

    def _points(self, plan: "_Plan", delay: float) -> dict[str, Any]:
        """Each pulse has its own width."""
        up, first = plan.up.near(min(plan.up_width, plan.longest))
        down, second = plan.down.near(min(plan.down_width, plan.longest))
        first, second = (rounded(min(width, 2 * plan.longest)) for width in (first, second))
        start = max(rounded(delay), first)
        up, down = self._level(1, up, plan.read), self._level(-1, down, plan.read)
        # A device without a dead band may forget faster at 0 V than at the read voltage.
        between = [[first, plan.read], [start, plan.read]] if start > first else []
        if not self._forgets_at_zero(plan.read):
            between = [[age, 0.0] for age, _ in between]
        end = rounded(start + second, 13)
        return {"points": [[0.0, up], [first, up], *between, [start, down], [end, down]]}

    def _two_pulses(self, plan: "_Plan", delay: float) -> dict[str, Any]:
        limits, ends = self._limits, np.array([plan.up.width_range, plan.down.width_range])
        width = clipped(
            np.sqrt(plan.up_width * plan.down_width), ends[:, 0].max(), ends[:, 1].min()
        )
        longest = min(2 * plan.longest, 0.45 * limits.of("feedback.tau_r")[1])
        width = limits.chosen("feedback.tau_s", min(width, longest))
        first = self._level(1, plan.up.size_for(width), plan.read)
        second = self._level(-1, plan.down.size_for(width), plan.read)
        return {
            "v_plus": limits.clip("feedback.v_plus", first),
            "v_minus": limits.clip("feedback.v_minus", second),
            "tau_s": width,
            "tau_r": limits.chosen("feedback.tau_r", max(2 * delay, 2.2 * width)),
        }

    def _level(self, sign: int, size: Any, read: float) -> Any:
        """The feedback that gives a device a voltage of that `sign` and `size`.

        In a 1r layer the first pulse is for the open rows, and the second for the idle ones.
        """
        if self._layer.is_gated:
            return self._turn * sign * size
        return np.round(read - size, 12) if sign > 0 else size

    def _pulses(self, sign: int, read: float) -> Pulses:
        """The pulses that may move x in the direction `sign`, and are fit for it."""
        key = "feedback.v_plus" if sign > 0 else "feedback.v_minus"
        low, high = self._limits.of(key)
        offset, slope = (self._level(sign, size, read) for size in (0.0, 1.0))
        ends = sorted((end - offset) * np.sign(slope - offset) for end in (low, high))
        largest = self._largest(sign, ends)
        sizes, chart = rate_chart(self.cell, sign, (*ends, largest))
        speeds = sign * chart[:, : self._usable][:, ::sign]
        allowed = (ends[0] <= sizes) & (sizes <= min(ends[1], largest))
        effect = self._effects.potentiation if sign > 0 else self._effects.depression
        # A limit on the current tames only the top of the range, so x must be got there and back.
        start = 0.5 if self.cell.i_max is None else _LIMITED_STARTS[sign]
        found = Pulses.moving(sizes[allowed], speeds[allowed], effect, start)
        if not len(found.sizes):
            raise InputError(self._why_immovable(sign, key, largest))
        if not self._layer.is_gated:
            spill = _spill(sizes, speeds[:, MIDDLE], read)[np.searchsorted(sizes, found.sizes)]
            found = found.where(spill <= max(_HALF_SELECTED, 1.1 * spill.min()))
        found = found.reaching_far()
        found = found.preferring(found.sizes > (edge := threshold(self.cell, sign)))
        if self._has_two_pulses:  # one width for both leaves no room for a margin
            return found
        return found.preferring(found.sizes >= _MARGIN * edge)

    def _largest(self, sign: int, ends: Range | list[float] = (0.0, np.inf)) -> float:
        """The largest size of a voltage of that `sign`, if the user's range has these `ends`."""
        fitted = max(0.0, sign * fitted_range(self.cell.device)[sign > 0])
        given = min(fitted, self._limits.voltage or np.inf)
        if np.isfinite(given) or np.isfinite(ends[1]):
            return min(given, ends[1])
        return max(_USUAL_LARGEST, 2 * threshold(self.cell, sign), ends[0])

    def _why_immovable(self, sign: int, key: str, largest: float) -> str:
        within = f"in the range of {key}" if key in self._limits.ranges else "of a pulse"
        reason = f"no voltage {within}, up to {largest:.3g} V across a device, {_WAYS[sign]} x"
        if largest >= sign * fitted_range(self.cell.device)[sign > 0]:
            reason += "; the device was fitted for no more"
        if sign > 0 and self.cell.i_max is not None:
            reason += f"; i_max = {self.cell.i_max:g} A may be too little to set it"
        return reason

    def _usable_states(self) -> int:
        """How many of the states lie below that at which a limit on the current stops x."""
        if self.cell.i_max is None:
            return len(SHARES)
        speeds = rates(self.cell, [self._largest(1)])[0]
        moving = np.flatnonzero(speeds * self._traffic.frame > 0.1)
        return max(int(moving[-1]) + 1, 4) if len(moving) else len(SHARES)

    def _read_choices(self) -> tuple[Floats, Floats]:
        """The read voltages that are allowed, and the mean speed of x under each."""
        layer, (low, high) = self._layer, self._limits.of(self._read_key)
        if layer.pre is not None and "pre.points" in self._limits.kept:
            low = high = abs(layer.pre.level)
        if high <= 0:
            raise InputError("must be above 0, or no neuron is charged", self._read_key)
        largest = min(self._largest(self._turn), high)
        usual = min(_READ_SHARE * threshold(self.cell, self._turn) or np.inf, largest)
        sizes, chart = rate_chart(
            self.cell, self._turn, (low, high, rounded(usual, 2), _USUAL_READ)
        )
        allowed = (low <= sizes) & (sizes <= max(min(rounded(usual, 2), largest), low))
        if not allowed.any():
            raise InputError("the device's fitted voltages leave none to read it with")
        drifts = np.abs(chart[allowed]).mean(axis=1)
        drifts += 0.5 / (layer.imperfections.retention_time or np.inf)
        if layer.is_gated:
            return sizes[allowed], drifts
        reads, drifts = sizes[allowed], drifts + self._drift_at(0.0)  # most rows are idle
        if self._keeps_feedback or not drifts.any():
            return reads, drifts
        # Too low a read tells the rows apart only for slow pulses.
        losses = drifts / np.minimum(*(self._selective_speeds(sign, reads) for sign in (1, -1)))
        if losses.min() > _MOST_LOSS:
            raise InputError(
                "no pulse that spares the other rows moves x much faster than reading does. A 1r "
                'layer needs a device with thresholds that its pulses pass; try cell = "1t1r"'
            )
        kept = losses <= max(1.2 * losses.min(), self._effects.drift)
        return reads[kept], drifts[kept]

    def _selective_speeds(self, sign: int, reads: Floats) -> Floats:
        """For each of the `reads`, the speed of the fastest pulse that spares the other rows."""
        largest = self._largest(sign)
        sizes, chart = rate_chart(self.cell, sign, (largest,))
        speeds = sign * chart[:, MIDDLE] * (sizes <= largest)
        selective = _spill(sizes, speeds, reads[:, None]) <= _HALF_SELECTED
        return np.maximum((speeds * selective).max(axis=1), 1e-100)

    def _drift_at(self, voltage: float) -> float:
        return float(np.abs(rates(self.cell, [self._turn * voltage])).mean())

    def _forgets_at_zero(self, read: float) -> bool:
        return self._drift_at(0.0) > self._drift_at(read)


def _spill(sizes: Floats, speeds: Floats, read: Values) -> Floats:
    """The share of its speed that each pulse keeps on the rows where it is weaker by `read`."""
    logarithms = np.log(np.maximum(speeds, 1e-100))
    return np.exp(np.interp(sizes - read, sizes, logarithms) - logarithms) * (sizes > read)


class _Plan(NamedTuple):
    up: Pulses
    down: Pulses
    up_width: float  # as wanted
    down_width: float
    longest: float
    read: float
