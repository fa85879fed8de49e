"""The read error, the parameters left free, the choice among models, and the warnings."""

import json

import numpy as np
import pytest

import memsnn
from memsnn import InputWarning
from memsnn.devices import Hp, Knowm, Measurement, SoftBounds, Waveform
from memsnn.devices.bench import misfit, ranking
from memsnn.devices.bench.cycles import thinned
from memsnn.devices.bench.fit_result import Fit
from memsnn.plots.devices import fit as plot_fit
from memsnn.studies.fit_warnings import fit_warnings

pytestmark = pytest.mark.filterwarnings("ignore:the measurements do not determine")

SINE = Waveform.sine(1.0, 0.1, samples=100)
VOLTS = SINE.voltages
IS_ON = (np.arange(101) >= 10) & (np.arange(101) < 60)  # from 0.59 V to -0.59 V
LOOP = VOLTS * np.where(IS_ON, 1e-3, 1e-6)


def judged(readings, modelled, waveform=SINE):
    sweep = Measurement(name="sweep.csv", waveform=waveform, readings=readings)
    return Fit(Knowm(), (), (), False, (sweep,), (0.0,), (modelled,))


@pytest.mark.parametrize("factor", [5, 1 / 5])
def test_a_missed_off_state_shows_in_the_read_error_alone(factor):
    found = judged(LOOP, LOOP * np.where(IS_ON, 1, factor))
    assert found.relative_error < 0.01
    assert found.read_error == pytest.approx(5)
    assert "by a factor of 5 " in fit_warnings(found)[0]
    assert [panel.get_yscale() for panel in plot_fit(found).axes] == ["linear", "log"]


def test_readings_lost_in_noise_are_no_read_error_unless_the_model_stands_out():
    noisy = LOOP + np.random.default_rng(0).normal(0, 2e-6, 101)
    assert judged(noisy, LOOP).read_error < 1.05
    assert judged(noisy, VOLTS * 1e-3).read_error > 10


def test_a_fit_follows_an_off_state_that_bends_at_low_voltage(monkeypatch):
    bent = VOLTS * np.where(IS_ON, 1e-3, 1e-6 * np.cosh(4 * VOLTS))
    sweep = Measurement(waveform=SINE, readings=bent)
    assert memsnn.fit(sweep, "knowm", starts=2).read_error < 1.2
    monkeypatch.setattr(misfit, "READ_WEIGHT", 0.0)
    with pytest.warns(InputWarning, match="at low voltage"):
        assert memsnn.fit(sweep, "knowm", starts=2).read_error > 5


def test_forming_is_named_and_a_set_that_is_undone_is_not():
    formed = VOLTS * np.where(np.arange(101) >= 20, 1e-4, 1e-10)
    [warning] = fit_warnings(judged(formed, 0 * formed + 1e-4))
    assert "sweep.csv looks like forming" in warning
    cycled = VOLTS * np.where(IS_ON, 1e-4, 1e-10)
    assert not fit_warnings(judged(cycled, cycled))


def test_auto_ranks_models_and_one_pulse_height_leaves_threshold_and_rate_free(
    cli, tmp_path, monkeypatch
):
    # Under equal pulses, exp(beta x) grows by the same amount with each.
    counts = np.arange(1, 31)
    up = np.log1p(0.6 * counts) / 3
    down = 1 - np.log(np.exp(4 * (1 - up[-1])) + 1.2 * counts) / 4
    x = np.concatenate([up, np.full(1, up[-1]), down])
    volts = np.repeat([1.0, 0.0, -1.0], [30, 1, 30])
    rows = np.c_[volts, 1e-6 + 9e-6 * x]
    np.savetxt("train.csv", rows, delimiter=",", header="voltage (V),conductance (S)", comments="")
    monkeypatch.setattr(ranking, "library", lambda _: {"hp": Hp(), "soft-bounds": SoftBounds()})
    command = ["fit", "train.csv", "--model", "auto", "--pulse-width", "1ms"]
    status, printed = cli(*command, "--out", "fit", "--no-plots")
    assert status == 0
    summary = json.loads((tmp_path / "fit/summary.json").read_text())
    assert [each["name"] for each in summary["ranking"]] == ["soft-bounds", "hp"]
    assert summary["relative_error"] < 1e-3
    assert summary["read_error"] == pytest.approx(1, abs=1e-3)
    assert {"v_p", "v_n", "v_0", "k_p", "k_n", "r_off"} <= {*summary["undetermined"]}
    assert "# undetermined" in printed

    status, printed = cli(*command, "--set", "r_on=1kOhm")
    assert status == 2
    assert "name one to hold" in printed


def test_the_library_holds_every_bundled_model():
    names = ranking.library([Measurement(waveform=SINE, readings=LOOP)])
    assert {*names} == {
        *("threshold-drift", "soft-bounds", "hp", "vteam", "yakopcic", "knowm"),
        *("stanford", "asu", "messaris", "soft-bounds with v_curve"),
    }


def test_a_long_record_is_thinned_without_moving_its_edges():
    times = np.arange(200_000) * 1e-9
    volts = np.where((times > 50_001.5e-9) & (times < 50_021.5e-9), 1.0, 0.1)  # 20 samples wide
    noise = np.random.default_rng(0).normal(0, 1e-3, len(times))
    long = Measurement(waveform=Waveform(times=times, voltages=volts + noise), readings=volts / 1e3)
    thin = thinned(long).waveform
    assert 5000 <= len(thin.times) < 5010
    assert np.trapezoid(1.0 * (thin.voltages > 0.5), thin.times) == pytest.approx(20e-9)
    short = Measurement(waveform=SINE, readings=LOOP)
    assert thinned(short) is short
