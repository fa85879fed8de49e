"""What `memsnn tune` reaches on three-patterns. It fails if a median is below its limit.

python -m validation.tuned_learning [--data FOLDER] [--workers N] [NAME...]

FOLDER holds the public measurements, with knowm/ in it. Without it, the fitted devices are skipped.
"""

import argparse
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import memsnn
from validation.harness import machine

FRESH_SEEDS = range(100, 110)  # not even those that `tune` reports on


class Case(NamedTuple):
    model: str
    limit: float | None  # None for a figure that is only reported
    changes: dict[str, Any] | None = None
    files: str = ""
    conditions: dict[str, Any] | None = None
    runs: int = 800


def knowm_loop(hertz: int) -> Case:
    conditions = {"period": 1 / hertz, "current_unit": "uA"}
    return Case("knowm", 0.9, files=f"knowm/m1_{hertz}hz.csv", conditions=conditions)


def b1500(model: Any) -> Case:
    return Case(model, 0.9, files="b1500_cycleA_*.csv", conditions={"period": 1})


def limited(model: str, i_max: str, limit: float | None, runs: int) -> Case:
    return Case(model, limit, {"layer.0.imperfections.i_max": i_max}, runs=runs)


MODELS = ("threshold-drift", "soft-bounds", "vteam", "yakopcic", "knowm", "messaris")
CASES = {
    **{model: Case(model, 0.95) for model in MODELS},
    **{f"knowm-{hertz}hz": knowm_loop(hertz) for hertz in (1, 10, 100)},
    "b1500-soft-bounds": b1500({"model": "soft-bounds", "v_curve": 1.0}),  # the choice of `auto`
    "b1500-yakopcic": b1500("yakopcic"),
    "hp": Case("hp", 0.9),
    "stanford": limited("stanford", "1 mA", 0.9, runs=100),
    "asu": limited("asu", "50 uA", None, runs=100),
}


def check(name: str, case: Case, data: Path | None, workers: int | None) -> bool:
    """Print a row for one device, and say whether its tuned.toml reaches the limit."""
    if case.files and data is None:
        print(f"| {name} | skipped, since no --data is given |")
        return True
    device = memsnn.Device.from_table(case.model)
    if data and case.files:
        device = memsnn.fit(sorted(data.glob(case.files)), device, **case.conditions or {})
    options: dict[str, Any] = {"changes": case.changes, "workers": workers}
    with tempfile.TemporaryDirectory() as folder:
        standings: list[Any] = []
        began = time.perf_counter()
        found = memsnn.tune(
            "three-patterns",
            device,
            runs=case.runs,
            out=folder,
            progress=standings.append,
            **options,
        )
        seconds = time.perf_counter() - began
        tuned = memsnn.load_experiment(Path(folder, "tuned.toml")).unrecorded()
    summaries = [tuned.replace(seed=seed).run().summary for seed in FRESH_SEEDS]
    scores = [min(each["pattern_correlation"]) for each in summaries]
    passes = case.limit is None or np.median(scores) >= case.limit
    cells = [
        name,
        f"{standings[0].score:.2f}",
        f"{np.median(scores):.3f}",
        f"{min(scores):.2f}",
        f"{found.runs}",
        f"{seconds:.0f} s",
        "reported" if case.limit is None else "ok" if passes else "FAILED",
    ]
    print(f"| {' | '.join(cells)} |", flush=True)
    return bool(passes)


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(CASES)}")
    parser.add_argument("--data", type=Path)
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    if unknown := {*given.names} - CASES.keys():
        parser.error(f"no such case: {', '.join(sorted(unknown))}")
    memsnn.use_compilation_cache()
    print(f"{machine()}\n| Device | At the start | Median | Lowest | Runs | Time | |")
    names = given.names or CASES
    passed = [check(name, CASES[name], given.data, given.workers) for name in names]
    return all(passed)


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore", category=memsnn.InputWarning):
        sys.exit(0 if main() else 1)
