"""What a run of a circuit with other choices than the published ones writes and draws."""

import h5py
import numpy as np
import pytest
from scipy.io import loadmat

import memsnn

SHORT = {"stimulus.epochs": 200}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    memsnn.load_experiment("on-chip", SHORT).run().save(folder, plots=False)
    return folder, memsnn.load_run(folder)


def test_thresholds_are_saved_and_start_another_run(saved):
    folder, run = saved
    thresholds = run.result.layers[0].threshold
    expected = 0.3 + 0.3e-3 * (run.result.layers[0].spikes.counts() - 100e3 * 200e-6)
    assert thresholds == pytest.approx(expected)
    changes = SHORT | {"layer.0.homeostasis.initial": str(folder / "threshold_layer0.csv")}
    again = memsnn.load_experiment("on-chip", changes)
    assert np.array_equal(again.layer[0].first_thresholds, thresholds)


@pytest.mark.parametrize(("kind", "read"), [("npz", np.load), ("h5", h5py.File), ("mat", loadmat)])
def test_a_map_holds_the_thresholds_of_its_own_time(saved, tmp_path, kind, read):
    run, end, between = saved[1], tmp_path / f"end.{kind}", tmp_path / f"between.{kind}"
    memsnn.export(run, end)
    memsnn.export(run, between, snapshot=3)
    assert np.array_equal(np.ravel(read(end)["threshold"]), run.result.layers[0].threshold)
    assert "threshold" not in read(between)
    started = memsnn.load_experiment("on-chip", {"layer.0.initial_conductance": str(end)})
    assert started.layer[0].initial_conductance == pytest.approx(run.result.layers[0].conductance)


def test_a_map_of_a_1r_layer_is_taken_at_the_rows_voltage(cases, tmp_path):
    run = memsnn.load_experiment(cases / "family/spike-shapes/experiment.toml").run()
    memsnn.export(run, tmp_path / "map.npz")
    found, x = np.load(tmp_path / "map.npz"), run.result.layers[0].x
    assert found["read_voltage"] == -0.9  # the device is reversed
    assert found["conductance"] == pytest.approx((x / 1e4 + (1 - x) / 1e6) * np.sinh(1))


def test_pulses_between_the_samples_are_drawn():
    probe = {"rows": [9], "interval": "10 us"}
    run = memsnn.load_experiment("on-chip", SHORT | {"record.traces": [probe]}).run()
    gate, feedback, _, voltage = run.figures()["traces_layer0"].axes
    times, levels = feedback.lines[0].get_data()
    rises = times[1:][(levels[1:] == 1.6) & (levels[:-1] < 1.6)]
    assert len(rises) > 5
    assert np.array_equal(rises, run.result.layers[0].spikes.of(0))
    frames = np.concatenate([block.open[:, 9] for block in run.result.stimulus.blocks()])
    times, levels = gate.lines[0].get_data()
    assert np.trapezoid(levels, times) == pytest.approx(frames.sum() * 1e-6)
    assert np.array_equal(voltage.lines[1].get_ydata(), run.result.traces[0].threshold[:, 0])


def test_a_sweep_reaches_the_new_keys():
    vary = {"layer.0.pre.points.1.1": [0.9, 0.01], "layer.0.neuron.refractory": [0, "0.25 s"]}
    found = memsnn.sweep("spike-shapes", vary, changes={"stimulus.repeats": 6}, workers=1)
    assert found.columns()["spike_count"] == [6, 2, 0, 0]
