"""The default device: linear ion drift that turns exponential beyond two thresholds."""

import jax.numpy as jnp

from memsnn.devices.device import Ranges, Real, Scales
from memsnn.devices.elementary import quick_exp
from memsnn.devices.models.linear_drift import LinearDrift
from memsnn.parameters import Values, parameter


class ThresholdDrift(LinearDrift):
    """The default device: linear ion drift that turns exponential beyond two thresholds.

    This is the model that we attribute to Morozov, Abgaryan and Reviznikov (2021).
    """

    model_name = "threshold-drift"

    v_p: Values = parameter(1.5, "V", "Threshold voltage above which x rises fast", above=0)
    v_n: Values = parameter(-1.0, "V", "Threshold voltage below which x falls fast", below=0)

    def rate(self, x: Real, u: Real) -> Real:
        drop = self.r_on * self.current(x, u)
        threshold = jnp.where(u > 0, self.v_p, self.v_n)
        fast = threshold * quick_exp(drop * (1 / threshold))
        return self._speed * jnp.where((self.v_n < u) & (u < self.v_p), drop, fast)

    def quiet_range(self) -> tuple[Real, Real]:
        return self.v_n, self.v_p

    def fit_ranges(self, scales: Scales) -> Ranges:
        low, high = scales.threshold
        return super().fit_ranges(scales) | {"v_p": (low, high), "v_n": (-high, -low)}
