"""A parent's closed forms solve the parent's equations, and no others."""

import pytest

from memsnn import Device, parameter
from memsnn.devices import Hp, SoftBounds, Stanford, ThresholdDrift

MOTION = {"quiet_range", "drift", "drifted_current", "flux_to"}


def shortcuts(model):
    return {
        n for n in (*MOTION, "is_ohmic", "pulsed") if getattr(model, n) is not getattr(Device, n)
    }


class Narrow(ThresholdDrift):
    bounds = (0.1, 0.9)


class Frozen:
    def rate(self, x, u):
        return 0 * x


class Mixed(Frozen, ThresholdDrift):
    pass


class Windowed(Hp):
    def _window(self, x, u):
        return x * (1 - x)


class Curved(ThresholdDrift):
    def _resistance(self, x):
        return self.r_on + (1 - x) ** 2 * self.r_off


class Hotter(Stanford):
    def gap(self, x):
        return super().gap(x) / 2


class FrozenSoft(Frozen, SoftBounds):
    pass


class DeadBand(Frozen, ThresholdDrift):
    def quiet_range(self):
        return -1.0, 1.0


class OwnDrift(Frozen, ThresholdDrift):
    def quiet_range(self):
        return -1.0, 1.0

    def drift(self, x, flux):
        return x


class Faster(ThresholdDrift):
    mu_v: float = parameter(1e-13, "m^2/(V s)", "Mobility")

    def fit_ranges(self, scales):
        return {}

    def note(self):
        return "only a default and helpers"


class Crossed(Faster, Narrow):
    pass


@pytest.mark.parametrize(
    ("model", "kept"),
    [
        (Narrow, {"is_ohmic"}),
        (Mixed, {"is_ohmic"}),
        (Windowed, {"is_ohmic"}),
        (Crossed, {"is_ohmic"}),
        (DeadBand, {"is_ohmic"}),
        (FrozenSoft, {"is_ohmic"}),
        (SoftBounds, {"is_ohmic", "quiet_range", "pulsed"}),
        (Curved, set()),
        (Hotter, set()),
        (OwnDrift, {"is_ohmic", "quiet_range", "drift"}),
        (Faster, {"is_ohmic", *MOTION}),
        (Hp, {"is_ohmic", *MOTION}),
        (ThresholdDrift, {"is_ohmic", *MOTION}),
    ],
)
def test_which_shortcuts_a_subclass_keeps(model, kept):
    assert shortcuts(model) == kept
