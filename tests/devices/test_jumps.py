"""The derivatives that a fit uses, where the rate jumps at a threshold."""

import jax
import numpy as np
import pytest

from memsnn.devices import ThresholdDrift, Waveform
from memsnn.devices.bench.transient import Source, states

KEYS = ("v_p", "v_n", "mu_v")


def final_state(device, waveform, resistance, has_tangents):
    source = Source(waveform.times, waveform.voltages, resistance, None)

    def at(shares):
        changes = {key: getattr(device, key) * each for key, each in zip(KEYS, shares, strict=True)}
        moved = device.model_copy(update=changes)
        return states(moved, source, jax.numpy.asarray(0.3), 1e-10, 10**6, has_tangents)[-1]

    return at


def test_a_ramp_through_both_thresholds():
    ramp = Waveform(times=np.array([0, 2e-3, 6e-3]), voltages=np.array([0.0, 2.5, -1.6]))
    plain, right = (final_state(ThresholdDrift(), ramp, None, each) for each in (False, True))
    value, ones = jax.jit(plain), np.ones(3)
    expected = [(value(ones + step) - value(ones - step)) / 2e-4 for step in 1e-4 * np.eye(3)]
    assert jax.jit(jax.jacfwd(right))(ones) == pytest.approx(np.array(expected), rel=1e-4)


def test_a_state_that_slides_along_its_threshold():
    """Behind a resistor, this device sets until its own voltage has fallen to v_p."""

    class Abrupt(ThresholdDrift):
        def rate(self, x, u):
            return jax.numpy.where(u > self.v_p, 1e4, 0.0) + 0 * x

    device, resistance = Abrupt(), 1e5
    ramp = Waveform(times=np.array([0, 1e-2]), voltages=np.array([0.0, 3.0]))
    at = final_state(device, ramp, jax.numpy.asarray(resistance), True)
    slope = jax.jit(jax.jacfwd(at))(np.ones(3))[0]
    # The device's resistance is then v_p resistance / (3 V - v_p).
    by_share = 1.5 * resistance * 3 / (3 - 1.5) ** 2
    assert slope == pytest.approx(-by_share / (device.r_off - device.r_on), rel=1e-6)
