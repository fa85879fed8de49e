"""A device alone, against closed forms, check values from SciPy, and SciPy itself."""

import jax
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from memsnn import InputError, plots
from memsnn.devices import (
    Asu,
    Hp,
    Knowm,
    Messaris,
    Stanford,
    ThresholdDrift,
    Vteam,
    Waveform,
    Yakopcic,
    drive,
)
from memsnn.devices.bench.driving import respond, stacked_sources


@pytest.mark.parametrize(
    ("device", "x0", "voltage", "width", "expected"),
    [
        (ThresholdDrift(), 0.5, 2.5, 1e-3, 0.55146300),
        (ThresholdDrift(), 0.5, -1.6, 1e-3, 0.46681323),
        (Hp(), 0.3, 1, 0.2, 0.50902453),
        (Hp(window="joglekar"), 0.3, 1, 0.2, 0.49361646),
        (Hp(window="biolek"), 0.3, 1, 0.2, 0.47236505),
        (Hp(window="prodromakis"), 0.3, 1, 0.2, 0.33982012),
        (Hp(window="prodromakis", j=4), 0.3, 1, 0.2, 0.49361646),
        (Hp(window="joglekar"), 1.0, -1, 0.2, 1),
        (Yakopcic(), 0.11, 0.45, 1e-3, 0.83030212),
        (Knowm(), 0.5, 0.3, 1e-4, 0.76674423),
        (Knowm(), 0.5, -0.3, 1e-4, 0.23325577),
        (Knowm(), 1.0, 0, 1, 0.5 + 0.5 * np.exp(-2 * 0.276309)),
        (Vteam(), 1.0, 1, 0.1, 1 - 0.403),
        (Vteam(), 0.0, -1, 1, 1),
    ],
)
def test_one_pulse(device, x0, voltage, width, expected):
    found = drive(device, Waveform.pulses([voltage], width), x0)
    assert found.x[-1] == pytest.approx(expected, abs=2e-7)


@pytest.mark.parametrize(
    ("voltage", "ohms"), [(0.9, 11454.559), (1.2, 11038.237), (-0.9, 11000), (-1.2, 8360.061)]
)
def test_messaris(voltage, ohms):
    x0 = (12854.8 - 11000) / (12854.8 - 2230.6)
    found = drive(Messaris(), Waveform.pulses([voltage], "50 us"), x0)
    assert voltage / found.current[-1] == pytest.approx(ohms, abs=2e-3)


def test_a_bound_hides_no_overshoot():
    """R^2 follows the flux, from where the voltage turns round."""
    found = drive(Hp(), Waveform(times=[0, 10], voltages=[3, -0.6]), 0.3)
    flux = 0.6 * (10 / 6) / 2
    assert 16e3 - 15.9e3 * found.x[-1] == pytest.approx(np.sqrt(100**2 + 2e4 * 15.9e3 * flux), 1e-5)


def test_a_threshold_that_only_the_tip_of_a_ramp_passes():
    found = drive(Vteam(), Waveform(times=[0, 1, 2], voltages=[0, 0.52, 0]), 0.5)
    assert 0.5 - found.x[-1] == pytest.approx(4.03 * 0.04 * 0.02 / 0.52, rel=1e-4)


def test_a_resistor_and_compliance_against_scipy():
    device, waveform = (
        Asu(),
        Waveform.sine(2.4, 1e-2, samples=40, series_resistance=500, compliance=2e-4),
    )

    def across(t, x):
        u = np.interp(t, waveform.times, waveform.voltages)
        scale = 6.14e-5 * np.exp(-(1.7 - 1.6 * np.clip(x, 0, 1)) / 0.27505)
        free = brentq(lambda v: v + 500 * scale * np.sinh(v / 0.43) - abs(u), 0, 3, xtol=1e-14)
        return np.sign(u) * min(free, 0.43 * np.arcsinh(2e-4 / scale))

    def rate(t, x):
        return float(device.rate(np.clip(x[0], 0, 1), across(t, x[0])))

    found = drive(device, waveform, 0.2)
    times = waveform.times[:21]
    expected = solve_ivp(
        rate, times[[0, -1]], [0.2], "LSODA", times, rtol=1e-9, atol=1e-11, max_step=1e-4
    )
    assert found.x[:21] == pytest.approx(expected.y[0].clip(0, 1), abs=1e-5)
    assert found.x[20] > 0.4
    assert np.abs(found.current).max() == pytest.approx(2e-4, rel=1e-9)


def test_a_state_slides_along_its_threshold():
    """Stanford's gap opens until its field has fallen to f_min."""
    found = drive(Stanford(), Waveform(times=[0, 1], voltages=[0, -1.2]), 1.0)
    gap = ((16 - 1.4 * 12 / 1.2) / 0.8) ** (1 / 3)
    assert found.x[-1] == pytest.approx((1.7 - gap) / 1.5, abs=1e-6)


@pytest.mark.parametrize(
    ("device", "waveform"),
    [
        (Knowm(preset="xyce"), Waveform.sine(0.6, 0.01, samples=30, series_resistance=300)),
        (Yakopcic(), Waveform.sine(0.45, 0.01, samples=30, compliance=2e-3)),
        (Hp(window="biolek", p=2.0), Waveform.sine(1.2, 1, samples=30)),
        (Vteam(k_on=-1e-8), Waveform.sine(1, 0.3, samples=30)),
    ],
    ids=["knowm", "yakopcic", "hp", "vteam"],
)
def test_gradients_agree_with_finite_differences(device, waveform):
    source = jax.tree.map(lambda each: each[0], stacked_sources([waveform]))
    values, structure = jax.tree.flatten(device)

    @jax.jit
    def heat(logs):
        changed = structure.unflatten(list(np.array(values) * jax.numpy.exp(logs)))
        return (respond(changed, source, np.float64(0.4), 1e-11, 10**6)[2] ** 2).sum()

    steps = 1e-4 * np.eye(len(values))
    differences = np.array([(heat(step) - heat(-step)) / 2e-4 for step in steps])
    gradient = np.asarray(jax.jacfwd(heat)(np.zeros(len(values))))
    assert gradient == pytest.approx(differences, abs=1e-4 * np.abs(differences).max())


def test_figures_show_the_response():
    found = drive(Yakopcic(), Waveform.pulses([0.45] * 5 + [-0.45] * 5, "0.1 ms"))
    conductance = plots.pulse_response(found).axes[0].lines[0].get_ydata()
    assert conductance.argmax() == 4
    assert np.array_equal(plots.iv_loop(found).axes[0].lines[0].get_ydata(), found.current)


def test_mistakes():
    with pytest.raises(InputError, match="times: must not fall"):
        Waveform(times=[0, 2, 1], voltages=[0, 1, 0])
    with pytest.raises(InputError, match="x0"):
        drive(Hp(), Waveform.sine(1, 1), 1.5)
