"""Stanford's RRAM model 1.0.0 (Jiang et al., SISPAD 2014), without its step-dependent noise."""

import jax.numpy as jnp

from memsnn.devices.device import Ranges, Real, Scales
from memsnn.devices.models.constants import THERMAL_VOLTS_PER_KELVIN
from memsnn.devices.models.filament import Filament
from memsnn.parameters import Values, parameter


class Stanford(Filament):
    """Stanford's filament RRAM model 1.0.0 (Jiang et al., 2014), without its noise.

    The gap between the filament and the electrode moves only in a field above `f_min`.
    """

    model_name = "stanford"

    gamma_reset: Values = parameter(
        16.0,
        "",
        "Enhancement of the electric field at a negative voltage, in place of gamma_0",
        above=0,
    )
    e_a: Values = parameter(0.6, "V", "Activation energy, per electron charge", above=0)
    f_min: Values = parameter(1.4e9, "V/m", "Least field that moves the gap", at_least=0)

    def rate(self, x: Real, u: Real) -> Real:
        gamma = self._enhancement(x, jnp.where(u < 0, self.gamma_reset, self.gamma_0))
        field, thermal = (
            gamma * u / self.thickness,
            THERMAL_VOLTS_PER_KELVIN * self.temperature(x, u),
        )
        push = field * self.a_0
        hops = jnp.exp((push - self.e_a) / thermal) - jnp.exp((-push - self.e_a) / thermal)
        speed = jnp.where(
            gamma * jnp.abs(u) / self.thickness < self.f_min, 0.0, self.u_0 * hops / 2
        )
        return speed / (self.g_max - self.g_min)

    def fit_ranges(self, scales: Scales) -> Ranges:
        return super().fit_ranges(scales) | {"gamma_reset": (8, 40), "e_a": (0.3, 1.5)}

    def quiet_range(self) -> tuple[Real, Real]:
        least = self.f_min * self.thickness
        return -least / self._enhancement(1.0, self.gamma_reset), least / self._enhancement(
            1.0, self.gamma_0
        )
