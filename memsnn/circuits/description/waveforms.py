"""The voltages that follow a spike: a neuron's on its column, and an input's on its row."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, PlainValidator, model_validator

from memsnn.circuits.description.pieces import Pieces, Points
from memsnn.description import Description
from memsnn.errors import InputError, under_key
from memsnn.limits import MAX_DURATION, MAX_WAVEFORM_POINTS
from memsnn.parameters import Floats, Values, in_unit, parameter

_TWO_PULSE_KEYS = ("v_plus", "v_minus", "tau_r", "tau_s")


def _checked_points(given: Any) -> Points:
    listed = given.tolist() if isinstance(given, np.ndarray) else given
    if not isinstance(listed, list | tuple) or len(listed) < 2:
        raise InputError("expected a list of two or more points, each [age, volts]")
    if len(listed) > MAX_WAVEFORM_POINTS:
        raise InputError(
            f"has {len(listed):,} points, and the limit is {MAX_WAVEFORM_POINTS:,}; keep only "
            "those at which the voltage bends"
        )
    points: list[tuple[float, ...]] = []
    for index, point in enumerate(listed):
        with under_key(index):
            points.append(_checked_point(point, [age for age, *_ in points[-2:]]))
    if not 0 < points[-1][0] <= MAX_DURATION:
        raise InputError(f"the last age must be above 0 and at most {MAX_DURATION:g} s")
    return tuple(points)


def _checked_point(given: Any, earlier_ages: list[float]) -> tuple[float, ...]:
    listed = given.tolist() if isinstance(given, np.ndarray) else given
    if not isinstance(listed, list | tuple) or len(listed) not in (2, 3):
        raise InputError(f"expected [age, volts] or [age, volts, tau], not {given!r:.60}")
    values = []
    for place, (unit, value) in enumerate(zip("sVs", listed, strict=False)):
        with under_key(place):
            values.append(float(in_unit(unit, value)))
    age, _, *bend = values
    if not earlier_ages and age != 0:
        raise InputError(f"the first age must be 0, but is {age:g} s")
    if earlier_ages and np.isclose(age, earlier_ages[-1], rtol=1e-14, atol=0):
        age = values[0] = earlier_ages[-1]  # "0.3 ms" and 3e-4 may differ in the last digit
    if earlier_ages and age < earlier_ages[-1]:
        raise InputError(f"ages must not fall, but {age:g} s follows {earlier_ages[-1]:g} s")
    if earlier_ages == [age, age]:
        raise InputError(f"is the third point at {age:g} s, and a jump has only two")
    if bend and (not earlier_ages or age == earlier_ages[-1]):
        raise InputError("has a tau, but no piece ends here that it could bend")
    if bend == [0]:
        raise InputError("tau must not be 0; leave it out for a straight line")
    return tuple(values)


class Feedback(Description):
    """The voltage F that a neuron puts on its column, against its age: the time since it fired.

    It is either two square pulses or, given `points`, any shape.

    Examples:
        >>> from memsnn import Feedback
        >>> ramp = Feedback(points=[[0, 2], ["1 ms", 0]], v_rest="0.1 V")
        >>> print(ramp.voltage(0.5e-3), ramp.voltage(2e-3))
        1.0 0.1
    """

    v_plus: float | None = parameter(
        2.5, "V", "Voltage of the first feedback pulse, which starts at the spike"
    )
    v_minus: float | None = parameter(
        -1.6, "V", "Voltage of the second feedback pulse, which starts tau_r/2 after the spike"
    )
    v_rest: float = parameter(
        20e-3, "V", "The feedback voltage before any spike, and after the waveform has ended"
    )
    tau_r: float | None = parameter(20e-3, "s", "Length of the whole feedback", above=0)
    tau_s: float | None = parameter(1e-3, "s", "Length of each of the two feedback pulses", above=0)
    points: Annotated[Points, PlainValidator(_checked_points)] | None = Field(
        default=None,
        description="A waveform in place of the two pulses: a list of [time since the spike, "
        "volts] from time 0, joined by straight lines. Two points at one time make a "
        "jump, and a third entry, a time constant, bends the piece that ends there",
    )

    @classmethod
    def _arranged(cls, values: dict[str, Any]) -> dict[str, Any]:
        given = {key: value for key, value in values.items() if value is not None}
        if "points" not in given:
            return given
        for key in _TWO_PULSE_KEYS:
            if key in given:
                raise InputError(
                    "belongs to the two pulses, which `points` replaces; remove it", key
                )
        return given | dict.fromkeys(_TWO_PULSE_KEYS)

    def replace(self, **changes: Any) -> Self:
        """Return a copy with some `changes`, by key. New `points` replace the two pulses."""
        dropped = dict.fromkeys(_TWO_PULSE_KEYS) if changes.get("points") is not None else {}
        return super().replace(**dropped | changes)

    @model_validator(mode="after")
    def _pulses_fit(self) -> Self:
        if self.tau_s and self.tau_r and 2 * self.tau_s >= self.tau_r:
            raise InputError(
                f"2 tau_s must be below tau_r, so that both pulses fit; "
                f"but tau_s is {self.tau_s:g} s and tau_r is {self.tau_r:g} s",
                "tau_s",
            )
        return self

    @property
    def corners(self) -> Points:
        """Its points as (seconds, volts), even if it was given as two pulses."""
        if self.points is not None:
            return self.points
        plus, minus, length, width = (float(self.entries()[key]) for key in _TWO_PULSE_KEYS)
        ages = (0.0, width, length / 2, length / 2 + width, length)
        levels = enumerate((plus, 0.0, minus, 0.0))
        return tuple((age, level) for k, level in levels for age in ages[k : k + 2])

    @property
    def length(self) -> float:
        """The age in seconds from which F is `v_rest`."""
        return self.corners[-1][0]

    @property
    def pieces(self) -> Pieces:
        """The waveform as the smooth pieces between its corners, and the rest that follows."""
        return Pieces.through(self.corners, self.v_rest)

    @property
    def ends(self) -> Floats:
        """The age in seconds at which each piece ends. Two pulses and the rest make five pieces."""
        return self.pieces.end

    @property
    def levels(self) -> Floats:
        """F in volts at the start of each piece."""
        return self.pieces.each_at(self.pieces.start)

    @property
    def supplies(self) -> Floats:
        """The part of F that charges a passive 1T1R neuron, in volts at the start of each piece."""
        return np.maximum(0.0, np.minimum(self.levels, self.v_rest))

    def voltage(self, age: Values) -> Values:
        """Return F in volts at each `age`, the seconds since the last spike."""
        return self.pieces.voltage(age)


class Pre(Description):
    """The voltage P on the rows of a `1r` layer. Give one of its keys. An idle row is at 0 V."""

    v_open: float | None = parameter(None, "V", "The voltage of a row while its pulse lasts")
    points: Annotated[Points, PlainValidator(_checked_points)] | None = Field(
        default=None,
        description="A waveform that each pulse starts anew on its row: a list of [time since "
        "that start, volts] from time 0, joined by straight lines. Two points at one "
        "time make a jump, and a third entry, a time constant, bends the piece that "
        "ends there",
    )

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        if self.v_open is None and self.points is None:
            raise InputError("needs v_open or points")
        if self.v_open is not None and self.points is not None:
            raise InputError("give either this or points, not both", "v_open")
        return self

    @property
    def pieces(self) -> Pieces:
        """The waveform as smooth pieces. With `v_open`, the row's pulse ends the first one."""
        level = self.v_open or 0.0
        return Pieces.through(self.points or ((0.0, level), (MAX_DURATION, level)), 0.0)

    @property
    def level(self) -> float:
        """The voltage of the waveform that lies farthest from 0, in volts."""
        return max((volts for _, volts, *_ in self.points or ()), key=abs, default=self.v_open or 0)
