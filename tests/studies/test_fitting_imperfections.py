"""Retention, switching noise and spread are recovered from data made by closed forms."""

import json
import tomllib

import numpy as np
import pytest

import memsnn
from memsnn import InputError, InputWarning
from memsnn.devices import Hp, Knowm, Measurement, Waveform
from memsnn.devices.bench.cycles import cycles_of
from memsnn.devices.bench.retention import fit_retention

pytestmark = pytest.mark.filterwarnings("ignore:the measurements do not determine")

R_ON, R_OFF, V_ON, V_OFF, TAU = 3e3, 80e3, 0.35, 0.2, 4e-3
THERMAL = 1.380649e-23 * 298.5 / 1.602176634e-19
TIMES = np.arange(20) * 10.0
PULSES = np.repeat([0.6, -0.5], 30)


def knowm_states(volts, lengths, x=0.0, v_on=V_ON):
    """After each of some constant voltages, by the exact step of the metastable switches."""
    found = []
    for v, length in zip(volts, np.broadcast_to(lengths, len(volts)), strict=True):
        on, off = 1 / (1 + np.exp(np.array([v_on - v, v + V_OFF]) / THERMAL)) / TAU
        x += (on / (on + off) - x) * -np.expm1(-(on + off) * length)
        found.append(x)
    return np.array(found)


def conductance(x, r_on=R_ON):
    return x / r_on + (1 - x) / R_OFF


def train(volts, readings):
    waveform = Waveform.pulses(volts, 3e-4)
    return Measurement(waveform=waveform, quantity="conductance", readings=readings)


def loops(gains, r_on=R_ON, v_on=V_ON, **labels):
    """A sine of 0.6 V with 100 samples a cycle, and a gain on the rate for each half."""
    fine, cycles = 20, len(gains) // 2
    steps = 100 * fine * cycles
    middles = 0.6 * np.sin(2 * np.pi * (np.arange(steps) + 0.5) / (100 * fine))
    x = knowm_states(middles, np.repeat(gains, 50 * fine) * 0.1 / (100 * fine), v_on=v_on)
    waveform = Waveform.sine(0.6, 0.1, cycles=cycles, samples=100)
    current = waveform.voltages * conductance(np.append(0, x[fine - 1 :: fine]), r_on)
    current *= np.random.default_rng(cycles).normal(1, 0.005, len(current))
    return Measurement(waveform=waveform, readings=current, **labels)


def curve(readings):
    resting = Waveform(times=TIMES, voltages=0 * TIMES)
    return Measurement(waveform=resting, quantity="retention", readings=readings)


def test_a_retention_curve_alone_gives_its_time_and_the_range_that_it_crosses():
    with pytest.warns(InputWarning, match="do not determine v_on, v_off, tau, r_on, r_off$"):
        found = memsnn.fit(curve(1e-5 + 9e-5 * np.exp(-TIMES / 50)), "knowm")
    assert found.imperfections.retention_time == pytest.approx(50, rel=1e-4)
    assert [found.device.r_on, found.device.r_off] == pytest.approx([1e4, 1e5], rel=1e-3)
    with pytest.raises(InputError, match="cannot tell models apart"):
        memsnn.fit(found.measurements, "auto")


def test_retention_warns_of_a_wrong_law_and_of_a_time_beyond_the_curve():
    with pytest.warns(InputWarning, match="not one exponential relaxation"):
        memsnn.fit(curve(1e-5 + 9e-5 * np.exp(-TIMES / 50)), "vteam")
    with pytest.warns(InputWarning, match="extrapolated from only 190 s"):
        found = memsnn.fit(curve(1e-4 * np.exp(-TIMES / 2e3)), "yakopcic")
    assert found.imperfections.retention_time == pytest.approx(2e3, rel=0.01)


def test_it_is_the_state_that_relaxes_where_resistance_is_linear_in_it():
    random = np.random.default_rng(0)
    states = [0.4 + (x0 - 0.4) * np.exp(-TIMES / 70) for x0 in (0.9, 0.6, 0.05)]
    curves = [curve(random.normal(1, 0.005, 20) / (100 * x + 16e3 * (1 - x))) for x in states]
    found = fit_retention(Hp(), curves)
    assert [found.time, found.state] == pytest.approx([70, 0.4], rel=0.03)
    assert not found.undetermined


def test_a_curve_that_stays_or_barely_bends_does_not_fix_the_time():
    noise = np.random.default_rng(0).normal(1, 0.002, 20)
    flat = fit_retention(Knowm(), [curve(1.5e-3 * noise)])
    assert (flat.time, flat.undetermined) == (None, ("retention_time",))
    straight = fit_retention(Knowm(), [curve(1.5e-3 * (1 - TIMES / 5000) * noise)])
    assert straight.undetermined == ("retention_time", "retention_state")


@pytest.mark.parametrize("noise", [0.0, 0.4])
def test_repeated_trains_tell_switching_noise_from_read_noise(noise):
    random = np.random.default_rng(0)
    volts = np.tile(PULSES, 12)
    gains = random.lognormal(-(noise**2) / 2, noise, len(volts))
    readings = conductance(knowm_states(volts, 3e-4 * gains)) + random.normal(0, 1.5e-6, len(volts))
    found = memsnn.fit(train(volts, readings), "knowm", starts=2)
    assert found.imperfections.switching_noise == pytest.approx(noise, rel=0.15)


def test_repeated_loops_give_the_scatter_of_their_halves():
    logs = np.random.default_rng(0).normal(0, 0.3, 12)
    found = memsnn.fit(loops(np.exp(logs)), "knowm", starts=2)
    drawn = np.sqrt(logs.reshape(-1, 2).var(axis=0, ddof=1).mean())
    assert found.imperfections.switching_noise == pytest.approx(drawn, rel=0.15)


def test_cycles_are_cut_where_the_voltage_turns_back():
    assert [start for start, _ in cycles_of(loops(np.ones(6)))] == [0, 101, 201]
    cut = cycles_of(train(np.tile(-PULSES, 2), np.arange(1, 121) * 1e-6))
    assert [(start, each.readings[0]) for start, each in cut] == [(0, 1e-6), (60, 61 * 1e-6)]


def test_several_devices_and_a_retention_curve_give_a_file_that_an_experiment_takes(tmp_path):
    logs = np.random.default_rng(0).normal(0, [0.3, 0.1], (5, 2))
    measured = [
        loops(np.ones(2), *np.exp(each) * [R_ON, V_ON], device=f"cell {number}")
        for number, each in enumerate(logs)
    ]
    measured.append(curve(conductance(0.2 + 0.6 * np.exp(-TIMES / 50))))
    found = memsnn.fit(measured, "knowm", starts=2)
    spread = dict(zip(["r_on", "v_on"], logs.std(axis=0, ddof=1), strict=True))
    assert found.imperfections.spread == pytest.approx(spread, rel=0.05)
    median = np.exp(logs.mean(axis=0)) * [R_ON, V_ON]
    assert [found.device.r_on, found.device.v_on] == pytest.approx(median, rel=0.02)
    assert found.imperfections.retention_time == pytest.approx(50, rel=0.01)
    assert not found.imperfections.switching_noise

    found.save(tmp_path / "fit", plots=False)
    assert json.loads((tmp_path / "fit/summary.json").read_text())["imperfections"]["spread"]
    tables = tomllib.loads((tmp_path / "fit/device.toml").read_text())["layer"]
    changes = {f"layer.0.{key}": table for key, table in tables.items()}
    layer = memsnn.load_experiment("one-pattern-knowm", changes).circuit.layers[0]
    assert (layer.device, layer.imperfections) == (found.device, found.imperfections)
