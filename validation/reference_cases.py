"""The SciPy solution and memsnn, each against the reference cases.

python -m validation.reference_cases
"""

import csv
import sys
from pathlib import Path

import numpy as np

import memsnn
from memsnn import Solver, simulate_circuit
from validation.harness import CASES
from validation.random_circuits import LIMITS, differences, errors
from validation.scipy_circuit import Solution, solve_circuit

_KINDS = ("analog", "family", "wires")
_MOST_DEVICES = 10_000  # for SciPy, which integrates them all at every step
_SCIPY_LIMITS = (1e-9, 3e-7)  # the accuracy of the cases themselves


def expected(case: Path) -> list[Solution]:
    """The spikes and final states in the folder `case`."""
    with (case / "expected_spikes.csv").open() as file:
        _, *spikes = csv.reader(file)
    solutions = []
    for path in sorted(case.glob("expected_state_*")):
        own = [row for row in spikes if row[1] == path.stem.removeprefix("expected_state_")]
        times, neurons = [float(row[0]) for row in own], [int(row[2]) for row in own]
        x = np.load(path) if path.suffix == ".npy" else np.loadtxt(path, delimiter=",", ndmin=2)
        solutions.append(Solution(np.array(times), np.array(neurons), x, np.empty(0)))
    return solutions


def main() -> int:
    """Print the errors of each case, and return how many miss their limits."""
    memsnn.use_compilation_cache()
    misses = 0
    for case in (each for kind in _KINDS for each in sorted((CASES.parent / kind).iterdir())):
        experiment, wanted = memsnn.load_experiment(case / "experiment.toml"), expected(case)
        problem, found = (experiment.circuit, experiment.stimulus), {}
        for rtol, limits in LIMITS.items():
            result = simulate_circuit(*problem, solver=Solver(rtol=rtol))
            found[f"rtol {rtol:g}"] = errors(result, wanted), limits[:2]
        if wanted[0].x.size <= _MOST_DEVICES:
            found["SciPy"] = differences(solve_circuit(*problem), wanted), _SCIPY_LIMITS
        misses += sum(not np.all(np.less(*pair)) for pair in found.values())
        parts = (f"{name} {each.time:.1e} s, {each.x:.1e}" for name, (each, _) in found.items())
        print(f"{case.parent.name}/{case.name}: {'; '.join(parts)}", flush=True)
    return misses


if __name__ == "__main__":
    sys.exit(bool(main()))
