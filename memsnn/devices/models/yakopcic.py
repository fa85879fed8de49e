"""The generalised model of Yakopcic et al. (IEEE EDL 32, 1436, 2011)."""

from typing import ClassVar, Literal

import jax.numpy as jnp
from pydantic import Field

from memsnn.devices.device import Device, Ranges, Real, Scales
from memsnn.parameters import Values, parameter


class Yakopcic(Device):
    """The generalised model of Yakopcic et al. (2011).

    It does not conduct at x = 0. The defaults are for the Ag chalcogenide of Oblea et al.
    """

    model_name = "yakopcic"
    resistive = ("a_1", "a_2")
    presets: ClassVar = {
        "ag-a-si": {
            "a_1": 3.7e-7,
            "a_2": 4.35e-7,
            "b": 0.7,
            "v_p": 1.5,
            "v_n": 0.5,
            "a_p": 0.005,
            "a_n": 0.08,
            "x_p": 0.2,
            "x_n": 0.5,
            "alpha_p": 1.2,
            "alpha_n": 3.0,
        }
    }

    a_1: Values = parameter(0.17, "A", "Scale of the current at a positive voltage", above=0)
    a_2: Values = parameter(0.17, "A", "Scale of the current at a negative voltage", above=0)
    b: Values = parameter(0.05, "1/V", "Curvature of the current, which follows sinh(b u)", above=0)
    v_p: Values = parameter(0.16, "V", "Positive threshold voltage", at_least=0)
    v_n: Values = parameter(0.15, "V", "Size of the negative threshold voltage", at_least=0)
    a_p: Values = parameter(
        4000.0, "Hz", "Scale of the speed of x beyond the positive threshold", at_least=0
    )
    a_n: Values = parameter(
        4000.0, "Hz", "Scale of the speed of x beyond the negative threshold", at_least=0
    )
    x_p: Values = parameter(0.3, "", "The state from which a rising x slows", at_least=0, below=1)
    x_n: Values = parameter(
        0.5, "", "A falling x slows from the state 1 - x_n", at_least=0, below=1
    )
    alpha_p: Values = parameter(1.0, "", "How sharply a rising x slows", at_least=0)
    alpha_n: Values = parameter(5.0, "", "How sharply a falling x slows", at_least=0)
    eta: Literal[1, -1] = Field(default=1, description="The sign of the voltage that raises x")

    @property
    def polarity(self) -> int:
        return self.eta

    def current(self, x: Real, u: Real) -> Real:
        return jnp.where(self.eta * u >= 0, self.a_1, self.a_2) * x * jnp.sinh(self.b * u)

    def rate(self, x: Real, u: Real) -> Real:
        v = self.eta * u
        up = self.a_p * jnp.maximum(jnp.exp(v) - jnp.exp(self.v_p), 0.0)
        down = self.a_n * jnp.maximum(jnp.exp(-v) - jnp.exp(self.v_n), 0.0)
        # The two windows are one function, of the distance to the bound that x is heading for.
        room = jnp.where(u >= 0, 1 - x, x)
        onset = 1 - jnp.where(u >= 0, self.x_p, self.x_n)
        sharpness = jnp.where(u >= 0, self.alpha_p, self.alpha_n)
        slowed = jnp.minimum(room, onset)
        return self.eta * (up - down) * jnp.exp(sharpness * (slowed - onset)) * slowed / onset

    def fit_ranges(self, scales: Scales) -> Ranges:
        amperes = (0.01 * scales.volts / scales.r_high, 100 * scales.volts / scales.r_low)
        return {
            **dict.fromkeys(("a_1", "a_2"), amperes),
            "b": (0.1 / scales.volts, 20 / scales.volts),
            **dict.fromkeys(("v_p", "v_n"), scales.threshold),
            **dict.fromkeys(("a_p", "a_n"), (scales.rate[0] / 100, scales.rate[1])),
            **dict.fromkeys(("x_p", "x_n"), (0, 0.99)),
            **dict.fromkeys(("alpha_p", "alpha_n"), (0, 20)),
        }

    def quiet_range(self) -> tuple[Real, Real]:
        return (-self.v_n, self.v_p) if self.eta > 0 else (-self.v_p, self.v_n)
