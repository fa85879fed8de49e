"""The RRAM model of Chen and Yu (IEEE TED 62, 4022, 2015), for pulses far longer than 1 ns."""

from typing import Self

import jax.numpy as jnp
import numpy as np
from pydantic import model_validator

from memsnn.devices.device import Ranges, Real, Scales
from memsnn.devices.models.constants import THERMAL_VOLTS_PER_KELVIN
from memsnn.devices.models.filament import Filament
from memsnn.errors import InputError
from memsnn.parameters import Values, parameter


class Asu(Filament):
    """The filament RRAM model of Chen and Yu (2015), for pulses far longer than 1 ns.

    The temperature is taken as steady, so `r_th` is the source's `tau_th / C_th`.
    """

    model_name = "asu"

    i_0: Values = parameter(6.14e-5, "A", "Scale of the current through the gap", above=0)
    g_0: Values = parameter(
        0.27505e-9,
        "m",
        "The widening of the gap over which the current falls by a factor of e",
        above=0,
    )
    v_0: Values = parameter(
        0.43, "V", "The voltage over which the current rises by a factor of e", above=0
    )
    u_0: Values = parameter(150.0, "m/s", "Scale of the speed at which the gap changes", above=0)
    gamma_0: Values = parameter(
        16.5, "", "Enhancement of the electric field, at a gap of 0", above=0
    )
    beta: Values = parameter(
        1.25, "", "Fall of the field's enhancement with the cube of the gap in nm", at_least=0
    )
    thickness: Values = parameter(5e-9, "m", "Thickness of the oxide", above=0)
    g_min: Values = parameter(0.1e-9, "m", "Smallest gap, at x = 1", above=0)
    r_th: Values = parameter(
        0.23e-9 / 3.1825e-16,
        "K/W",
        "Thermal resistance: the steady rise in temperature for each watt",
        at_least=0,
    )
    e_g: Values = parameter(1.501, "V", "Energy to make a vacancy, per electron charge", above=0)
    e_r: Values = parameter(1.5, "V", "Energy to fill a vacancy, per electron charge", above=0)

    @model_validator(mode="after")
    def _field_keeps_its_sign(self) -> Self:
        if np.any(self._enhancement(0.0, self.gamma_0) <= 0):
            limit = np.min(self.gamma_0 / (self.g_max / 1e-9) ** 3)
            reason = f"must be below gamma_0 / (g_max in nm)^3 = {limit:.4g}"
            raise InputError(f"{reason}, or the rate has the wrong sign at wide gaps", "beta")
        return self

    def rate(self, x: Real, u: Real) -> Real:
        push = self._enhancement(x, self.gamma_0) * self.a_0 * u / self.thickness
        thermal = THERMAL_VOLTS_PER_KELVIN * self.temperature(x, u)
        hops = jnp.exp((push - self.e_g) / thermal) - jnp.exp((-push - self.e_r) / thermal)
        return self.u_0 * hops / (self.g_max - self.g_min)

    def fit_ranges(self, scales: Scales) -> Ranges:
        barriers = dict.fromkeys(("e_g", "e_r"), (0.5, 2.0))
        ranges = super().fit_ranges(scales) | barriers | {"r_th": (1e3, 1e6)}
        # Either of the two may be held, and the other must still keep the field's sign.
        cube = float(np.max(self.g_max / 1e-9)) ** 3
        least = max(ranges["gamma_0"][0], 1.01 * cube * float(np.max(self.beta)))
        most = min(ranges["beta"][1], 0.99 * min(least, float(np.min(self.gamma_0))) / cube)
        return ranges | {
            "gamma_0": (least, max(ranges["gamma_0"][1], 2 * least)),
            "beta": (0, most),
        }
