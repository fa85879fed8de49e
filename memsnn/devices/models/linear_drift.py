"""What models share whose resistance is linear in x, and whose x follows the charge."""

import jax.numpy as jnp

from memsnn.devices.device import Ranges, Real, Scales
from memsnn.devices.models.resistive import Resistive
from memsnn.parameters import Values, parameter


class LinearDrift(Resistive):
    """`drift` solves dx/dt = mu_v r_on i / d^2; `quiet_range` says where that holds."""

    mu_v: Values = parameter(1e-14, "m^2/(V s)", "Mobility of the dopants", at_least=0)
    d: Values = parameter(20e-9, "m", "Thickness of the film", above=0)

    def current(self, x: Real, u: Real) -> Real:
        return u / self._resistance(x)

    @property
    def is_ohmic(self) -> bool:
        return True

    def drift(self, x: Real, flux: Real) -> Real:
        # R^2 falls linearly with the flux. Dividing the charge by the mean resistance, rather
        # than solving R for x, loses no digits when x barely moves.
        pushed = 2 * self._speed * self.r_on * flux
        before = self._resistance(x)
        squared = jnp.maximum(before**2 - (self.r_off - self.r_on) * pushed, 1e-100)
        after = jnp.sqrt(squared)
        return jnp.clip(x + pushed / (before + after), *self.bounds)

    def drifted_current(self, x: Real, flux: Real, u: Real) -> Real:
        fall = 2 * self._speed * self.r_on * flux * (self.r_off - self.r_on)
        low, high = jnp.minimum(self.r_on, self.r_off), jnp.maximum(self.r_on, self.r_off)
        squared = jnp.clip(self._resistance(x) ** 2 - fall, low**2, high**2)
        return u * jnp.sqrt(squared) / squared  # XLA's rsqrt runs as vectors only with AVX-512

    def flux_to(self, x: Real, target: Real) -> Real:
        mean_resistance = self._resistance((x + target) / 2)
        return (target - x) * mean_resistance * (1 / (self._speed * self.r_on))

    def fit_ranges(self, scales: Scales) -> Ranges:
        slowest, fastest = (float(rate * self.d**2 / scales.volts) for rate in scales.rate)
        return super().fit_ranges(scales) | {"mu_v": (slowest / 10, fastest)}

    @property
    def _speed(self) -> Real:
        return self.mu_v / self.d**2
