"""From an instrument's file to a circuit that learns: the files in cases/lab."""

from pathlib import Path

import numpy as np
import pytest

import memsnn
from memsnn import InputError, InputWarning
from memsnn.devices import Hp, Waveform, Yakopcic, drive
from memsnn.devices.bench.fit_result import Fit
from memsnn.formats.measurements import read_measurements
from memsnn.studies.fit_warnings import fit_warnings
from tests.circuits.test_suitability import advice_in, problems_of

pytestmark = pytest.mark.filterwarnings("ignore::memsnn.InputWarning")

LAB = Path(__file__).parents[1] / "cases" / "lab"
LOOP_VOLTS = np.interp(np.arange(25), [0, 6, 18, 24], [0, 1.2, -1.2, 0])


def read(*names, **conditions):
    return read_measurements([LAB / name for name in names], **conditions)


def summary_of(name, changes=None):
    return memsnn.load_experiment(LAB / name, changes).unrecorded().run().summary


@pytest.mark.parametrize(
    ("name", "count", "compliance"),
    [
        ("clarius_one_run.xlsx", 1, 5e-4),
        ("clarius_two_runs.xlsx", 2, 5e-4),
        ("clarius_text.txt", 1, None),
        ("smu_prefixed.csv", 1, None),
        ("sweep.mat", 1, None),
    ],
)
def test_loops(name, count, compliance):
    loops = read(name, period=1)
    assert len(loops) == count
    for loop in loops:
        assert loop.waveform.voltages == pytest.approx(LOOP_VOLTS)
        assert loop.readings[1] == pytest.approx(5e-6)
        assert loop.readings[18] < 0
        assert loop.waveform.compliance == compliance


@pytest.mark.parametrize(
    ("name", "conditions", "width"),
    [
        ("train_read_current.csv", {"period": "24 ms"}, 1e-3),
        ("train_repeats.csv", {}, 100 * 1e-6),
        (
            "train_no_header.xlsx",
            {"columns": {"pulse": 1, "read_voltage": 2, "current": 3}, "pulse_width": 1e-3},
            1e-3,
        ),
    ],
)
def test_trains(name, conditions, width):
    (train,) = read(name, **conditions)
    assert train.quantity == "conductance"
    assert train.readings[[0, 11, -1]] == pytest.approx([3.25e-5, 9.715e-5, 1.276e-5], rel=1e-4)
    assert train.waveform.voltages[train.samples].tolist() == [1.5] * 12 + [-1.5] * 12
    assert train.waveform.times[-1] == pytest.approx(24 * width)


@pytest.mark.parametrize(
    ("name", "conditions", "message"),
    [
        ("index_and_conductance.dat", {"period": "12 ms"}, "give --pulses"),
        ("train_one_column.csv", {}, "give --pulses"),
        ("train_no_header.xlsx", {}, "(?s)taken for time, voltage, current.*read_voltage=2"),
        ("scope_two_channels.csv", {"series_resistance": 1e3}, "--column resistor_voltage=3"),
    ],
)
def test_refusals_name_their_remedy(name, conditions, message):
    with pytest.raises(InputError, match=message):
        read(name, **conditions)


def test_a_row_of_units():
    (loop,) = read("iv_units_row.csv")
    assert (loop.waveform.voltages[2], loop.readings[2]) == pytest.approx((0.3, 210e-6))


def test_a_scope_behind_a_resistor():
    roles = {"voltage": 2, "resistor_voltage": 3}
    (loop,) = read("scope_two_channels.csv", series_resistance="1 kOhm", columns=roles)
    assert (loop.waveform.voltages[1], loop.readings[1]) == pytest.approx((0.205, 5e-6))


def test_a_train_to_a_row():
    (train,) = read("train_in_rows.txt", pulses=[1, -1], pulse_width=1e-3)
    assert train.waveform.voltages[train.samples].tolist() == [1] * 12 + [-1] * 10


def test_a_compliance_for_each_file():
    both = read("set_limited.csv", "reset_unlimited.csv", compliance=["200 uA", None])
    assert [each.waveform.compliance for each in both] == [2e-4, None]


def test_a_map_in_one_column():
    with pytest.raises(InputError, match='order = "rows"'):
        memsnn.load_experiment(LAB / "map_one_column.toml")
    by_rows = {"layer.0.initial_resistance": {"file": "map_one_column.csv", "order": "rows"}}
    siemens = memsnn.load_experiment(LAB / "map_one_column.toml", by_rows).layer[0]
    assert 1 / siemens.initial_conductance[[0, 3], [0, 1]] == pytest.approx([30e3, 100e3])


def test_retention():
    found = memsnn.fit(LAB / "retention.csv", "knowm", starts=1)
    assert found.imperfections.retention_time == pytest.approx(50, rel=1e-3)


def test_a_train_that_never_resets_leaves_r_off_free():
    train = read("train_one_column.csv", pulses=[1, -1], pulse_width=1e-3, up_pulses=20)
    assert "r_off" in memsnn.fit(train, "knowm", starts=1).undetermined


def test_a_missed_read_current_is_named():
    held = {*Yakopcic().real_parameters()} - {"a_1", "b"}  # the others would take long to fit
    with pytest.warns(InputWarning, match="at low voltage, where a circuit reads"):
        memsnn.fit(LAB / "rectifying_loop.csv", "yakopcic", hold=[*held], starts=1)


def test_forming_is_named_in_place_of_a_poor_fit():
    (sweep,) = read("forming.csv", compliance="10 uA")
    missed = Fit(Yakopcic(), (), (), False, (sweep,), (0.0,), (sweep.readings / 2,))
    (warning,) = fit_warnings(missed)
    assert "Forming is not modelled" in warning


def test_a_bursting_neuron_is_named_before_and_after_the_run():
    before, after = summary_of("bursting_device.toml", {"stimulus.epochs": 30})["warnings"]
    assert "times inside its own positive pulse" in before
    assert "fired in bursts" in after
    slower = {"layer.0.neuron.c_int": "0.8 mF", "layer.0.neuron.r_int": "40 Ohm"}
    summary = summary_of("bursting_device.toml", slower)
    assert summary["warnings"] == []
    assert summary["pattern_correlation"][0] > 0.9


def test_the_advice_for_a_slow_device_runs_and_learns():
    advice = advice_in(problems_of(LAB / "slow_device.toml"))
    summaries = [summary_of("slow_device.toml", advice | {"seed": seed}) for seed in range(9)]
    assert np.median([each["pattern_correlation"] for each in summaries]) > 0.8
    assert summaries[1]["warnings"] == []


def test_the_advice_for_a_chip_names_a_virtual_ground_and_runs():
    found = problems_of(LAB / "chip.toml")
    assert "a refractory time, a virtual ground" in found[-1]
    advice = advice_in(found)
    summaries = [summary_of("chip.toml", advice | {"seed": seed}) for seed in range(20)]
    assert summaries[1]["warnings"] == []
    rate = np.mean([each["spike_count"] / each["simulated_s"] for each in summaries]) / 4
    assert rate == pytest.approx(advice["layer.0.homeostasis"]["target_rate"], rel=0.2)


@pytest.mark.parametrize("model", ["stanford", "vteam"])
def test_the_advice_for_an_abrupt_device_leaves_no_doubt(model):
    source, usual = LAB / f"{model}_advised.toml", {"layer.0.feedback": {}, "layer.0.neuron": {}}
    advice = advice_in(problems_of(source, usual))
    assert problems_of(source, usual | advice) == []
    assert ("layer.0.imperfections.i_max" in advice) == (model == "stanford")


def test_a_window_that_holds_x_on_its_bound():
    (doubt,) = problems_of(LAB / "locked_window.toml")
    assert "start at x = 0, where the model's window holds them" in doubt
    assert problems_of(LAB / "locked_window.toml", {"layer.0.initial_state": 0.1}) == []
    assert problems_of(LAB / "locked_window.toml", {"layer.0.device.window": "biolek"}) == []


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"layer.0.device.mu_v": 1e-30}, "fired, but x never moved"),
        ({"layer.0.feedback.v_plus": 0.5}, "has not learned"),
    ],
)
def test_a_run_that_learns_nothing_says_so(changes, message):
    run = memsnn.load_experiment("one-pattern", changes | {"stimulus.epochs": 200}).run()
    assert message in run.summary["warnings"][-1]


def test_x_that_rounds_onto_a_bound(recwarn):
    device = Hp(window="joglekar")
    assert drive(device, Waveform.sine(1.5, 1.0), x0=0.3).x[-1] == pytest.approx(0.3)
    assert not recwarn
    with pytest.warns(InputWarning, match="rounded onto its bound 1"):
        drive(device, Waveform.sine(2.0, 1.0), x0=0.3)
