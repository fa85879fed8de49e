"""The linear ion drift of Strukov et al. (Nature 453, 80, 2008), with the usual windows."""

from typing import ClassVar, Literal, Self

import jax.numpy as jnp
import numpy as np
from pydantic import Field, model_validator

from memsnn.devices.device import Ranges, Real, Scales
from memsnn.devices.models.linear_drift import LinearDrift
from memsnn.errors import InputError
from memsnn.parameters import Values, parameter


class Hp(LinearDrift):
    """The linear ion drift of Strukov et al. (2008), with a choice of windows f(x).

    The state follows `dx/dt = mu_v r_on i f(x) / d^2`. The defaults are those of Biolek and
    Biolek's subcircuit.
    """

    model_name = "hp"
    presets: ClassVar = {
        "joglekar": {"r_off": 10e3, "d": 12e-9, "mu_v": 5e-14, "window": "joglekar", "p": 7.0},
        "biolek": {"r_off": 1e3, "d": 16e-9, "mu_v": 4e-14, "window": "biolek", "p": 7.0},
    }

    r_on: Values = parameter(100.0, "ohm", "Resistance at x = 1", above=0)
    r_off: Values = parameter(16e3, "ohm", "Resistance at x = 0", above=0)
    d: Values = parameter(10e-9, "m", "Thickness of the film", above=0)
    window: Literal["none", "joglekar", "biolek", "prodromakis"] = Field(
        default="none",
        description="The function that slows x near its bounds: `none`, `joglekar`, `biolek` or "
        "`prodromakis`",
    )
    p: Values = parameter(
        1.0, "", "Exponent of the window function; a higher one is flatter", above=0
    )
    j: Values = parameter(1.0, "", "Height of the Prodromakis window", above=0)

    @model_validator(mode="after")
    def _window_is_smooth(self) -> Self:
        if self.window in ("joglekar", "biolek") and np.any(self.p < 1):
            raise InputError(f"must be at least 1 for the {self.window} window", "p")
        return self

    def rate(self, x: Real, u: Real) -> Real:
        return self._speed * self.r_on * self.current(x, u) * self._window(x, u)

    def quiet_range(self) -> tuple[Real, Real]:
        return (-np.inf, np.inf) if self.window == "none" else (0.0, 0.0)

    def fit_ranges(self, scales: Scales) -> Ranges:
        return super().fit_ranges(scales) | ({} if self.window == "none" else {"p": (1, 20)})

    def _window(self, x: Real, u: Real) -> Real:
        match self.window:
            case "joglekar":
                return 1 - _power((2 * x - 1) ** 2, self.p)
            case "biolek":
                return 1 - _power(jnp.where(u > 0, x, 1 - x) ** 2, self.p)
            case "prodromakis":
                return self.j * (1 - ((x - 0.5) ** 2 + 0.75) ** self.p)
        return 1.0


def _power(base: Real, exponent: Real) -> Real:
    return jnp.maximum(base, 1e-30) ** exponent  # a base of 0 would give a NaN gradient
