"""Metastable switches (Nugent and Molter, PLoS ONE 9, e85175, 2014), in Knowm's mean-rate form."""

from typing import ClassVar

import jax.numpy as jnp
from jax import lax

from memsnn.devices.device import Ranges, Real, Scales
from memsnn.devices.models.constants import THERMAL_VOLTS_PER_KELVIN
from memsnn.devices.models.resistive import Resistive
from memsnn.parameters import Values, parameter


class Knowm(Resistive):
    """Metastable switches (Nugent and Molter, 2014), in Knowm's mean-rate form.

    x is the share of switches that are on. The model has no dead band, so an open row forgets.
    """

    model_name = "knowm"
    presets: ClassVar = {"xyce": {"phi": 0.8}}

    r_on: Values = parameter(500.0, "ohm", "Resistance at x = 1", above=0)
    r_off: Values = parameter(1500.0, "ohm", "Resistance at x = 0", above=0)
    v_on: Values = parameter(0.27, "V", "Threshold voltage for setting", above=0)
    v_off: Values = parameter(
        0.27, "V", "Size of the negative threshold voltage for resetting", above=0
    )
    tau: Values = parameter(1e-4, "s", "Switching time, far beyond a threshold", above=0)
    temperature: Values = parameter(
        298.5, "K", "Temperature, which sets how soft the thresholds are", above=0
    )
    phi: Values = parameter(
        1.0,
        "",
        "Weight of the switches in the current; the rest goes to a parallel diode",
        at_least=0,
        at_most=1,
    )
    a_f: Values = parameter(8e-4, "A", "Scale of the diode's forward current", at_least=0)
    b_f: Values = parameter(
        4.0, "1/V", "Exponential growth of the diode's forward current with the voltage", at_least=0
    )
    a_r: Values = parameter(
        8e-4,
        "A",
        "Scale of the diode's reverse current; no current flows at 0 V only if it equals a_f",
        at_least=0,
    )
    b_r: Values = parameter(
        4.0, "1/V", "Exponential growth of the diode's reverse current with the voltage", at_least=0
    )

    def current(self, x: Real, u: Real) -> Real:
        switches = u * (x / self.r_on + (1 - x) / self.r_off)
        forward, reverse = jnp.expm1(self.b_f * u), jnp.expm1(-self.b_r * u)
        diode = self.a_f * forward - self.a_r * reverse + (self.a_f - self.a_r)
        return self.phi * switches + (1 - self.phi) * diode

    def rate(self, x: Real, u: Real) -> Real:
        thermal = THERMAL_VOLTS_PER_KELVIN * self.temperature
        on, off = lax.logistic((u - self.v_on) / thermal), lax.logistic(-(u + self.v_off) / thermal)
        return (on * (1 - x) - off * x) / self.tau

    def fit_ranges(self, scales: Scales) -> Ranges:
        slowest, fastest = scales.rate
        return super().fit_ranges(scales) | {
            "v_on": scales.threshold,
            "v_off": scales.threshold,
            "tau": (1 / fastest, 1 / slowest),
        }
