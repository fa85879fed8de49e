"""Counting each device's writes, and the wear that they cause."""

from typing import Literal, Self

from pydantic import Field, model_validator

from memsnn.description import Description
from memsnn.errors import InputError
from memsnn.parameters import Values, parameter


class Endurance(Description):
    """Counts each device's writes and, given `cycles`, wears the device out.

    The law is that of Lammie, Rahimi Azghadi and Ielmini (2021). A device is as new up to a number
    of cycles. After that its two resistances follow powers of that number, or it fails at once.
    """

    cycles: Values | None = parameter(
        None,
        "",
        "Cycles that a device lasts unharmed, in each of which x travels twice its range; no limit "
        "if omitted",
        above=0,
    )
    spread: float = parameter(
        0.0,
        "",
        "Standard deviation of the logarithm of `cycles`, from device to device",
        at_least=0,
        at_most=3,
    )
    failure: Literal["gradual", "stuck-on", "stuck-off"] = Field(
        default="gradual",
        description="How a worn device fails: its range of resistance closes (`gradual`), or it "
        "is `stuck-on` or `stuck-off`",
    )
    exponent_on: float | None = parameter(
        None,
        "",
        "In gradual failure, the lowest resistance rises as this power of the cycles; 0.5 if "
        "omitted",
        at_least=0,
    )
    exponent_off: float | None = parameter(
        None,
        "",
        "In gradual failure, the highest resistance falls as this power of the cycles; 0.5 if "
        "omitted",
        at_least=0,
    )
    least_write: float = parameter(
        1e-4,
        "",
        "The share of its range by which a pulse must move x to count as a write",
        at_least=0,
        below=1,
    )

    @property
    def exponents(self) -> tuple[float, float]:
        """The exponents of the lowest and of the highest resistance, with defaults filled in."""
        on, off = (0.5 if each is None else each for each in (self.exponent_on, self.exponent_off))
        return on, off

    @model_validator(mode="after")
    def _all_is_used(self) -> Self:
        given = [key for key in ("exponent_on", "exponent_off") if getattr(self, key) is not None]
        if given and self.failure != "gradual":
            raise InputError('is for failure = "gradual"', given[0])
        if self.cycles is None and (given or self.spread or self.failure != "gradual"):
            raise InputError("is required, since a way of wearing out is given", "cycles")
        return self
