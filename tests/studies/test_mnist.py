import gzip
import hashlib
import json
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import numpy as np
import pytest
from scipy import sparse, stats

import memsnn
from memsnn import InputError
from memsnn.formats.checkpoints import CheckpointFile
from memsnn.formats.mnist import CHECKSUMS, download, read_idx, read_mnist
from memsnn.metrics.classification import Readout
from memsnn.seeding import random_stream
from memsnn.stimuli.images import poisson_intervals
from memsnn.studies.experiments.mnist import Design
from memsnn.studies.experiments.mnist.training import Trainer


def bars(count, seed):
    """Three classes: a bar that is upright, level or slanted."""
    random = np.random.default_rng(seed)
    row, column = np.indices((28, 28)) - 14
    shapes = np.array([abs(column) < 3, abs(row) < 3, abs(row - column) < 4])
    labels = random.integers(3, size=count)
    return (shapes[labels] * random.integers(128, 256, (count, 28, 28))).astype(
        np.uint8
    ), labels.astype(np.uint8)


def idx(values):
    return (
        bytes([0, 0, 8, values.ndim]) + np.array(values.shape, ">u4").tobytes() + values.tobytes()
    )


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "data").mkdir()
    for name, values in zip(CHECKSUMS, [*bars(360, 0), *bars(50, 1)], strict=True):
        (tmp_path / "data" / f"{name}.gz").write_bytes(gzip.compress(idx(values)))
    return tmp_path / "data"


@pytest.mark.parametrize("learned", [None, {}])
def test_training_against_the_thesis_step_by_step(learned):
    """Its update order, written with dense matrices in millivolts."""
    design = Design(channels=3, learned_inhibition=learned, mean_weight="0.46 mV")
    trainer = Trainer(design, seed=0)

    def matrices(network):
        forward, lateral = (
            memsnn.digital.synapses_of(network, name, 1e-3) for name in ("weights", "inhibition")
        )
        return 1e3 * forward.matrix(400, 27), 1e3 * lateral.matrix(27, 27)

    w, lateral = matrices(trainer.network())
    seen, theta, taus = (
        w > 0,
        np.zeros(27),
        np.array([17.7206, 16.4759] if learned == {} else [20, 20]),
    )
    for number, image in enumerate(bars(3, 0)[0]):
        random = random_stream(0, "training", number)
        trainer.learn(image)
        inputs = np.zeros((250, 400))
        inputs[poisson_intervals(image[4:24, 4:24], 0.1275, 250, random)] = 1
        v, rest, x, y, pending = (
            np.full(27, -65.0),
            np.zeros(27),
            np.zeros(400),
            np.zeros((2, 27)),
            0,
        )
        for s in inputs:
            x, theta = np.maximum(x * np.exp(-1 / 20), s), theta * np.exp(-1e-6)
            v = -65 + (v + 65) * np.exp(-1 / 20) + pending * (rest == 0)
            z = v >= -52 + theta
            rest, v, theta = (
                np.where(z, 5, np.maximum(rest - 1, 0)),
                np.where(z, -65, v),
                theta + 0.05 * z,
            )
            y = np.maximum(y * np.exp(-1 / taus[:, None]), z)
            w = seen * np.clip(w - 1e-4 * np.outer(s, y[1]) + 1e-2 * np.outer(x, z), 0, 1)
            if learned == {}:
                lateral = np.minimum(
                    0, lateral + 0.0556 * np.outer(z, y[1]) - 1.626 * np.outer(y[0], z)
                )
            pending = s @ w + z @ lateral
        w, lateral = np.minimum(w * 0.46 * 144 / w.sum(axis=0), 1), lateral * design.rivals()
    assert theta.sum() > 5
    assert 1e3 * trainer.network()["neurons"].model.theta == pytest.approx(theta)
    for found, expected in zip(matrices(trainer.network()), (w, lateral), strict=True):
        assert found == pytest.approx(expected, abs=1e-9)


def test_the_intervals_are_poisson():
    steps, pixels = poisson_intervals(
        np.array([0, 255], np.uint8), 0.1275, 100_000, np.random.default_rng(0)
    )
    found = np.bincount(np.diff(steps), minlength=30)[2:16] / len(steps)
    assert set(pixels) == {1}
    assert found == pytest.approx(stats.poisson.pmf(np.arange(2, 16), 2000 / 255), abs=0.01)


def test_the_three_votes():
    votes = np.array([[[4, 0], [0, 0]], [[0, 3], [0, 0]], [[2, 2.5], [0, 0]]], float)
    readout = Readout(votes, "all", np.zeros((3, 4)), np.zeros(3))
    answers = readout.answers(sparse.csr_matrix([[4, 5, 0, 0], [0, 0, 1, 0], [0, 0, 0, 0]]))
    assert [answers[rule].tolist() for rule in ("all", "patch", "spikes_first")] == [
        [k, -1, -1] for k in (2, 0, 1)
    ]


@pytest.mark.parametrize("name", ["mnist-local", "mnist-conv", "mnist-dense"])
def test_a_bundled_network_learns_and_is_saved_with_its_thresholds(cli, folder, tmp_path, name):
    settings = ["data.path=data", "data.train=60", "data.curve_interval=60", "mnist.channels=9"]
    options = ["--set=mnist.learned_inhibition={}"] if name == "mnist-local" else ["--no-plots"]
    assert (
        cli("run", name, "--out", "out", *options, *(f"--set={each}" for each in settings))[0] == 0
    )
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert min(summary["accuracy_vote"], summary["accuracy_linear"]) > 0.9
    assert (name == "mnist-local") == (
        {"inhibition.png", "weights.png", "learning.png"} < set(summary["files"])
    )
    run = memsnn.load_run("out")
    assert run.result.network["neurons"].model.theta.max() > 1e-3
    assert (
        run.experiment.evaluate(run.result.network).spike_count == run.result.evaluation.spike_count
    )


def test_files_plain_renamed_or_damaged(folder):
    packed = folder / "t10k-labels-idx1-ubyte.gz"
    plain = folder / "t10k-labels.idx1-ubyte"
    plain.write_bytes(gzip.decompress(packed.read_bytes()))
    packed.unlink()
    assert np.array_equal(read_mnist(folder.parent)[1].labels, bars(50, 1)[1])
    plain.write_bytes(plain.read_bytes()[:-1])
    with pytest.raises(InputError, match="holds 49 values"):
        read_idx(plain)
    plain.unlink()
    with pytest.raises(InputError, match="neither t10k-labels"):
        read_mnist(folder)


def test_downloading(folder, tmp_path):
    sums = {
        name: hashlib.md5(gzip.decompress((folder / f"{name}.gz").read_bytes())).hexdigest()
        for name in CHECKSUMS
    }
    with HTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder)
    ) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}/"
        try:
            with pytest.raises(
                InputError, match=r"404.*wrong checksum.*Put MNIST's four IDX files.*cache"
            ):
                download(tmp_path / "cache", [f"{address}missing/", address])
            assert not (tmp_path / "cache").exists()
            download(tmp_path / "cache", [f"{address}missing/", address], sums)
        finally:
            server.shutdown()
    assert len(read_mnist(download(tmp_path / "cache", [], sums))[0].labels) == 360


def test_the_real_files_have_the_checksums(public_data):
    for name, checksum in CHECKSUMS.items():
        assert hashlib.md5(idx(read_idx(public_data(f"mnist/{name}.gz")))).hexdigest() == checksum


def test_training_resumes_from_a_checkpoint(folder, tmp_path):
    changes = {
        "data.path": str(folder),
        "data.train": 12,
        "data.curve_interval": 6,
        "mnist.channels": 9,
    }
    experiment = memsnn.load_experiment("mnist-local", changes)
    checkpoints = CheckpointFile(tmp_path, experiment, resume=False, interval=0)

    def stop_midway(share):
        if share > 0.3 and checkpoints.path.exists():
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        experiment.run(progress=stop_midway, checkpoints=checkpoints)
    resumed, whole = (
        memsnn.run_into(experiment, tmp_path, resume=True, plots=False),
        experiment.run(),
    )
    assert resumed.result.network == whole.result.network
    assert np.array_equal(resumed.result.curve["linear"], whole.result.curve["linear"])


def test_a_larger_penalty_shrinks_the_linear_read_out():
    random = np.random.default_rng(0)
    rates, labels = random.uniform(4, 6, (3, 30)), random.integers(3, size=900)
    counts = sparse.csr_matrix(random.poisson(rates[labels]).astype(float))
    usual, larger = (
        Readout.calibrated(counts[:300], labels[:300], 3, 1, 0, *penalty) for penalty in ([], [0.1])
    )
    assert np.abs(larger.coefficients).max() < np.abs(usual.coefficients).max() / 100
    assert larger.evaluated(counts[300:], labels[300:]).accuracy["linear"] > 0.6
