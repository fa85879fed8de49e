"""The derivatives that a step misses, where a rate or a current has a jump or a kink."""

from functools import partial

import jax
import numpy as np
import pytest

from memsnn.circuits.solver.runge_kutta import Stages
from memsnn.devices import SoftBounds, ThresholdDrift, Vteam, Waveform
from memsnn.devices.bench.transient import Source, states
from memsnn.devices.imperfections import Cell
from memsnn.devices.jumps import missed_at_kink, shift_of_jump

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


def slopes_of_one_step(law, mend, onsets):
    """By the onset, those of the integral of `law` from time 0 to 1 in a single step."""

    def end(onset):
        def rate(t, x):
            return law(t, onset) + 0 * x

        start, length = jax.numpy.zeros(len(onsets)), jax.numpy.ones(())
        stages = Stages.solve(rate, start, rate(0.0, start), length)
        counted = partial(stages.counted, t=length)
        return stages.end + mend(rate, start, stages.end, length, counted=counted)

    return np.asarray(jax.jit(lambda at: jax.jvp(end, (at,), (at * 0 + 1,))[1])(onsets))


OF_A_RATE = partial(shift_of_jump, bounds=(-9, 9))
ONSETS = np.linspace(0.07, 0.95, 9)


@pytest.mark.parametrize("mend", [OF_A_RATE, missed_at_kink])
def test_a_kink_and_a_jump_inside_a_step(mend):
    kink = slopes_of_one_step(lambda t, onset: jax.numpy.maximum(t - onset, 0.0), mend, ONSETS)
    jump = slopes_of_one_step(lambda t, onset: jax.numpy.where(t > onset, 3.0, 1.0), mend, ONSETS)
    assert kink == pytest.approx(ONSETS - 1, abs=2e-6)
    assert jump == pytest.approx(-2)


def test_a_power_that_has_no_value_below_its_threshold():
    def law(t, onset):
        return device.model_copy(update={"a_on": 1 + 0 * onset}).rate(0.5, t - onset + 1)

    device = Vteam(a_on=1.0, v_on=-1.0, k_on=-1e-9, w_range=1e-9)
    assert slopes_of_one_step(law, OF_A_RATE, ONSETS) == pytest.approx(ONSETS - 1, abs=2e-6)


def test_the_kink_at_which_a_current_meets_its_limit():
    device = SoftBounds(v_curve=0.5)
    limit = float(device.current(0.0, 0.5))
    cell = Cell.model_construct(device=device, i_max=limit)

    def law(t, later):
        return cell.current(0.0, 0.5 + (t - later) * 1e-3)

    # A delay takes a moment at the limit away, and adds one at the first current.
    expected = np.asarray(device.current(0.0, 0.5 - ONSETS * 1e-3)) - limit
    assert slopes_of_one_step(law, missed_at_kink, ONSETS) == pytest.approx(expected, rel=5e-3)
