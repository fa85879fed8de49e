"""What the two models of a filament's gap share."""

from typing import Self

import jax.numpy as jnp
import numpy as np
from pydantic import model_validator

from memsnn.devices.device import Device, Ranges, Real, Scales
from memsnn.devices.elementary import log1p
from memsnn.errors import InputError
from memsnn.parameters import Values, parameter


class Filament(Device):
    """x is 1 at the smallest gap. Without a series resistance, such a device can draw amperes."""

    resistive = ("i_0",)

    i_0: Values = parameter(1e-3, "A", "Scale of the current through the gap", above=0)
    g_0: Values = parameter(
        0.25e-9,
        "m",
        "The widening of the gap over which the current falls by a factor of e",
        above=0,
    )
    v_0: Values = parameter(
        0.25, "V", "The voltage over which the current rises by a factor of e", above=0
    )
    u_0: Values = parameter(10.0, "m/s", "Scale of the speed at which the gap changes", above=0)
    gamma_0: Values = parameter(
        16.0, "", "Enhancement of the electric field, at a gap of 0", above=0
    )
    beta: Values = parameter(
        0.8, "", "Fall of the field's enhancement with the cube of the gap in nm", at_least=0
    )
    a_0: Values = parameter(0.25e-9, "m", "Hopping distance of the ions", above=0)
    thickness: Values = parameter(12e-9, "m", "Thickness of the oxide", above=0)
    g_min: Values = parameter(0.2e-9, "m", "Smallest gap, at x = 1", above=0)
    g_max: Values = parameter(1.7e-9, "m", "Largest gap, at x = 0", above=0)
    t_0: Values = parameter(298.0, "K", "Ambient temperature", above=0)
    r_th: Values = parameter(
        2100.0,
        "K/W",
        "Thermal resistance: the steady rise in temperature for each watt",
        at_least=0,
    )

    @model_validator(mode="after")
    def _gap_has_room(self) -> Self:
        if np.any(self.g_min >= self.g_max):
            raise InputError("must be below g_max", "g_min")
        return self

    def current(self, x: Real, u: Real) -> Real:
        return self.i_0 * jnp.exp(-self.gap(x) / self.g_0) * jnp.sinh(u / self.v_0)

    def voltage_at(self, x: Real, current: Real) -> Real:
        ratio = current / self.i_0 * jnp.exp(self.gap(x) / self.g_0)
        return self.v_0 * log1p(ratio + ratio**2 / (1 + jnp.sqrt(1 + ratio**2)))  # arsinh

    def fit_ranges(self, scales: Scales) -> Ranges:
        amperes = scales.volts / scales.r_low
        return {
            "i_0": (1e-3 * amperes, 30 * amperes),
            "g_0": (0.1e-9, 3e-9),
            "v_0": (scales.volts / 10, 5 * scales.volts),
            "u_0": (1e-6 / scales.seconds, 1e6 / scales.seconds),
            "gamma_0": (8, 40),
            "beta": (0, 1.5),
            "thickness": (1e-9 * scales.volts, 30e-9 * scales.volts),
        }

    def gap(self, x: Real) -> Real:
        """Return the gap between the filament and the electrode in metres, in the state `x`."""
        return self.g_max - x * (self.g_max - self.g_min)

    def temperature(self, x: Real, u: Real) -> Real:
        """Return the filament's temperature in kelvins, in the state `x` under `u` volts."""
        return self.t_0 + self.r_th * jnp.abs(u * self.current(x, u))

    def _enhancement(self, x: Real, gamma_0: Real) -> Real:
        return gamma_0 - self.beta * (self.gap(x) / 1e-9) ** 3
