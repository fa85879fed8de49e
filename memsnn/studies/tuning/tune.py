"""Tuning an experiment: the search, and the test of what it found."""

from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from memsnn.errors import InputError, in_file
from memsnn.formats.outputs import check_destination
from memsnn.studies.saving import RUN_FILE, SUMMARY_FILE
from memsnn.studies.tuning.bounds import chooses, limits_of
from memsnn.studies.tuning.goal import goal_of
from memsnn.studies.tuning.loading import DeviceSource, with_device
from memsnn.studies.tuning.problem import Candidate, Problem
from memsnn.studies.tuning.reasons import reasons, seen_in
from memsnn.studies.tuning.result import TUNED_FILE, TuningResult
from memsnn.studies.tuning.search import NEAR_ENOUGH, POPULATION, Search, Standing, usual_energy
from memsnn.studies.tuning.trials import Trials, open_trials

_USUAL_TARGET, _USUAL_TARGET_FOR_ENERGY = 0.99, 0.9


def tune(
    source: str | Path,
    device: DeviceSource | None = None,
    *,
    changes: Mapping[str, Any] | None = None,
    hold: Collection[str] = (),
    ranges: Mapping[str, Sequence[Any]] | None = None,
    max_voltage: float | str | None = None,
    max_capacitance: float | str | None = None,
    target: float | None = None,
    lower_energy: bool = False,
    runs: int = 800,
    seeds: int = 10,
    out: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    resume: bool = False,
    force: bool = False,
    progress: Callable[[Standing], None] | None = None,
) -> TuningResult:
    """Find the waveforms, neurons, homeostasis and time scale with which a circuit learns.

    It works out starting values for the first layer from the device's equations, and improves them
    by an evolutionary search. A run's score is the correlation of its worst pattern, or its
    accuracy.

    Args:
        source: The file or the bundled name of an experiment on patterns or on labelled input.
        device: Replaces the first layer's device. It is what `fit` returned, the device.toml that a
            fit wrote, or a `Device`.
        changes: Values by dotted key, which are set and then held.
        hold: Dotted keys and tables that stay as the file has them.
        ranges: The lowest and highest value of some keys, as in
            `{"layer.0.neuron.v_th": ("0.1 V", "0.5 V")}`.
        max_voltage: The volts that no source, no cell and no threshold may exceed.
        max_capacitance: The largest `c_int`, in farads.
        target: The score, up to 1, at which the search ends; by default 0.99, or 0.9 with
            `lower_energy`.
        lower_energy: Look for the least energy among the circuits that reach the target.
        runs: The most runs that the search may take. 0 gives the starting values.
        seeds: The number of fresh seeds on which the result is tested.
        out: A folder for tuned.toml. It also keeps the finished runs, so that calling again takes
            up an interrupted search.
        workers: The number of local processes; by default one for each core.
        scheduler: The address of a dask scheduler, whose cluster then does the runs.
        resume: Go on with the search in `out`, even if it has finished.
        force: Forget the search in `out`, and start afresh.
        progress: Called after each generation with an object that has the `runs` so far, their
            `budget`, and the best candidate's `score` and `energy` in joules.

    Returns:
        The tuned experiment and its scores. Check its `learns`, since a search that finds nothing
        raises no error.

    Examples:
        With `runs=0` there is no search, and the starting values are tested:

        >>> import memsnn
        >>> found = memsnn.tune("on-chip", max_capacitance="1 pF", runs=0, seeds=2, workers=1)
        >>> found.learns, found.experiment.layer[0].neuron.c_int <= 1e-12
        (True, True)
        >>> found.save("tuned")
    """
    if target is None:
        target = _USUAL_TARGET_FOR_ENERGY if lower_energy else _USUAL_TARGET
    _check_options(target, runs, seeds, workers, scheduler)
    folder, changes = Path(out).expanduser() if out else None, dict(changes or {})
    if folder:
        if (folder / RUN_FILE).exists():
            raise InputError(f"{folder} holds a run; choose another folder")
        goes_on = resume and (folder / TUNED_FILE).exists()
        check_destination(folder, [TUNED_FILE, SUMMARY_FILE], force or goes_on)
    given = with_device(source, device, changes)
    with in_file(source):
        goal = goal_of(given)
        times = goal.experiment.times()
        held = [*([hold] if isinstance(hold, str) else hold)]
        held += [key for key in changes if chooses(key, times)]
        others = [key for key in (*held, *changes) if not chooses(key, times)]
        limits = limits_of(goal.experiment, times, held, ranges or {}, max_voltage, max_capacitance)
        problem = Problem(goal, limits, others, lower_energy)
    batch = [(given, 0)] * max(POPULATION, seeds)
    with open_trials(batch, folder, force, workers, scheduler) as trials:
        best = Search(problem, trials, target, lower_energy, runs).best(progress)
        result = _tested(problem, best, trials, range(seeds), target)
        if folder:
            result.save(folder, force=force or resume)
    return result


def _check_options(
    target: float, runs: int, seeds: int, workers: int | None, scheduler: str | None
) -> None:
    if not 0 < target <= 1:
        raise InputError(f"must be above 0 and at most 1, but is {target}", "target")
    if runs < 0:
        raise InputError("must not be negative; 0 gives the starting values", "runs")
    if seeds < 1:
        raise InputError("must be at least 1", "seeds")
    if workers is not None and (workers < 1 or scheduler):
        raise InputError("must be at least 1, and a scheduler has its own", "workers")


def _tested(
    problem: Problem, best: Candidate, trials: Trials, seeds: range, target: float
) -> TuningResult:
    """The `best` candidate on fresh `seeds`, with the tolerance of the user's file."""
    goal, notes = problem.goal, problem.goal.notes
    tested = problem.for_test(best)
    rows = trials.rows([(tested, seed) for seed in seeds])
    scores = list(map(goal.score, rows))
    score, least = np.median(scores), goal.least_that_learns
    if untrained := goal.untrained(tested):
        before = np.median([*map(goal.score, trials.rows([(untrained, seed) for seed in seeds]))])
        notes.append(f"Without training, the median is {before:.3f}.")
        least = before + goal.least_that_learns * (1 - before)
    learns = bool(score >= min(least, max(target, 0.9)))
    is_short = not learns or score < NEAR_ENOUGH * target
    if not is_short:  # or else they are among the reasons
        notes += [f"Note that {each}." for each in seen_in(rows)]
    return TuningResult(
        experiment=best.experiment,
        effects=best.effects,
        measure=goal.name,
        scores=scores,
        energy=usual_energy(rows),
        learns=learns,
        target=target,
        reasons=reasons(problem, best, rows) if is_short else [],
        notes=notes,
        runs=trials.count,
        reused=trials.reused,
    )
