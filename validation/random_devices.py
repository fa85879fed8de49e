"""Devices of every model with random values. Each begins to switch near 1 V."""

from typing import Any

import numpy as np

from memsnn import Device, devices
from validation.scipy_laws import law_of

MODELS = (
    "threshold-drift",
    "soft-bounds",
    "hp",
    "vteam",
    "yakopcic",
    "knowm",
    "stanford",
    "asu",
    "messaris",
)

# The parameters that scale a model's rates: the one that sets, and the one that resets.
_SPEEDS = {
    "threshold-drift": ["mu_v"],
    "soft-bounds": ["k_p", "k_n"],
    "hp": ["mu_v"],
    "vteam": ["k_on", "k_off"],
    "yakopcic": ["a_p", "a_n"],
    "knowm": ["tau"],
    "stanford": ["u_0"],
    "asu": ["u_0"],
    "messaris": ["a_n", "a_p"],
}


class Dice:
    """The random stream of `seed`."""

    def __init__(self, *seed: int) -> None:
        self.random = np.random.default_rng(seed)

    def around(self, value: float, factor: float) -> float:
        """A number within `factor` of `value`."""
        return value * factor ** self.random.uniform(-1, 1)

    def chance(self, odds: float) -> bool:
        """True with the probability `odds`."""
        return bool(self.random.random() < odds)

    def one_of(self, *options: Any) -> Any:
        """Any of the `options`."""
        return options[self.random.integers(len(options))]


def random_device(model: str, form: Dice, dice: Dice, volts: float, speed: float) -> Device:
    """A device of this `model`, which `volts` move from the middle at about `speed` a second.

    `form` chooses among the model's equations, and `dice` draws the numbers.
    """
    device = _unscaled(model, form, dice)
    keys = _SPEEDS[model][:: -1 if model == "yakopcic" and device.eta < 0 else 1]
    rates = np.abs(law_of(device).rate(0.5, np.array([volts, -volts])))
    changes = {}
    for key, rate in zip(keys, rates if len(keys) == 2 else [rates.max()], strict=True):
        factor = dice.around(speed, 1.5) / rate
        changes[key] = getattr(device, key) * (1 / factor if key == "tau" else factor)
    return device.replace(**changes)


def _unscaled(model: str, form: Dice, dice: Dice) -> Device:
    near = dice.around
    ohms = {"r_on": near(2e4, 1.5), "r_off": near(2e5, 2)}
    up, down = near(1, 1.1), near(1, 1.1)
    match model:
        case "threshold-drift":
            return devices.ThresholdDrift(**ohms, v_p=up, v_n=-down)
        case "soft-bounds":
            betas = {key: dice.one_of(0, near(2, 2)) for key in ("beta_p", "beta_n")}
            bend = form.one_of(None, near(0.9, 1.5))
            return devices.SoftBounds(
                **ohms, **betas, v_p=up, v_n=-down, v_0=near(0.25, 1.5), v_curve=bend
            )
        case "hp":
            window = form.one_of("none", "none", "joglekar", "biolek", "prodromakis")
            return devices.Hp(**ohms, window=window, p=dice.one_of(1.0, 2.0, near(2, 2)))
        case "vteam":
            powers = {key: dice.one_of(1.0, 3.0, near(2, 2)) for key in ("a_on", "a_off")}
            law = form.one_of("linear", "exponential")
            return devices.Vteam(**ohms, **powers, v_on=-up, v_off=down, law=law)
        case "yakopcic":
            currents = {"a_1": near(5e-5, 1.3), "a_2": near(5e-5, 1.3), "b": near(0.7, 1.5)}
            onsets = {"x_p": near(0.3, 1.5), "x_n": near(0.5, 1.5), "alpha_n": near(2, 2)}
            return devices.Yakopcic(**currents, **onsets, v_p=up, v_n=down, eta=form.one_of(1, -1))
        case "knowm":
            diode = {"phi": dice.one_of(1.0, 0.8), "a_f": 1e-6, "a_r": 1e-6, "b_f": 2.0, "b_r": 2.0}
            return devices.Knowm(**ohms, **diode, v_on=up, v_off=down)
        case "stanford":
            currents = {"i_0": near(4e-5, 1.5), "g_0": near(0.5e-9, 1.3), "v_0": near(0.6, 1.3)}
            return devices.Stanford(**currents, f_min=1.25e9 * up, gamma_reset=near(16, 1.05))
        case "asu":
            currents = {"i_0": near(2e-5, 1.5), "g_0": near(0.5e-9, 1.3), "v_0": near(0.7, 1.3)}
            return devices.Asu(**currents, thickness=near(12e-9, 1.3), r_th=near(2e5, 2))
    reach = ohms["r_off"]
    limits = {"a_0p": near(0.5 * reach, 1.2), "a_0n": near(0.4 * reach, 1.2)}
    slopes = {"a_1p": near(0.4 * reach, 1.3), "a_1n": near(0.3 * reach, 1.3)}
    return devices.Messaris(**ohms, **limits, **slopes, v_dead=up, fitted_from=None, fitted_to=None)
