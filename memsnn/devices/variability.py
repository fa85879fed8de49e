"""How the devices of an array differ from their model, and from each other."""

from typing import Any, NamedTuple, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from memsnn.description import Description
from memsnn.devices.device import Device
from memsnn.errors import InputError, suggestion, under_key
from memsnn.parameters import Booleans, Floats, Parameter, declaration, parameter
from memsnn.seeding import random_stream

_SPREAD = Parameter("", "", (("at least", 0), ("at most", 3)))


class Stuck(NamedTuple):
    """The devices that keep their highest state, and those that keep their lowest."""

    on: Booleans
    off: Booleans

    def applied(self, x: Floats, bounds: tuple[float, float]) -> Floats:
        return np.select([self.off, self.on], bounds, x)


class Variability(Description):
    """How the devices of an array differ from each other. By default they do not."""

    spread: float | dict[str, float] = Field(
        default=0.0,
        description="Standard deviation of the logarithm of a parameter, from device to device: a "
        "table by the parameters' names, or one number for those that set the "
        "resistance",
    )
    stuck_on: float = parameter(
        0.0, "", "Share of the devices that are stuck at their highest state", at_least=0, at_most=1
    )
    stuck_off: float = parameter(
        0.0, "", "Share of the devices that are stuck at their lowest state", at_least=0, at_most=1
    )

    @field_validator("spread", mode="before")
    @classmethod
    def _read_spread(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return _SPREAD.convert(given, whole=False, array=False)
        spreads = {}
        for key, value in given.items():
            with under_key(key):
                spreads[key] = _SPREAD.convert(value, whole=False, array=False)
        return spreads

    @model_validator(mode="after")
    def _shares_fit(self) -> Self:
        if self.stuck_on + self.stuck_off > 1:
            raise InputError("and stuck_off add up to more than 1", "stuck_on")
        return self

    def spreads(self, device: Device) -> dict[str, float]:
        """Return the spread of each parameter of a `device` that has one, by name."""
        real = device.real_parameters()
        if isinstance(self.spread, dict):
            for key in self.spread.keys() - set(real):
                raise InputError(
                    f"{device.model_name} has no such value; {suggestion(key, real)}",
                    f"spread.{key}",
                )
            return {key: value for key, value in self.spread.items() if value}
        resistive = [key for key in device.resistive if key in real]
        if self.spread and not resistive:
            raise InputError(
                f"must name the parameters of {device.model_name}, as a table", "spread"
            )
        return dict.fromkeys(resistive, self.spread) if self.spread else {}

    def varied(self, device: Device, shape: tuple[int, ...], seed: int, owner: str) -> Device:
        """Return the device with a log-normal draw for each place, whose median is its own value.

        Args:
            device: The model with its nominal values.
            shape: The shape of the array.
            seed: Draws the values.
            owner: The array's name. Each name has random numbers of its own.
        """
        entries = device.entries()
        for key, spread in self.spreads(device).items():
            values = entries[key] * random_stream(seed, owner, "spread", key).lognormal(
                0, spread, shape
            )
            declared = declaration(type(device).model_fields[key])
            entries[key] = declared.clip(values) if declared else values
        # A draw may put r_on above r_off, say. Real arrays have such devices too.
        return type(device).model_construct(**entries)

    def stuck(self, shape: tuple[int, ...], seed: int, owner: str) -> Stuck:
        """Return which devices are stuck `on` and which `off`, as two boolean arrays.

        Args:
            shape: The shape of the array.
            seed: Draws the devices.
            owner: The array's name. Each name has random numbers of its own.
        """
        chance = random_stream(seed, owner, "stuck").random(shape)
        return Stuck(chance < self.stuck_on, chance >= 1 - self.stuck_off)
