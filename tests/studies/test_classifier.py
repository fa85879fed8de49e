"""Every circuit here has 64 rows and 20 columns, so that the solver is compiled few times."""

import json

import numpy as np
import pytest
from sklearn.datasets import load_digits

import memsnn
from memsnn import InputError
from memsnn.formats.checkpoints import CheckpointFile
from memsnn.studies.experiments.classifier import testing
from memsnn.studies.sweeps.parcels import Parcel, UsersCode
from memsnn.studies.sweeps.tasks import run_task

DIGITS = load_digits()
SMALL = {
    "data.train": 1500,
    "data.calibration": 600,
    "data.curve_interval": 500,
    "data.curve_images": 100,
    "layer.0.columns": 20,
    "layer.0.neuron.r_int": "500 kOhm",
    "layer.0.neuron.c_int": "0.2 uF",
}
BRIEF = {"data.train": 300, "data.calibration": 50, "data.test": 50, "data.curve_interval": 100}


def experiment(changes=()):
    samples = memsnn.Images(values=DIGITS.images, labels=DIGITS.target)
    return memsnn.load_experiment(
        "mnist-circuit", SMALL | {"data.samples": samples} | dict(changes)
    )


@pytest.fixture(scope="module")
def trained():
    return experiment().run()


@pytest.fixture(scope="module")
def saved(trained, tmp_path_factory):
    folder = tmp_path_factory.mktemp("classifier") / "run"
    trained.save(folder)
    return folder


def test_it_learns_digits_and_does_far_worse_with_learning_off(trained):
    control = experiment({"layer.0.learning": False, "data.train": 10}).run()
    assert trained.summary["accuracy"] > 0.6
    assert control.summary["accuracy"] < trained.summary["accuracy"] - 0.2
    assert experiment({"data.train": 0}).run().summary["accuracy"] == control.summary["accuracy"]
    curve = trained.result.curve
    assert curve["images"].tolist() == [0, 500, 1000, 1500]
    assert curve["all"][-1] > curve["all"][0] + 0.2
    late = trained.result.training.layers[0].spikes.between(1000 * 0.35, np.inf)
    assert len(late) / 500 == pytest.approx(5, rel=0.25)


def test_the_accuracy_is_that_of_a_plain_run_counted_by_hand(trained):
    result, exam = trained.result.training, trained.experiment.exam(trained.result.splits)
    (layer,), (state,) = result.circuit.layers, result.state.layers
    homeostasis = layer.homeostasis.replace(initial=state.threshold)
    held = layer.replace(learning=False, initial_state=state.x, homeostasis=homeostasis)
    spikes = memsnn.simulate_circuit(memsnn.Circuit(layers=[held]), exam.test).layers[0].spikes
    counts = np.zeros((299, 20))
    np.add.at(counts, ((spikes.times / 0.35).astype(int), spikes.neurons), 1)
    named = trained.result.evaluation.readout.votes[:, 0].argmax(axis=0)
    is_right = (named[counts.argmax(axis=1)] == DIGITS.target[-299:]) & counts.any(axis=1)
    assert trained.summary["accuracy_by_rule"]["spikes_first"] == is_right.mean()
    confusion = trained.result.evaluation.confusion
    assert np.trace(confusion) / 299 == trained.summary["accuracy"]


def test_the_cores_change_nothing(trained, monkeypatch):
    monkeypatch.setattr(testing, "usable_cores", lambda: 1)
    alone = memsnn.score(trained).evaluation
    assert np.array_equal(alone.readout.votes, trained.result.evaluation.readout.votes)
    assert np.array_equal(alone.confusion, trained.result.evaluation.confusion)


def test_its_digital_model_takes_the_same_test(trained):
    summary = memsnn.compare(trained, frames=2).summary
    assert summary["accuracy_dt_s"] == 1e-4
    assert summary["analog"]["accuracy"] == trained.summary["accuracy"]
    # One of these 299 images is a third of a point.
    assert summary["digital"]["accuracy"] == pytest.approx(trained.summary["accuracy"], abs=0.04)


def test_a_saved_run_is_tested_again_and_on_other_samples(cli, saved, trained, tmp_path):
    files = json.loads((saved / "summary.json").read_text())["files"]
    assert {"confusion.png", "learning.png", "conductance_layer0.png", "confusion.csv"} < set(files)

    def accuracy(*settings):
        options = [f"--set={each}" for each in settings]
        status, printed = cli("test", saved, "--out=score", "--force", "--no-plots", *options)
        assert status == 0, printed
        return json.loads((tmp_path / "score/summary.json").read_text())["accuracy"]

    own = trained.summary["accuracy"]
    assert accuracy() == own
    for name, shift in (("right.csv", 0), ("wrong.csv", 1)):
        rows = np.column_stack([(DIGITS.target + shift) % 10, DIGITS.data])[-299:]
        np.savetxt(name, rows, "%d", ",")
    assert accuracy("data.test_path=right.csv", "data.label_column=0") == own
    assert accuracy("data.test_path=wrong.csv", "data.label_column=0") < 0.1
    assert accuracy("data.flip=0.5") < 0.25
    assert accuracy("coding.kind=poisson") > 0.5


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("data.path=small.npz", "images of 7 x 7 pixels need 49 rows, but the circuit has 64"),
        ("data.path=wide.npz", "images of 4 x 16 pixels, but the circuit learned 8 x 8"),
        ("data.test_path=small.npz", "the test samples are images of 7 x 7 pixels"),
        ("data.path=short.npz", "1,796 labels for 1,797 samples"),
        ("layer.0.columns=5", "cannot change once the circuit is trained"),
        ("layer.0.neuron.v_th=1V", "the trained thresholds are held"),
        ("data.flp=0.1", "did you mean 'flip'"),
    ],
)
def test_what_a_test_refuses(cli, saved, setting, message):
    np.savez("small.npz", images=DIGITS.images[:, :7, :7], labels=DIGITS.target)
    np.savez("wide.npz", images=DIGITS.images.reshape(-1, 4, 16), labels=DIGITS.target)
    np.savez("short.npz", images=DIGITS.images, labels=DIGITS.target[1:])
    status, printed = cli("test", saved, f"--set={setting}")
    assert (status, message in printed) == (2, True), printed


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"layer.0.initial_state": np.ones((49, 20))}, "as the samples are images of 8 x 8"),
        ({"layer.0.columns": 9, "training.teacher_times": 0.1}, "each of the 10 classes"),
        ({"training.teacher_times": [0.1, 0.35]}, "must lie inside a sample"),
        ({"coding.kind": "events"}, "images need periodic, poisson or threshold"),
        ({"coding.threshold": 0.5}, "coding.threshold: unknown key"),
        ({"data.holdout": 1797}, "leaves none of the 1,797 samples"),
        ({"data.path": "digits"}, "give either this or samples"),
    ],
)
def test_mistakes_are_refused_before_training(changes, message):
    shares = []
    with pytest.raises(InputError, match=message):
        experiment(changes).run(progress=shares.append)
    assert not shares


def test_a_resumed_run_and_a_sweeps_equal_an_unbroken_one(tmp_path):
    brief = experiment(BRIEF)
    checkpoints = CheckpointFile(tmp_path, brief, resume=False, interval=0)

    def stop_midway(share):
        checkpoints._due = 0
        if share > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        brief.run(progress=stop_midway, checkpoints=checkpoints)
    shares = []
    resumed = memsnn.run_into(brief, tmp_path, resume=True, plots=False, progress=shares.append)
    whole = brief.run()
    assert shares[0] > 0.5
    assert resumed.result.training.spikes == whole.result.training.spikes
    assert np.array_equal(resumed.result.training.layers[0].x, whole.result.training.layers[0].x)
    assert np.array_equal(resumed.result.curve["all"], whole.result.curve["all"])
    row = run_task(Parcel(brief.unrecorded(), UsersCode(brief)), brief.seed, brief.packed())
    for key in ("accuracy", "spike_count", "spikes_per_image"):
        assert row[key] == whole.summary[key], row["error"]


def test_labels_drive_the_teacher():
    """While it learns, the layer's own thresholds are out of reach, so every spike is taught."""
    changes = {"training.teacher_times": ["0.1 s", "0.2 s"], "layer.0.neuron.v_th": "10 V"}
    run = experiment(BRIEF | changes | {"data.curve_interval": 0, "data.train": 2000}).run()
    training = run.result.training
    spikes, labels = training.layers[0].spikes, training.stimulus.labels()
    assert spikes.times == pytest.approx(np.add.outer(0.35 * np.arange(2000), [0.1, 0.2]).ravel())
    assert np.array_equal(spikes.neurons % 10, labels.repeat(2))
    means = np.array([DIGITS.data[DIGITS.target == k].mean(axis=0) for k in range(10)])
    alike = np.corrcoef(training.layers[0].x.T, means)[:20, 20:]
    assert alike.argmax(axis=1).tolist() == [*range(10)] * 2


def test_a_circuit_that_learned_patterns_is_tested_on_them_with_flipped_pixels():
    run = memsnn.load_experiment("three-patterns").run()
    clean, noisy = (memsnn.score(run, {"data.flip": flip}).summary for flip in (0.02, 0.5))
    assert clean["accuracy"] > 0.9 > 0.5 > noisy["accuracy"]
