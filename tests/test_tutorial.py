"""The tutorial's own files and commands, held to what its text tells the reader to expect."""

import json
import re
import shutil
import subprocess
from contextlib import chdir

import numpy as np
import pytest

import memsnn
from docs import tutorial_steps
from memsnn.cli import main


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tutorial")
    tutorial_steps.write_files(folder)
    with chdir(folder):
        for arguments in tutorial_steps.commands("memsnn"):
            with pytest.raises(SystemExit) as ended:
                main(arguments)
            assert ended.value.code == 0, arguments
    return folder


def summary(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


def test_the_circuit_learns_only_once_it_is_tuned(folder):
    first, trained, noisy = (summary(folder / name) for name in ("first", "trained", "noisy"))
    assert "switches it fully" in first["warnings"][0]
    assert first["accuracy"] < 0.5 < 0.8 < noisy["accuracy"] < trained["accuracy"]
    assert trained["accuracy"] > 0.97


def test_the_map_holds_a_letter_for_each_neuron(folder):
    drawings = (folder / "letters.txt").read_text(encoding="utf-8").split("\n\n")
    letters = [[pixel == "#" for pixel in "".join(each.split())] for each in drawings]
    siemens = np.loadtxt(folder / "map.csv", delimiter=",")
    correlations = np.corrcoef(letters, siemens.T)[:3, 3:]
    assert sorted(correlations.argmax(axis=1)) == [0, 1, 2]
    assert correlations.max(axis=1).min() > 0.9


def test_the_digital_model_agrees(folder):
    compared = summary(folder / "compared")
    assert compared["frame_agreement"] == 1
    assert compared["median_timing_error_s"] < 10e-6


def test_the_files_that_the_page_names_exist(folder):
    page = tutorial_steps.PAGE.read_text(encoding="utf-8")
    named = re.findall(r"`((?:tuned|trained|noisy|compared)/\S+)`", page)
    assert named
    assert [name for name in named if not (folder / name).exists()] == []


@pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")
def test_ngspice_gives_the_same_spikes(folder):
    (arguments,) = tutorial_steps.commands("ngspice")
    printed = subprocess.run(
        ["ngspice", *arguments], cwd=folder, capture_output=True, text=True, check=True
    ).stdout
    neurons, times = np.array(re.findall(r"spike_0_(\d+) += +(\S+)", printed), float).T
    spikes = memsnn.load_run(folder / "trained").result.training.layers[0].spikes
    assert len(times) == np.sum(spikes.times < 0.05) > 1
    np.testing.assert_array_equal(neurons, spikes.neurons[: len(times)])
    np.testing.assert_allclose(times, spikes.times[: len(times)], rtol=0, atol=1e-6)
