"""A later release's new keys must not make a stored experiment look like another one."""

import shutil
from pathlib import Path

import pytest
from pydantic import Field

import memsnn
from memsnn import InputError, parameter
from memsnn.description import Description
from memsnn.formats.archive import fingerprints
from memsnn.formats.checkpoints import CheckpointFile
from memsnn.studies.sweeps.tasks import identity

RELEASE = Path(__file__).parents[1] / "stored" / "0.1.0"


class Extra(Description):
    __module__ = "memsnn.later"
    gain: float = parameter(1, "", "Anything")


class LaterSolver(memsnn.Solver):
    """As a later release might have it."""

    __module__ = "memsnn.later"
    number: float = parameter(0, "", "Anything")
    part: Extra = Field(default_factory=Extra)
    switched: Extra | None = None
    listed: tuple[Extra, ...] = ()


def experiment(**solver):
    loaded = memsnn.load_experiment(RELEASE / "pulses" / "experiment.toml")
    return loaded.model_copy(update={"solver": LaterSolver(**solver)})


def resume_checkpoint(folder, later):
    assert CheckpointFile(folder, later, resume=True).stored("layer0")


def resume_finished_run(folder, later):
    (folder / "checkpoint.h5").unlink()
    memsnn.run_into(later, folder, resume=True)


def find_in_journal(folder, later):
    swept = later.replace(layer=[later.layer[0].replace(alpha=0.5)]).unrecorded()
    swept = swept.model_copy(update={"solver": later.solver})  # validation made it today's class
    if identity(swept) not in (RELEASE / "sweep" / "finished.jsonl").read_text():
        raise InputError("differs in solver")


@pytest.fixture(params=[resume_checkpoint, resume_finished_run, find_in_journal])
def take_up(request, tmp_path):
    folder = shutil.copytree(RELEASE / "pulses", tmp_path / "run")

    def with_solver(**solver):
        request.param(folder, experiment(**solver))

    return with_solver


@pytest.mark.parametrize("given", [{}, {"number": 0.0, "part": {"gain": 1}, "listed": []}])
def test_new_keys_at_their_defaults_are_no_change(take_up, given):
    take_up(**given)


@pytest.mark.parametrize(
    "given",
    [{"number": 1}, {"part": {"gain": 2}}, {"switched": {}}, {"listed": [{}]}, {"rtol": 1e-6}],
)
def test_a_real_change_is_refused(take_up, given):
    with pytest.raises(InputError, match="differs in solver"):
        take_up(**given)


def test_a_changed_default_of_a_users_own_key_is_a_change():
    def own(default):
        class Own(memsnn.Solver):
            gain: float = parameter(default, "", "Anything")

        return fingerprints(Own())

    assert own(1.0) != own(2.0)
