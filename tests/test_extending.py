"""Kinds from outside the package. Each command is a new process, which starts without them."""

import csv
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

ENTRY_POINTS = """
[memsnn.experiments]
relay = lab
[memsnn.measurement_readers]
tracer = lab:Tracer
[memsnn.backends]
board = lab:Board
"""
CLOCKLESS = """
simulation = {backend = "lab:Chip", resets = [0.5]}
input = [{name = "in", size = 1, spikes = {time = [0.1], neuron = [0]}}]
population = [{name = "out", size = 1, model = "event-lif"}]
projection = [{source = "in", target = "out", weight = 1.0}]
"""


@pytest.fixture(autouse=True)
def lab(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("site").mkdir()
    shutil.copy(Path(__file__).with_name("outside_kinds.py"), "lab.py")


@pytest.fixture
def installed():
    shutil.move("lab.py", "site")
    (info := Path("site/lab-1.dist-info")).mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: lab\nVersion: 1\n")
    (info / "entry_points.txt").write_text(ENTRY_POINTS)


def python(*arguments, status=0):
    environment = os.environ | {"PYTHONPATH": str(Path("site").absolute())}
    done = subprocess.run(
        [sys.executable, "-P", *arguments], capture_output=True, text=True, env=environment
    )
    assert done.returncode == status, done.stderr
    return done.stdout + done.stderr


def memsnn(command, status=0):
    return python("-m", "memsnn", *command.split(), status=status)


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text())


def test_an_experiment_in_a_loose_module_runs_saves_loads_and_exports():
    Path("relay.toml").write_text('kind = "lab:Relay"\n[drive]\nweight = 3\n')
    assert "relayed: 3" in memsnn("run relay.toml --out saved")
    assert Path("saved/relayed.csv").read_text() == "3\n"

    refusal = memsnn("export saved --to net.h5 --format network", status=2)
    assert "'relay' is not loaded; import its module first" in refusal
    memsnn("export saved --to net.h5 --format network --import lab")
    script = """if True:
        import sys; sys.path.append(".")
        import lab, memsnn
        run = memsnn.load_run("saved", kind=lab.Relay)
        assert run.experiment == lab.Relay(drive={"weight": 3})
        assert run.result.inner.steps("out").tolist() == [1, 6, 11]
        assert memsnn.read_network("net.h5").network == run.result.inner.trained()
        assert memsnn.run_into(run.experiment, "saved", resume=True).summary == run.summary
    """
    python("-c", script)


def test_the_workers_of_a_sweep_find_a_loose_experiment_and_backend():
    Path("relay.toml").write_text('kind = "lab:Relay"\n')
    memsnn("sweep relay.toml --vary drive.weight=0.01,3 --workers 1 --no-plots --out kinds")
    rows = csv.DictReader(Path("kinds/results.csv").read_text().splitlines())
    assert [row["relayed"] for row in rows] == ["0", "3"]

    Path("chip.toml").write_text(CLOCKLESS)
    assert "0 failed" in memsnn("sweep chip.toml --seeds 1 --workers 1 --no-plots --out chips")


@pytest.mark.usefixtures("installed")
def test_an_installed_package_needs_no_import():
    Path("relay.toml").write_text('[drive]\n[simulation]\nsteps = 8\nbackend = "board"\n')
    memsnn("run relay.toml --out saved")
    assert (summary("saved")["relayed"], summary("saved")["on"]) == (2, "a board")
    memsnn("convert saved net.h5")


def test_a_backend_may_do_without_a_clock():
    Path("chip.toml").write_text(CLOCKLESS)
    assert "on a chip" in memsnn("run chip.toml --out saved --no-plots")
    assert "'chip' is unknown" in memsnn("convert saved net.h5", status=2)
    memsnn("convert saved net.h5 --import lab")


def test_a_reader_recognises_its_file_and_feeds_a_fit():
    from memsnn.devices import Device, Waveform, drive

    seconds = np.linspace(0, 1, 40)
    volts = np.sin(2 * np.pi * seconds)
    amperes = drive(Device.from_table("knowm"), Waveform(times=seconds, voltages=volts)).current
    Path("loop.dat").write_bytes(b"\xfe\0TRACER" + np.array([seconds, volts, amperes]).tobytes())

    assert "loop.dat" in memsnn("fit loop.dat --model knowm", status=2)
    memsnn("fit loop.dat --model knowm --starts 1 --no-plots --out fitted --import lab")
    rows = csv.DictReader(Path("fitted/fit.csv").read_text().splitlines())
    assert [float(row["measured"]) for row in rows] == amperes.tolist()


@pytest.mark.parametrize(("name", "unwanted"), [("one-pattern", "numba"), ("trajectories", "jax")])
def test_choosing_a_kind_loads_no_other_compiler(name, unwanted):
    script = f"""if True:
        import sys, memsnn
        memsnn.Experiment, memsnn.load_run
        assert not {{"jax", "numba"}} & sys.modules.keys()
        memsnn.load_experiment({name!r})
        assert {unwanted!r} not in sys.modules
    """
    python("-c", script)
