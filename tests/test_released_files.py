"""The files that release 0.1.0 wrote must open, resume and run."""

import json
import shutil
from dataclasses import fields, is_dataclass
from pathlib import Path

import h5py
import numpy as np
import pytest

import memsnn
from memsnn.description import Description
from memsnn.formats.checkpoints import CheckpointFile
from tests.stored.write_files import EXPORTS, GRID, INTERRUPTIONS, experiment_of

RELEASE = Path(__file__).parent / "stored" / "0.1.0"
pytestmark = pytest.mark.filterwarnings("ignore::memsnn.InputWarning")


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(RELEASE, tmp_path / "release"))


def assert_same_spikes(found, expected):
    assert found.keys() == expected.keys()
    for name, train in expected.items():
        assert len(train), name
        np.testing.assert_array_equal(found[name].neurons, train.neurons)
        np.testing.assert_allclose(found[name].times, train.times, rtol=0, atol=1e-6)


def assert_same_circuit(found, expected):
    for layer, stored in zip(found.layers, expected.layers, strict=True):
        np.testing.assert_allclose(layer.x, stored.x, rtol=0, atol=1e-4)
        np.testing.assert_allclose(layer.snapshots, stored.snapshots, rtol=0, atol=1e-4)
        assert layer.energy.total == pytest.approx(stored.energy.total, rel=1e-3)
    for trace, stored in zip(found.traces, expected.traces, strict=True):
        np.testing.assert_allclose(trace.v, stored.v, rtol=0, atol=1e-6)


def assert_same_network(found, expected):
    for element in expected.state.elements:
        for key in element.variables.keys() & {"weight", "potential"}:
            np.testing.assert_allclose(found.state[element.name][key], element.variables[key])
    for trace, stored in zip(found.traces, expected.traces, strict=True):
        np.testing.assert_allclose(trace.values, stored.values)


def assert_same_result(name, found, expected):
    if name == "trajectories":
        found, expected = found.test, expected.test
    assert_same_spikes(found.spikes, expected.spikes)
    if name == "mnist":
        np.testing.assert_allclose(*(each.network["weights"].weight for each in (found, expected)))
        np.testing.assert_equal(found.curve, expected.curve)
    elif name == "cosimulation":
        assert_same_circuit(found.circuits[0], expected.circuits[0])
        assert_same_network(found.network, expected.network)
    elif name in ("patterns", "pulses"):
        assert_same_circuit(found, expected)
    else:
        assert_same_network(found, expected)


def arrays_in(value):
    if isinstance(value, np.ndarray):
        return [value]
    if is_dataclass(value):
        value = [getattr(value, each.name) for each in fields(value)]
    elif isinstance(value, Description):
        value = value.entries()
    value = list(value.values()) if isinstance(value, dict) else value
    is_list = isinstance(value, list | tuple)
    return [array for item in value for array in arrays_in(item)] if is_list else []


@pytest.mark.parametrize("name", INTERRUPTIONS)
def test_a_run_opens_whole_and_can_be_repeated(name):
    run = memsnn.load_run(name)
    assert (run.experiment, run.versions["memsnn"]) == (experiment_of(name), "0.1.0")
    loaded = arrays_in(run)

    def check_loaded(key, item):
        if isinstance(item, h5py.Dataset):
            assert any(np.array_equal(item[()], each, equal_nan=True) for each in loaded), key

    with h5py.File(f"{name}/run.h5") as file:
        file.visititems(check_loaded)
    assert_same_result(name, run.experiment.run().result, run.result)
    run.save("again", plots=False)
    assert memsnn.load_run("again").experiment == run.experiment


@pytest.mark.parametrize("name", ["patterns", "pulses", "network", "cosimulation"])
def test_a_run_goes_on_from_its_final_state(name):
    run = memsnn.load_run(name)
    fresh = run.experiment.run(state=run.experiment.run().result.state).result
    assert_same_spikes(run.experiment.run(state=run.result.state).result.spikes, fresh.spikes)


@pytest.mark.parametrize("name", INTERRUPTIONS)
def test_a_checkpoint_resumes_to_the_result_of_the_release(name, monkeypatch):
    monkeypatch.setattr("memsnn.stimuli.framed._BLOCK_GATES", 1)  # offers as often as the release
    offers, expected = [], memsnn.load_run(name).result
    monkeypatch.setattr(CheckpointFile, "offer", lambda self, part, save: offers.append(part))
    resumed = memsnn.run_into(experiment_of(name), name, resume=True, plots=False)
    assert_same_result(name, resumed.result, expected)
    after_resuming = len(offers)
    memsnn.run_into(experiment_of(name), "afresh", plots=False)
    assert after_resuming < len(offers) - after_resuming, "it began again"


@pytest.mark.parametrize("name", INTERRUPTIONS)
def test_resuming_knows_a_finished_run_and_refuses_another_experiment(name):
    experiment = experiment_of(name)
    for kept in ("checkpoint.h5", "run.h5"):
        with pytest.raises(memsnn.InputError, match=f"{kept}.*differs in seed;"):
            memsnn.run_into(experiment.replace(seed=99), name, resume=True)
        Path(name, "checkpoint.h5").unlink(missing_ok=True)
    finished = memsnn.run_into(experiment, name, resume=True)
    assert finished.summary["wall_s"] == memsnn.load_run(RELEASE / name).summary["wall_s"]


def test_a_sweep_does_only_what_its_journal_lacks():
    lines = Path("sweep/finished.jsonl").read_text().splitlines()
    stored = [json.loads(line)["row"]["wall_s"] for line in lines]
    options = {"seeds": 2, "out": "sweep", "workers": 1, "plots": False}
    with pytest.raises(memsnn.InputError, match="2 runs that are not part of this sweep"):
        memsnn.sweep("pulses/experiment.toml", GRID, changes={"layer.0.v_out": 1}, **options)
    with pytest.warns(memsnn.InputWarning, match="2 runs from an earlier release, whose code is"):
        result = memsnn.sweep("pulses/experiment.toml", GRID, **options)
    assert (result.reused, result.columns()["error"]) == (2, [""] * 4)
    assert result.columns()["wall_s"][::2] == stored


@pytest.mark.parametrize("file", ["map.h5", "map.npz"])
def test_a_map_starts_a_layer(file):
    changes = {"layer.0.initial_conductance": str(Path(file).absolute())}
    result = memsnn.load_experiment("pulses/experiment.toml", changes).run().result
    expected = memsnn.load_run("pulses").result.layers[0].x
    np.testing.assert_allclose(result.initial_state.layers[0].x, expected, atol=1e-9)


@pytest.mark.parametrize("kind", EXPORTS)
def test_an_export_runs_as_the_network_that_it_was_made_from(kind):
    original = memsnn.read_network("exports/network.h5").network
    found = memsnn.read_network(Path("exports", EXPORTS[kind]))
    network = found.network
    if kind == "nir":  # which holds no stimulus
        network = network.change("noise", spikes=original["noise"].spikes)
    simulation = memsnn.Simulation(dt=found.dt, steps=70)
    assert_same_spikes(
        *(memsnn.simulate_network(each, simulation).spikes for each in (network, original))
    )
