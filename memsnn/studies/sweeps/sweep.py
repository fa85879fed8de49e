"""Planning a sweep, keeping its finished runs, and writing its table."""

import json
import math
from collections.abc import Mapping, Sequence
from contextlib import closing, nullcontext
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from memsnn.errors import InputError, warn
from memsnn.formats.journal import JOURNAL_FILE, Journal
from memsnn.formats.outputs import check_destination, claimed, staged
from memsnn.formats.results import write_columns
from memsnn.limits import MAX_SWEEP_RUNS
from memsnn.sources import stored_code
from memsnn.studies.experiments.experiment import Experiment, Progress
from memsnn.studies.loading import load_experiment
from memsnn.studies.sweeps.parcels import code_of
from memsnn.studies.sweeps.result import SweepResult
from memsnn.studies.sweeps.tasks import CODE, Row, code_name, identity
from memsnn.studies.sweeps.workers import run_locally, run_on_cluster

_TABLE, _PICTURE = "results.csv", "sweep.png"


class _Planned(NamedTuple):
    labels: Row
    experiment: Experiment[object] | InputError
    key: str


def sweep(
    source: str | Path,
    vary: Mapping[str, Sequence[Any]] | None = None,
    *,
    seeds: int | Sequence[int] | None = None,
    changes: Mapping[str, Any] | None = None,
    out: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    plots: bool = True,
    force: bool = False,
    progress: Progress | None = None,
) -> SweepResult:
    """Run an experiment for every combination of some values, and for each of some seeds.

    A run that fails does not stop the others. Its row holds the error.

    Args:
        source: The experiment's file or bundled name.
        vary: A list of values for each dotted key.
        seeds: A list of seeds, or a number N for the seeds 0 to N - 1; by default the file's seed.
        changes: Values by dotted key, for all runs.
        out: A folder for results.csv. It also keeps the finished runs, so that calling again does
            only those that are missing, or that another version of the code computed.
        workers: The number of local processes; by default one for each core.
        scheduler: The address of a dask scheduler, whose cluster then does the runs.
        plots: Write sweep.png into `out` too.
        force: Forget the runs that `out` keeps.
        progress: Called now and then with the share that is done, from 0 to 1.

    Returns:
        A table with a row of figures for each run.

    Examples:
        >>> import memsnn
        >>> thresholds = {"layer.0.neuron.v_th": ["1 mV", "15 mV"]}
        >>> found = memsnn.sweep("one-pattern", thresholds, seeds=2, workers=1)
        >>> len(found.rows), found.best()["layer.0.neuron.v_th"]
        (4, '1 mV')
    """
    if workers is not None and (workers < 1 or scheduler):
        raise InputError("must be at least 1, and a scheduler has its own", "workers")
    vary = {key: list(values) for key, values in (vary or {}).items()}
    plan = _plan(source, vary, seeds, dict(changes or {}))
    folder = Path(out).expanduser() if out else None
    if folder:
        check_destination(
            folder, [] if (folder / JOURNAL_FILE).exists() else [_TABLE, _PICTURE], force
        )
    expected, foreign = _expected_code(plan), 0
    with (
        claimed(folder) if folder else nullcontext(),
        closing(Journal(folder, expected, force)) if folder else nullcontext() as journal,
    ):
        done = dict(journal.rows) if journal else {}
        reused = sum(each.key in done for each in plan)
        missing = {
            each.key: (each.experiment, each.labels["seed"])
            for each in plan
            if isinstance(each.experiment, Experiment) and each.key not in done
        }
        keys, tasks = list(missing), list(missing.values())
        if tasks:
            finished = (
                run_on_cluster(tasks, scheduler) if scheduler else run_locally(tasks, workers)
            )
            with closing(finished):  # type: ignore[type-var]
                for count, (number, row) in enumerate(finished, 1):
                    key, code = keys[number], row.pop(CODE, None)
                    done[key] = row
                    foreign += code not in (None, expected[key]) and "traceback" not in row
                    if journal:
                        journal.add(key, code or expected[key], row)
                    if progress:
                        progress(count / len(tasks))
    if foreign:
        warn(
            f"{foreign:,} runs were computed by other code than this machine held when the sweep "
            "began, so a repetition will do them again; give the workers the same memsnn and "
            "packages, and edit neither during a sweep"
        )
    rows = [each.labels | done.get(each.key, {"error": str(each.experiment)}) for each in plan]
    result = SweepResult(tuple(key for key in vary if key != "seed"), rows, reused)
    if folder:
        with staged(folder, force=True) as scratch:
            write_columns(scratch / _TABLE, result.columns())
            if plots and not all(row["error"] for row in rows):
                result.figure().savefig(scratch / _PICTURE)
    return result


def _expected_code(plan: list[_Planned]) -> dict[str, str]:
    """For each run, the code that a new worker on this machine would compute it with."""
    runs = {each.key: each.experiment for each in plan if isinstance(each.experiment, Experiment)}
    ours, users = stored_code(), code_of(runs.values())
    return {key: code_name(ours, each.packages, users[id(each)]) for key, each in runs.items()}


def _plan(
    source: str | Path,
    vary: dict[str, list[Any]],
    seeds: int | Sequence[int] | None,
    changes: dict[str, Any],
) -> list[_Planned]:
    if seeds is not None and "seed" in vary:
        raise InputError("give either seeds or the key seed to vary, not both", "seeds")
    chosen = range(seeds) if isinstance(seeds, int) else seeds
    count = math.prod(map(len, vary.values())) * (1 if chosen is None else len(chosen))
    if not 1 <= count <= MAX_SWEEP_RUNS:
        raise InputError(f"a sweep has from 1 to {MAX_SWEEP_RUNS:,} runs, not {count:,}")
    plan = []
    for values in product(*vary.values()):
        point = dict(zip(vary, values, strict=True))
        labels = {key: _label(value) for key, value in point.items()}
        try:
            loaded = load_experiment(source, changes | point).unrecorded()
        except InputError as error:
            plan += [
                _Planned(labels | {"seed": labels.get("seed", seed)}, error, "")
                for seed in chosen or [0]
            ]
            continue
        name = identity(loaded)
        plan += [
            _Planned(labels | {"seed": int(seed)}, loaded, f"{name}-{seed}")
            for seed in ([loaded.seed] if chosen is None else chosen)
        ]
    if all(isinstance(each.experiment, InputError) for each in plan):
        raise plan[0].experiment  # type: ignore[misc]
    return plan


def _label(value: Any) -> Any:
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    return value if isinstance(value, str | int | float) else json.dumps(value, default=str)
