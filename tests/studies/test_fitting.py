"""Fits recover known devices, and describe measured ones."""

import json
import tomllib

import numpy as np
import pytest

import memsnn
from memsnn import InputWarning
from memsnn.devices import Device, Knowm, Measurement, Vteam, Waveform, drive

KNOWM = {"r_on": 3e3, "r_off": 80e3, "v_on": 0.35, "v_off": 0.2, "tau": 4e-3}


def noisy_current(device, waveform, x0):
    current = drive(device, waveform, x0).current
    return current + np.random.default_rng(0).normal(0, 0.01 * current.std(), len(current))


def test_the_command_recovers_a_device_behind_a_resistor_with_swapped_probes(cli, tmp_path):
    waveform = Waveform.sine(0.9, 0.1, samples=200, series_resistance=2e3)
    current = noisy_current(Knowm(**KNOWM), waveform, 0.1)
    np.savetxt("loop.csv", -np.c_[waveform.voltages, 1e6 * current][:-1], delimiter=",")
    flags = ["--period", "0.1s", "--current-unit", "uA", "--series-resistance", "2kOhm"]
    assert cli("fit", "loop.csv", "--model", "knowm", *flags, "--starts", 4, "--out", "fit")[0] == 0
    summary = json.loads((tmp_path / "fit/summary.json").read_text())
    assert summary["parameters"] == pytest.approx(KNOWM, rel=0.05)
    assert summary["reversed"]
    assert not summary["undetermined"]
    assert summary["read"][0].startswith("loop.csv: a sweep of 200 points")
    assert summary["relative_error"] == pytest.approx(0.01, rel=0.2)
    table = tomllib.loads((tmp_path / "fit/device.toml").read_text())["layer"]["device"]
    assert Device.from_table(table) == Knowm(
        **summary["parameters"], fitted_from=-0.9, fitted_to=0.9
    )
    assert (tmp_path / "fit/fit.png").exists()


def test_two_sweeps_with_compliance():
    true = Vteam(r_on=1e3, r_off=2e4, v_on=-0.6, v_off=0.8, k_on=-4e-7, k_off=1e-7, a_on=1.0)
    sweeps = [Waveform.sine(-1.5, period, samples=100, compliance=[6e-4, 1]) for period in (0.3, 2)]
    measured = [
        Measurement(waveform=each, readings=noisy_current(true, each, 0)) for each in sweeps
    ]
    with pytest.warns(InputWarning, match="do not determine r_on$"):  # the limit hides it
        found = memsnn.fit(measured, Vteam(a_on=1.0), hold=["a_on", "a_off"], starts=6)
    assert found.relative_error < 0.012
    for key in ("r_off", "v_on", "v_off"):
        assert getattr(found.device, key) == pytest.approx(getattr(true, key), rel=0.1)


def test_a_pulse_train_that_says_nothing_of_resetting():
    waveform = Waveform.pulses(np.repeat([0.3, 0.33, 0.4], 30), 2e-4)
    x = drive(Knowm(**KNOWM), waveform, 0).x[1::2]
    train = Measurement(
        waveform=waveform, quantity="conductance", readings=x / 3e3 + (1 - x) / 80e3
    )
    with pytest.warns(InputWarning, match="do not determine v_off, r_off$"):
        found = memsnn.fit(train, "knowm", starts=4)
    assert [found.device.r_on, found.device.v_on, found.device.tau] == pytest.approx(
        [3e3, 0.35, 4e-3], rel=0.01
    )


@pytest.mark.filterwarnings("ignore:the measurements do not determine")
@pytest.mark.parametrize("hertz", [1, 10, 100])
def test_measured_knowm_loops(public_data, hertz):
    path = public_data(f"iv/knowm/m1_{hertz}hz.csv")
    found = memsnn.fit(path, "knowm", period=1 / hertz, current_unit="uA", starts=6)
    assert found.relative_error <= 0.07
    assert found.read_error <= 1.5
