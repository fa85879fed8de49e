"""VTEAM, by Kvatinsky, Ramadan, Friedman and Kolodny (IEEE TCAS-II 62, 786, 2015)."""

from typing import ClassVar, Literal

import jax.numpy as jnp
from pydantic import Field

from memsnn.devices.device import Ranges, Real, Scales
from memsnn.devices.models.resistive import Resistive
from memsnn.parameters import Values, parameter


class Vteam(Resistive):
    """The voltage threshold adaptive model of Kvatinsky et al. (2015).

    A negative voltage sets it, and x is 1 where the paper's state w is `w_on`. The defaults are the
    paper's Pt-Hf-Ti device.
    """

    model_name = "vteam"
    presets: ClassVar = {
        "memtorch": {
            "r_on": 50.0,
            "r_off": 1e3,
            "v_on": -0.2,
            "v_off": 0.02,
            "k_on": -10.0,
            "k_off": 5e-4,
            "w_range": 3e-9,
        }
    }

    r_on: Values = parameter(100.0, "ohm", "Resistance at x = 1", above=0)
    r_off: Values = parameter(2500.0, "ohm", "Resistance at x = 0", above=0)
    v_on: Values = parameter(-0.53, "V", "Threshold voltage for setting", below=0)
    v_off: Values = parameter(0.5, "V", "Threshold voltage for resetting", above=0)
    k_on: Values = parameter(-80.0, "m/s", "Scale of the speed of setting", below=0)
    k_off: Values = parameter(4.03e-8, "m/s", "Scale of the speed of resetting", above=0)
    a_on: Values = parameter(
        3.0, "", "Exponent of the speed of setting, in the voltage beyond the threshold", above=0
    )
    a_off: Values = parameter(
        1.0, "", "Exponent of the speed of resetting, in the voltage beyond the threshold", above=0
    )
    w_range: Values = parameter(
        10e-9, "m", "Range of the paper's state variable, w_off - w_on", above=0
    )
    law: Literal["linear", "exponential"] = Field(
        default="linear", description="Whether the resistance is `linear` or `exponential` in x"
    )

    @property
    def polarity(self) -> int:
        return -1

    def current(self, x: Real, u: Real) -> Real:
        if self.law == "linear":
            return u / self._resistance(x)
        return u / (self.r_on * (self.r_off / self.r_on) ** (1 - x))

    @property
    def is_ohmic(self) -> bool:
        return True

    def rate(self, x: Real, u: Real) -> Real:
        setting = self.k_on * _beyond(-u / self.v_on - 1, self.a_on)
        resetting = self.k_off * _beyond(-u / self.v_off - 1, self.a_off)
        return -(setting + resetting) / self.w_range

    def fit_ranges(self, scales: Scales) -> Ranges:
        low, high = scales.threshold
        slowest, fastest = (float(rate * self.w_range) for rate in scales.rate)
        return super().fit_ranges(scales) | {
            "v_on": (-high, -low),
            "v_off": (low, high),
            "k_on": (-fastest, -slowest / 100),
            "k_off": (slowest / 100, fastest),
            "a_on": (0.5, 10),
            "a_off": (0.5, 10),
        }

    def quiet_range(self) -> tuple[Real, Real]:
        return -self.v_off, -self.v_on


def _beyond(excess: Real, exponent: Real) -> Real:
    # The base stays positive in the unused branch too, or gradients would be NaN.
    return jnp.where(excess > 0, jnp.maximum(excess, 1e-30) ** exponent, 0.0)
