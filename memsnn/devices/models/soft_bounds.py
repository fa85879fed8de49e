"""A device with two thresholds, whose steps shrink as it nears either end of its range."""

import jax.numpy as jnp

from memsnn.devices.device import Ranges, Real, Scales
from memsnn.devices.elementary import expm1, log1p
from memsnn.devices.models.resistive import Resistive
from memsnn.parameters import Values, parameter

_LEAST_BETA = 1e-14  # stands in for 0


class SoftBounds(Resistive):
    """A device with two thresholds, whose steps shrink as it nears either end of its range.

    Conductance is linear in x. Beyond a threshold, x moves exponentially fast in the voltage. Under
    square pulses this is the step law of Querlioz et al. With both betas 0 it is the law of
    Linares-Barranco and Serrano-Gotarredona.
    """

    model_name = "soft-bounds"

    r_on: Values = parameter(1e6, "ohm", "Resistance at x = 1", above=0)
    r_off: Values = parameter(100e6, "ohm", "Resistance at x = 0", above=0)
    v_p: Values = parameter(1.0, "V", "Threshold above which x rises", at_least=0)
    v_n: Values = parameter(-1.0, "V", "Threshold below which x falls", at_most=0)
    v_0: Values = parameter(
        0.2, "V", "The voltage over which the rate grows by a factor of e", above=0
    )
    k_p: Values = parameter(8730.0, "Hz", "Scale of the rate at which x rises", at_least=0)
    k_n: Values = parameter(2910.0, "Hz", "Scale of the rate at which x falls", at_least=0)
    beta_p: Values = parameter(2.0, "", "How much a rising x slows on its way to 1", at_least=0)
    beta_n: Values = parameter(2.0, "", "How much a falling x slows on its way to 0", at_least=0)
    v_curve: Values | None = parameter(
        None,
        "V",
        "Voltage scale that bends the current to G v_curve sinh(u / v_curve), for a conductance "
        "G; ohmic if omitted",
        above=0,
    )

    def current(self, x: Real, u: Real) -> Real:
        conductance = 1 / self.r_off + x * (1 / self.r_on - 1 / self.r_off)
        if self.v_curve is None:
            return conductance * u
        return conductance * (self.v_curve * jnp.sinh(u / self.v_curve))

    @property
    def is_ohmic(self) -> bool:
        return self.v_curve is None

    def rate(self, x: Real, u: Real) -> Real:
        rises = u > 0
        beyond = jnp.maximum(jnp.where(rises, u - self.v_p, self.v_n - u), 0.0)
        # expm1 would cost three times as much, for digits that no tolerance can see.
        speed = jnp.where(rises, self.k_p, -self.k_n) * (jnp.exp(beyond * (1 / self.v_0)) - 1)
        return speed * jnp.exp(jnp.where(rises, -self.beta_p * x, self.beta_n * (x - 1)))

    def pulsed(self, x: Real, u: Real, time: Real) -> tuple[Real, Real]:
        # exp(beta |change|) grows linearly in time, until x is on its bound.
        rises = u > 0
        beta = jnp.maximum(jnp.where(rises, self.beta_p, self.beta_n), _LEAST_BETA)
        unbounded = beta * time * jnp.abs(self.rate(x, u))
        growth = jnp.minimum(unbounded, expm1(beta * jnp.where(rises, 1 - x, x)))
        logarithm = log1p(growth)
        change = logarithm * jnp.where(rises, 1.0, -1.0) / beta
        # The share of the change by which the mean of x lags behind its end.
        lag = jnp.where(
            growth < 1e-4,
            (0.5 - growth * (1 / 12)) * growth,
            (growth - logarithm) / jnp.maximum(logarithm, _LEAST_BETA),
        ) / jnp.maximum(unbounded, 1e-100)
        return jnp.clip(x + change, 0.0, 1.0), self.current(x + change * (1 - lag), u)

    def quiet_range(self) -> tuple[Real, Real]:
        return self.v_n, self.v_p

    def fit_ranges(self, scales: Scales) -> Ranges:
        low, high = scales.threshold
        bend = {} if self.v_curve is None else {"v_curve": (scales.volts / 10, 5 * scales.volts)}
        return super().fit_ranges(scales) | {
            "v_p": (low, high),
            "v_n": (-high, -low),
            "v_0": (scales.volts / 50, 2 * scales.volts),
            **dict.fromkeys(("k_p", "k_n"), (scales.rate[0] / 100, scales.rate[1])),
            **dict.fromkeys(("beta_p", "beta_n"), (0, 12)),
            **bend,
        }
