import json
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest

import memsnn
import memsnn.examples
from memsnn import InputError
from memsnn.devices import SoftBounds, Waveform, drive
from memsnn.formats.experiments.writing import document_text
from memsnn.studies.sweeps.parcels import Parcel, code_of
from memsnn.studies.sweeps.tasks import run_task
from memsnn.studies.tuning import trials

pytestmark = pytest.mark.filterwarnings("ignore::memsnn.InputWarning")

# The circuit of on-chip, whose compiled shape the other tests need too.
SHORT = {"layer.0.device": {"model": "soft-bounds"}, "stimulus.epochs": 600}


@pytest.fixture
def done(monkeypatch):
    """Has the runs done in this process, and lists each one's experiment and seed."""
    listed = []

    def run(tasks):
        code = code_of(experiment for experiment, _ in tasks)
        for number, (experiment, seed) in enumerate(tasks):
            listed.append((experiment, seed))
            yield number, run_task(Parcel(experiment, code[id(experiment)]), seed, {})

    monkeypatch.setattr(trials, "local_workers", lambda *_: nullcontext(run))
    return listed


def tuned(changes=None, runs=0, seeds=1, **options):
    changes = SHORT | (changes or {})
    return memsnn.tune("three-patterns", changes=changes, runs=runs, seeds=seeds, **options)


def test_from_a_file_to_a_run_without_editing(cli, tmp_path, monkeypatch):
    device = SoftBounds(r_on=2e4, r_off=4e5, v_p=0.5, v_n=-0.4, k_p=30, k_n=20)
    sine = Waveform.sine(0.9, 0.1, samples=80)
    table = np.column_stack([sine.times, sine.voltages, drive(device, sine, 0.1).current])
    np.savetxt("loop.csv", table, delimiter=",", header="Time (s),Voltage (V),Current (A)")
    assert cli("fit", "loop.csv", "--model", "soft-bounds", "--starts", 2, "--out", "fit")[0] == 0
    status, printed = cli(
        *("tune", "three-patterns", "--device", "fit/device.toml", "--out", "tuned"),
        *("--runs", 30, "--seeds", 3, "--workers", 1),
    )
    assert status == 0, printed
    assert "of at most 30 runs: the best scores" in printed
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    assert cli("run", "../tuned/tuned.toml", "--seed", 2, "--out", "run", "--no-plots")[0] == 0
    run, tuning = (
        json.loads(Path(each, "summary.json").read_text()) for each in ("run", "../tuned")
    )
    assert min(run["pattern_correlation"]) == pytest.approx(tuning["scores"][2], abs=1e-6)
    assert tuning["score"] > 0.9
    assert run["warnings"] == []
    layer = memsnn.load_experiment("../tuned/tuned.toml").layer[0]
    assert layer.device.fitted_to == pytest.approx(0.9, rel=0.01)
    assert max(abs(volts) for _, volts in layer.feedback.corners) <= 0.9


def test_the_search_improves_on_its_start_with_other_seeds_and_one_compiled_shape(done):
    from memsnn.circuits.solver.compiled import _compile

    start = tuned(seeds=6)
    done.clear()
    shapes = _compile.cache_info().misses
    found = tuned(runs=90, seeds=6)
    assert np.mean(found.scores) > np.mean(start.scores)
    assert _compile.cache_info().misses == shapes
    assert [seed for _, seed in done[-6:]] == list(range(6))
    assert min(seed for _, seed in done[:-6]) > 10**6
    assert found.runs == len(done) <= 96
    given = memsnn.load_experiment("three-patterns", SHORT)
    assert found.experiment.stimulus.replace(frame_time=0.01) == given.stimulus
    assert found.experiment.layer[0].device == given.layer[0].device


def test_an_interrupted_search_goes_on_to_the_same_result(done, tmp_path):
    def interrupt(standing):
        if standing.runs > 20:
            raise KeyboardInterrupt

    whole = tuned(runs=50)
    done.clear()
    with pytest.raises(KeyboardInterrupt):
        tuned(runs=50, out=tmp_path, progress=interrupt)
    before = len(done)
    resumed = tuned(runs=50, out=tmp_path)
    assert (resumed.experiment, resumed.scores) == (whole.experiment, whole.scores)
    assert (resumed.reused, len(done)) == (before, whole.runs)
    with pytest.raises(InputError, match="already exists"):
        tuned(out=tmp_path)
    with pytest.raises(InputError, match="another experiment"):
        tuned({"stimulus.noise": 0.2}, out=tmp_path, resume=True)
    assert tuned(runs=50, out=tmp_path, resume=True).reused == whole.runs


def test_every_candidate_obeys_the_limits(done):
    found = tuned(
        {"layer.0.inhibit": "5 us"},
        runs=45,
        hold=["layer.0.neuron.v_th"],
        ranges={
            "layer.0.feedback.v_plus": ("1.5 V", "1.6 V"),
            "stimulus.frame_time": ("1 us", 1e-5),
        },
        max_voltage="1.9 V",
        max_capacitance="1 nF",
    )
    assert found.learns
    assert len({experiment.layer[0].feedback.v_minus for experiment, _ in done}) > 5
    for experiment, _ in done:
        layer = experiment.layer[0]
        assert (layer.inhibit, layer.neuron.v_th) == (5e-6, 1.25e-3)
        assert 1.5 <= layer.feedback.v_plus <= 1.6
        assert 1e-6 <= experiment.stimulus.frame_time <= 1e-5
        assert max(-layer.feedback.v_minus, layer.v_out) <= 1.9
        assert layer.neuron.c_int <= 1e-9


def test_a_held_table_stays_whole(done):
    given = memsnn.load_experiment("on-chip", {"stimulus.epochs": 100})
    options = {"changes": {"stimulus.epochs": 100}, "runs": 0, "seeds": 1}
    found = memsnn.tune("on-chip", hold=["layer.0.feedback"], **options).experiment
    assert (found.layer[0].feedback, found.stimulus) == (given.layer[0].feedback, given.stimulus)
    assert found.layer[0].neuron != given.layer[0].neuron


def test_one_effect_alone_can_be_searched(done):
    held = [f"layer.0.{table}" for table in ("feedback", "neuron", "homeostasis")]
    memsnn.tune("on-chip", changes={"stimulus.epochs": 100}, hold=held, runs=45, seeds=1)
    assert len({experiment.layer[0].inhibit for experiment, _ in done}) > 5
    with pytest.raises(InputError, match="all that tune would choose is held"):
        memsnn.tune("on-chip", hold=[*held, "layer.0.inhibit"])


def test_it_lowers_the_energy_at_a_given_score(done):
    found = tuned(runs=80, seeds=5, lower_energy=True, target=0.7)
    assert found.score >= 0.7
    assert found.energy < tuned(seeds=5).energy / 10


def test_it_says_when_nothing_learns_and_why(done, cli):
    status, printed = cli(
        *("tune", "three-patterns", "--runs", 0, "--seeds", 1, "--set", "stimulus.epochs=600"),
        *("--set", "layer.0.device.model=soft-bounds", "--set", "layer.0.initial_state=0.5"),
    )
    assert status == 1
    assert "Nothing that was tried learns" in printed
    assert "all neurons start alike" in printed
    assert "# Nothing that" in Path("runs/three-patterns-tune/tuned.toml").read_text()


def test_a_device_that_forgets_in_a_1r_layer_is_sent_to_transistors(done):
    forgetful = {"layer.0.imperfections.retention_time": "0.1 us", "data.test": 50}
    found = memsnn.tune("letters", changes=forgetful, runs=0, seeds=1)
    assert any('try cell = "1t1r"' in reason for reason in found.reasons)


def test_labelled_input_on_a_crossbar_without_transistors(done):
    slow = SoftBounds(v_p=0.4, v_n=-0.6, k_p=1, k_n=1, fitted_from=-1, fitted_to=0.8)
    found = memsnn.tune("letters", slow, changes={"data.test": 200}, runs=0, seeds=2)
    coding, training = found.experiment.coding, found.experiment.training
    assert found.score > 0.95
    assert "Without training, the median is 0." in found.notes[0]
    assert coding.sample_time > 0.1
    assert (coding.rest, training.teacher_times) == pytest.approx(
        (coding.sample_time, coding.sample_time / 10)
    )


def test_a_devices_imperfections_and_own_module_come_along(done, tmp_path, monkeypatch):
    (tmp_path / "lab").mkdir()
    (tmp_path / "lab/tuned_oxide.py").write_text(
        "from memsnn.devices import SoftBounds\n\nclass Oxide(SoftBounds):\n    pass\n"
    )
    (tmp_path / "lab/device.toml").write_text(
        '[layer.device]\nmodel = "tuned_oxide:Oxide"\n[layer.imperfections]\nspread = {r_on = 0.1}'
    )
    row = {"error": "", "pattern_correlation": 1.0, "energy_j.total": 1.0}
    monkeypatch.setattr(trials.Trials, "rows", lambda _, tasks: [row] * len(tasks))  # no compiling
    changes = {"layer.0.device.r_on": "2 MOhm"}
    memsnn.tune("one-pattern", tmp_path / "lab", changes=changes, runs=0, out=tmp_path / "out")
    (tmp_path / "lab/tuned_oxide.py").unlink()
    layer = memsnn.load_experiment(tmp_path / "out/tuned.toml").layer[0]
    assert (type(layer.device).__name__, layer.device.r_on) == ("Oxide", 2e6)
    assert layer.imperfections.spread == {"r_on": 0.1}
    assert (tmp_path / "out/tuned_oxide.py").exists()


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("population-bursts", {}, "is a network experiment"),
        ("spike-shapes", {}, "does not say what is to be learned"),
        ("pattern-tracking", {}, "replace_every"),
        ("three-patterns", {"changes": {"layer.0.columns": 2}}, "needs a neuron of its own"),
        ("one-pattern", {"changes": {"layer.0.learning": False}}, "nothing can be learned"),
        ("one-pattern", {"hold": ["layer.0.neuron.vth"]}, "did you mean 'v_th'"),
        ("one-pattern", {"hold": ["layer.0.homeostasis.step"]}, "no table above it"),
        ("one-pattern", {"ranges": {"layer.0.device.r_on": (1, 2)}}, "not a number that tune"),
        ("one-pattern", {"ranges": {"layer.0.inhibit": ("1 V", 2)}}, "wrong unit"),
        ("one-pattern", {"ranges": {"layer.0.inhibit": (1,)}}, "two ends"),
        ("one-pattern", {"hold": ["layer.0.feedback"], "max_voltage": 2}, "nothing in common"),
        ("one-pattern", {"hold": ["layer.0.neuron"], "max_capacitance": "1 pF"}, "is below what"),
        ("one-pattern", {"target": 90}, "at most 1"),
        ("one-pattern", {"device": memsnn.examples.bundled()["one-pattern-hp"]}, "belongs in the"),
    ],
)
def test_refusals(source, options, message):
    with pytest.raises(InputError, match=message):
        memsnn.tune(source, **options)


@pytest.mark.parametrize("name", ["letters", "spike-shapes", "two-layers", "mnist-circuit"])
def test_an_experiment_is_read_back_as_it_was_written(name, tmp_path):
    random = np.random.default_rng(0)
    changes = {"layer.0.inhibit": random.random() / 1e4, "layer.0.homeostasis.step": 0}
    if name == "two-layers":
        changes |= {
            "layer.1.initial_state": random.random((4, 3)),
            "layer.1.neuron.c_int": random.random(3) / 1e9,
            "stimulus.patterns": [[1, 0, 1]],
            "record.traces": [{"layer": 1, "neurons": [0, 2]}],
        }
    if name == "mnist-circuit":
        changes["data.path"] = str(tmp_path / 'my "dígits" 𝟠 # all')
    experiment = memsnn.load_experiment(name, changes)
    (tmp_path / "again.toml").write_text(document_text(experiment, "a\nb"), encoding="utf-8")
    assert memsnn.load_experiment(tmp_path / "again.toml") == experiment
