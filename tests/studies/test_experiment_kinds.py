"""How files and stored runs say which kind of experiment they are."""

import gc
import shutil
from dataclasses import dataclass
from pathlib import Path

import h5py
import pytest

import memsnn
from memsnn import Experiment, InputError
from memsnn.studies.sweeps.tasks import identity

RELEASE = Path(__file__).parents[1] / "stored" / "0.1.0"
CIRCUIT = 'stimulus = {kind = "patterns", patterns = "#.", epochs = 2}\nlayer = {columns = 1}\n'


@dataclass
class Count:
    value: int


class Counting(Experiment[Count]):
    def run(self, *, progress=None, checkpoints=None):
        return self.finished(Count(self.seed), 0.0, 0.0)


@pytest.fixture
def load(tmp_path):
    def load(text, **options):
        (tmp_path / "experiment.toml").write_text(text)
        return memsnn.load_experiment(tmp_path / "experiment.toml", **options)

    yield load
    gc.collect()  # forgets the kinds that the test defined


def test_a_file_may_name_its_kind(load):
    assert load('kind = "circuit"\n' + CIRCUIT) == load(CIRCUIT)
    assert load("seed = 4", kind=Counting).run().result == Count(4)
    with pytest.raises(InputError, match="kind: 'circut' is unknown; did you mean 'circuit'"):
        load('kind = "circut"\n' + CIRCUIT)
    with pytest.raises(InputError, match="kind: is 'circuit', which is not a Counting"):
        load('kind = "circuit"\n' + CIRCUIT, kind=Counting)


def test_claims_decide_but_never_take_a_file_that_is_ours(load):
    class Greedy(Counting):
        claims = ({"layer", "stimulus"}, {"labels"})
        labels: int = 0

    class Trained(Counting):
        claims = ({"labels", "layer"},)
        labels: int
        layer: list

    class Heir(Trained): ...

    assert type(load(CIRCUIT)) is memsnn.CircuitExperiment
    assert type(load("labels = 1")) is Greedy
    assert type(load("labels = 1\n[[layer]]")) is Trained

    class Rival(Counting):
        claims = ({"labels"},)

    with pytest.raises(InputError, match=r"kind: is required, since .*Greedy and .*Rival"):
        load("labels = 1")


@pytest.mark.parametrize(
    ("folder", "kind"),
    [("patterns", "circuit")]
    + [(name, name) for name in ("network", "cosimulation", "mnist", "trajectories")],
)
def test_only_a_run_of_version_1_is_known_by_its_keys(folder, kind, tmp_path):
    path = shutil.copy(RELEASE / folder / "run.h5", tmp_path)
    run = memsnn.load_run(path)
    assert run.experiment.kind_name == kind
    run.save(tmp_path / "again", plots=False)
    with h5py.File(tmp_path / "again" / "run.h5") as file:
        assert (file.attrs["format_version"], file["experiment"].attrs["kind"]) == (2, kind)
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 2
    with pytest.raises(InputError, match=r"experiment\.kind: is required"):
        memsnn.load_run(path)


def test_kinds_with_the_same_keys_do_not_pass_for_each_other(tmp_path):
    class Doubling(Counting):
        def run(self, *, progress=None, checkpoints=None):
            return self.finished(Count(2 * self.seed), 0.0, 0.0)

    assert identity(Counting()) != identity(Doubling())
    memsnn.run_into(Doubling(seed=2), tmp_path)
    assert memsnn.load_run(tmp_path).result == Count(4)
    with pytest.raises(InputError, match="differs in kind"):
        memsnn.run_into(Counting(seed=2), tmp_path, resume=True)


def test_a_subclass_with_other_defaults_is_stored_as_its_parent(tmp_path):
    class Seeded(Counting):
        seed: int = 7

    Seeded().run().save(tmp_path)
    assert memsnn.load_run(tmp_path).experiment == Counting(seed=7)
    assert memsnn.load_run(tmp_path, kind=Seeded).experiment == Seeded()


def test_a_result_that_could_not_be_loaded_is_refused_before_it_is_saved():
    class Vague(Experiment):
        def run(self, *, progress=None, checkpoints=None):
            return self.finished(Count(1), 0.0, 0.0)

    with pytest.raises(TypeError, match=r"must subclass Experiment\[Count\]"):
        Vague().run()
