"""Running an experiment into a folder, so that an interrupted run can be taken up again."""

import re
from pathlib import Path
from typing import cast

from memsnn.errors import InputError, SimulationError, in_file
from memsnn.formats.archive import fingerprints
from memsnn.formats.checkpoints import (
    CHECKPOINT_FILE,
    CheckpointFile,
    check_same_models,
    check_unchanged,
)
from memsnn.formats.outputs import check_destination, claimed, unused_name
from memsnn.formats.users_code import users_hash
from memsnn.studies.experiments.experiment import OWN_CODE, Experiment, Progress, Result, Run
from memsnn.studies.loading import load_run
from memsnn.studies.saving import RUN_FILE, SUMMARY_FILE


def run_into(
    experiment: Experiment[Result],
    folder: str | Path,
    *,
    resume: bool = False,
    force: bool = False,
    plots: bool = True,
    interval: float = 2.0,
    progress: Progress | None = None,
) -> Run[Result]:
    """Run an experiment and save it in a folder, with checkpoints from which it can be resumed.

    This is what `memsnn run` does.

    Args:
        experiment: What to run.
        folder: Where to write. It is made if it does not exist.
        resume: Go on from the folder's checkpoint, if it has one. A finished run is returned as it
            is.
        force: Replace an earlier result in the folder, which is otherwise refused.
        plots: Write the figures too.
        interval: The seconds of real time between checkpoints.
        progress: Called now and then with the share that is done, from 0 to 1.

    Returns:
        The finished run.
    """
    folder = Path(folder).expanduser()
    with claimed(folder):
        return _run_into(experiment, folder, resume, force, plots, interval, progress)


def _run_into(
    experiment: Experiment[Result],
    folder: Path,
    resume: bool,
    force: bool,
    plots: bool,
    interval: float,
    progress: Progress | None,
) -> Run[Result]:
    is_interrupted = (folder / CHECKPOINT_FILE).exists()
    if resume and not is_interrupted and (folder / RUN_FILE).exists():
        finished = load_run(folder)
        with in_file(folder / RUN_FILE):
            check_unchanged(fingerprints(finished.experiment), fingerprints(experiment))
            check_same_models(finished.versions.get(OWN_CODE), users_hash(experiment).text)
        return cast("Run[Result]", finished)  # the fingerprints tell the kinds apart
    if is_interrupted and not (resume or force):
        raise InputError(
            f"{folder} holds an interrupted run; go on with --resume, or start afresh with --force"
        )
    force = (
        force or is_interrupted
    )  # the interruption may have come while the results were moved in
    check_destination(folder, [RUN_FILE, SUMMARY_FILE, "spikes.csv"], force)
    checkpoints = CheckpointFile(folder, experiment, resume, interval)
    try:
        finished = experiment.run(progress=progress, checkpoints=checkpoints)
    except (InputError, SimulationError):  # it would fail again
        if not is_interrupted:
            checkpoints.discard()
        raise
    try:
        finished.save(folder, plots=plots, force=force)
    except InputError as error:  # only now are the names of all its files known
        other = unused_name(folder.resolve())
        finished.save(other, plots=plots)
        checkpoints.discard()
        raise InputError(f"{str(error).partition(';')[0]}, so the results are in {other}") from None
    checkpoints.discard()
    return finished


def default_folder(name: str, resume: bool) -> Path:
    """A new folder in runs/, or for `resume` the latest of that name, an interrupted one first."""
    first = Path("runs") / name
    pattern = re.compile(re.escape(name) + r"(-\d+)?")
    earlier = [each for each in first.parent.glob("*") if pattern.fullmatch(each.name)]
    if resume and earlier:
        return max(
            earlier, key=lambda each: ((each / CHECKPOINT_FILE).exists(), each.stat().st_mtime)
        )
    return unused_name(first)
