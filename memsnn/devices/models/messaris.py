"""The data-driven model of Messaris et al. (arXiv:1703.01167)."""

from typing import ClassVar

import jax.numpy as jnp

from memsnn.devices.device import Ranges, Real, Scales
from memsnn.devices.models.resistive import Resistive
from memsnn.parameters import Values, parameter


class Messaris(Resistive):
    """The data-driven model of Messaris et al. (2017).

    The resistance R heads for a limit that the voltage sets, and a negative voltage lowers it. Such
    fits do not extrapolate, so R stays between `r_on` and `r_off`, and small voltages do nothing.
    The defaults are NeuroPack's TiOx device (Huang et al., Front. Nanotechnol. 4, 851856, 2022).
    """

    model_name = "messaris"
    presets: ClassVar = {
        # The preprint shows a_p and a_n with the other signs, which drive R away from its limit.
        "paper": {
            "a_p": 4.86e-5,
            "a_n": -1.09e-3,
            "t_p": 0.12,
            "t_n": 0.18,
            "a_0p": 17160.0,
            "a_1p": 150.0,
            "a_0n": 24810.0,
            "a_1n": 17910.0,
            "r_on": 10e3,
            "r_off": 17.3e3,
            "fitted_from": -0.8,
            "fitted_to": 0.8,
        },
        "arc-demo": {
            "a_p": 11.483,
            "a_n": -11.483,
            "t_p": 1.731,
            "t_n": 1.731,
            "a_0p": 9000.0,
            "a_1p": 500.0,
            "a_0n": 5000.0,
            "a_1n": 500.0,
            "fitted_from": None,
            "fitted_to": None,
        },
    }

    fitted_from: float | None = parameter(
        -1.2, "V", "Lowest voltage of the measurements that the values were fitted to"
    )
    fitted_to: float | None = parameter(
        1.2, "V", "Highest voltage of the measurements that the values were fitted to"
    )
    r_on: Values = parameter(2230.6, "ohm", "Lowest resistance, at x = 1", above=0)
    r_off: Values = parameter(12854.8, "ohm", "Highest resistance, at x = 0", above=0)
    a_p: Values = parameter(
        0.213886, "1/(ohm s)", "Sensitivity of the resistance to a positive voltage", above=0
    )
    a_n: Values = parameter(
        -0.813018, "1/(ohm s)", "Sensitivity of the resistance to a negative voltage", below=0
    )
    t_p: Values = parameter(
        1.659099, "V", "The positive voltage over which the rate grows by a factor of e", above=0
    )
    t_n: Values = parameter(
        1.514829,
        "V",
        "The negative voltage, in size, over which the rate grows by a factor of e",
        above=0,
    )
    a_0p: Values = parameter(
        37086.67,
        "ohm",
        "Offset of the limit a_0p + a_1p v, to which a positive voltage v raises the resistance",
    )
    a_1p: Values = parameter(
        -20193.24,
        "ohm/V",
        "Slope of the limit a_0p + a_1p v, to which a positive voltage v raises the resistance",
    )
    a_0n: Values = parameter(
        43430.02,
        "ohm",
        "Offset of the limit a_0n + a_1n v, to which a negative voltage v lowers the resistance",
    )
    a_1n: Values = parameter(
        34332.85,
        "ohm/V",
        "Slope of the limit a_0n + a_1n v, to which a negative voltage v lowers the resistance",
    )
    v_dead: Values = parameter(
        0.3,
        "V",
        "Voltages smaller than this do not move the device; our addition to the model",
        at_least=0,
    )

    @property
    def polarity(self) -> int:
        return -1

    def current(self, x: Real, u: Real) -> Real:
        return u / self._resistance(x)

    @property
    def is_ohmic(self) -> bool:
        return True

    def rate(self, x: Real, u: Real) -> Real:
        v, resistance = -u, self._resistance(x)
        below = jnp.maximum(self.a_0p + self.a_1p * v - resistance, 0.0)
        above = jnp.maximum(resistance - self.a_0n - self.a_1n * v, 0.0)
        rising = self.a_p * jnp.expm1(v / self.t_p) * below**2
        falling = self.a_n * jnp.expm1(-v / self.t_n) * above**2
        change = jnp.where(v >= self.v_dead, rising, jnp.where(v <= -self.v_dead, falling, 0.0))
        return change / (self.r_on - self.r_off)

    def fit_ranges(self, scales: Scales) -> Ranges:
        slowest, fastest = (rate / scales.r_high for rate in scales.rate)
        reach = 4 * scales.r_high
        return super().fit_ranges(scales) | {
            "a_p": (slowest / 1e4, fastest),
            "a_n": (-fastest, -slowest / 1e4),
            **dict.fromkeys(("t_p", "t_n"), (0.05 * scales.volts, 3 * scales.volts)),
            **dict.fromkeys(("a_0p", "a_0n"), (-reach, reach)),
            **dict.fromkeys(("a_1p", "a_1n"), (-reach / scales.volts, reach / scales.volts)),
            "v_dead": (0.01 * scales.volts, scales.volts),
        }

    def quiet_range(self) -> tuple[Real, Real]:
        return -self.v_dead, self.v_dead
