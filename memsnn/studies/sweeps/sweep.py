"""Planning a sweep, keeping its finished runs, and writing its table."""

import json
import math
from collections.abc import Mapping, Sequence
from contextlib import closing, nullcontext
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from memsnn.errors import InputError
from memsnn.formats.journal import JOURNAL_FILE, Journal
from memsnn.formats.outputs import check_destination, staged
from memsnn.formats.results import write_columns
from memsnn.limits import MAX_SWEEP_RUNS
from memsnn.studies.experiments.experiment import Experiment, Progress
from memsnn.studies.loading import load_experiment
from memsnn.studies.sweeps.tasks import Row, identity
from memsnn.studies.sweeps.workers import run_locally, run_on_cluster

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TABLE, _PICTURE = "results.csv", "sweep.png"
_DRAWN = ("pattern_correlation", "precision", "accuracy", "purity", "spike_count")


@dataclass(frozen=True, eq=False, repr=False)
class SweepResult:
    """A row for each run: the varied keys, the seed, the run's figures, and its error or ""."""

    keys: tuple[str, ...]
    rows: list[Row]
    reused: int

    def columns(self) -> dict[str, list[Any]]:
        """The table, for pandas.DataFrame, say. A figure that a run lacks is NaN."""
        names = dict.fromkeys(name for row in self.rows for name in row if name != "error")
        return {name: [row.get(name, math.nan) for row in self.rows] for name in (*names, "error")}

    def figure(self, *figures: str) -> "Figure":
        """These figures of merit, or the main ones, against the first one or two keys."""
        from memsnn.plots.sweeps import sweep as draw  # matplotlib is slow to load

        columns = self.columns()
        main = [
            name
            for start in _DRAWN
            for name in columns
            if name.startswith(start) and name not in self.keys
        ]
        return draw(columns, self.keys, figures or main[:3])

    def __repr__(self) -> str:
        errors = [row["error"] for row in self.rows if row["error"]]
        before = f"{len(self.rows):,} runs, of which {self.reused:,} were done before"
        lines = [f"{before} and {len(errors):,} failed"]
        return "\n".join(lines + [f"the first error: {error}" for error in errors[:1]])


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
    """Run an experiment file for every combination of the values in `vary`, and for each seed.

    A number of `seeds` counts from 0; without any, the file's is used. Finished runs are kept in
    `out`, so that calling again does only those that are missing.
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
    with (
        closing(Journal(folder, {each.key for each in plan}, force))
        if folder
        else nullcontext() as journal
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
                    done[keys[number]] = row
                    if journal:
                        journal.add(keys[number], row)
                    if progress:
                        progress(count / len(tasks))
    rows = [each.labels | done.get(each.key, {"error": str(each.experiment)}) for each in plan]
    result = SweepResult(tuple(key for key in vary if key != "seed"), rows, reused)
    if folder:
        with staged(folder, force=True) as scratch:
            write_columns(scratch / _TABLE, result.columns())
            if plots and not all(row["error"] for row in rows):
                result.figure().savefig(scratch / _PICTURE)
    return result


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
