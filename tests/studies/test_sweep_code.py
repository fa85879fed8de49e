"""A sweep's rows come from the user's code as it now stands, wherever the workers are."""

import json
import os
import shutil
import sys
import warnings

import pytest

import memsnn
from memsnn.formats.users_modules import forget
from memsnn.studies.sweeps import workers

EXPERIMENT = """
from dataclasses import dataclass
from pathlib import Path

import memsnn
from .units import GAIN

OFFSET = int((Path(__file__).parent / "offset.txt").read_text())

@dataclass
class Answer:
    value: int

class Sum(memsnn.Experiment[Answer]):
    def run(self, *, progress=None, checkpoints=None):
        import bench_helper

        value = GAIN * self.seed + OFFSET + bench_helper.EXTRA
        return self.finished(Answer(value), 0.0, 0.0, value=value)
"""


@pytest.fixture
def lab(tmp_path, monkeypatch):
    """An experiment in a package, which uses a sibling, a data file and a module beside it."""
    (tmp_path / "own/bench").mkdir(parents=True)
    files = {
        "sum.toml": 'kind = "bench.adding:Sum"',
        "bench_helper.py": "EXTRA = 100",
        "bench/__init__.py": "",
        "bench/adding.py": EXPERIMENT,
        "bench/units.py": "GAIN = 1",
        "bench/offset.txt": "10",
    }
    for name, text in files.items():
        (tmp_path / "own" / name).write_text(text)
    monkeypatch.syspath_prepend(tmp_path / "own")
    yield tmp_path / "own"
    forget(["bench", "bench_helper"])


def swept(lab, **options):
    found = memsnn.sweep(
        lab / "sum.toml", seeds=[1], out=lab.parent / "out", plots=False, **options
    )
    return found.rows[0].get("value", found.rows[0]["error"]), found.reused


def cluster(count):
    return pytest.importorskip("distributed").LocalCluster(
        n_workers=count,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=50,
    )


def test_rows_of_an_edited_model_are_done_again_and_none_is_lost(lab):
    assert [swept(lab), swept(lab)] == [(111, 0), (111, 1)]
    (lab / "bench/units.py").write_text("GAIN = 2")
    with pytest.warns(memsnn.InputWarning, match="1 runs that other code computed"):
        assert swept(lab) == (112, 0)
    (lab / "bench/units.py").write_text("GAIN = 1")
    assert swept(lab) == (111, 1)

    journal = lab.parent / "out/finished.jsonl"
    entry = json.loads(journal.read_text().splitlines()[0])
    journal.write_text(json.dumps(entry | {"code": entry["code"].replace("memsnn ", "memsnn 0")}))
    with pytest.warns(memsnn.InputWarning, match="other code"):
        assert swept(lab) == (111, 0)


def test_a_package_travels_to_workers_that_outlive_its_edits(lab, monkeypatch):
    submit = workers._submitted

    def send_and_hide(client, tasks):
        """As on another machine, the workers cannot read the user's folder."""
        original = client.submit

        def hidden_first(*arguments, **options):
            if lab.exists():
                lab.rename(lab.with_name("hidden"))
            return original(*arguments, **options)

        monkeypatch.setattr(client, "submit", hidden_first)
        return submit(client, tasks)

    monkeypatch.setattr(workers, "_submitted", send_and_hide)
    edits = {
        "bench/units.py": "GAIN = 2",
        "bench/offset.txt": "20",
        "bench_helper.py": "EXTRA = 200",
    }
    found = []
    with cluster(1) as running, warnings.catch_warnings(action="ignore"):
        for name, text in edits.items():
            (lab / name).write_text(text)
            found.append(swept(lab, scheduler=running.scheduler_address))
            lab.with_name("hidden").rename(lab)
    assert found == [(112, 0), (122, 0), (222, 0)]


def test_a_cluster_without_workers_that_then_dies(lab, monkeypatch):
    monkeypatch.setattr(workers, "_PATIENCE_SECONDS", 0.1)
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 2)
    told = []
    with cluster(0) as running:
        monkeypatch.setattr(workers, "warn", lambda text: (told.append(text), running.close()))
        with pytest.raises(memsnn.SimulationError, match="has stopped answering"):
            swept(lab, scheduler=running.scheduler_address)
    assert ["has no workers" in text for text in told] == [True]


def test_resume_refuses_the_run_of_an_edited_model(lab):
    def resumed():
        return memsnn.run_into(memsnn.load_experiment(lab / "sum.toml"), lab / "run", resume=True)

    assert resumed().result.value == resumed().result.value == 110
    (lab / "bench/offset.txt").write_text("20")
    with pytest.raises(memsnn.InputError, match="another version of your own model"):
        resumed()


def test_a_checkpoint_refuses_an_edited_model(lab):
    from memsnn.formats.checkpoints import CheckpointFile

    def opened():
        return CheckpointFile(lab / "run", memsnn.load_experiment(lab / "sum.toml"), True, 0)

    opened().offer("part", lambda: {"step": 3})
    assert opened().stored("part") == {"step": 3}
    (lab / "bench/units.py").write_text("GAIN = 2")
    with pytest.raises(memsnn.InputError, match="another version of your own model"):
        opened()


def test_two_folders_with_modules_of_one_name(lab, monkeypatch):
    other = shutil.copytree(lab, lab.with_name("other"))
    (other / "bench/offset.txt").write_text("30")
    monkeypatch.setattr(sys, "path", [each for each in sys.path if each != os.fspath(lab)])
    kinds = (type(memsnn.load_experiment(each / "sum.toml")) for each in (lab, other))
    assert [kind.run.__globals__["OFFSET"] for kind in kinds] == [10, 30]
