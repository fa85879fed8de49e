"""memsnn against the SciPy solution, on random circuits of the whole family.

python -m validation.random_circuits [COUNT] [--wires]
"""

import argparse
import sys
from collections import Counter
from typing import NamedTuple

import jax
import numpy as np

import memsnn
from memsnn import Circuit, Frames, Layer, Pulses, SimulationError, Solver, simulate_circuit
from memsnn.circuits import CircuitResult
from validation.random_family import FORMS, Problem, family_problem, wired_problem
from validation.scipy_circuit import Solution, solve_circuit

ROWS, COLUMNS = 12, 3

# For each rtol: seconds, x, and the share of the energy. The first two are those of the cases.
LIMITS = {1e-7: (1e-6, 1e-4, 1e-4), 1e-10: (20e-9, 2e-6, 2e-6)}


class Errors(NamedTuple):
    time: float  # infinite if the spikes are not the same ones
    x: float


def random_problem(seed: int) -> tuple[Circuit, Pulses]:
    """The published circuit with the values of `seed`, 12 by 3.

    Pulses may stay below the device's thresholds, and some states start on their bounds.
    """
    random = np.random.default_rng(seed)

    def around(value: float, factor: float) -> float:
        return value * factor ** random.uniform(-1, 1)

    tau_r = around(20e-3, 2)
    layer = Layer(
        columns=COLUMNS,
        initial_state=np.clip(random.uniform(-0.1, 1.1, (ROWS, COLUMNS)), 0, 1),
        alpha=random.choice([0, 1, random.random()]),
        device={
            "r_on": around(25e3, 1.5),
            "r_off": around(250e3, 2),
            "mu_v": around(1e-14, 3),
            "v_p": around(1.5, 1.5),
            "v_n": around(-1, 1.5),
        },
        neuron={"r_int": around(5e3, 3), "c_int": around(10e-6, 2), "v_th": around(1.5e-3, 2)},
        feedback={
            "v_plus": around(2.2, 1.6),
            "v_minus": around(-1.6, 1.8),
            "v_rest": around(20e-3, 2),
            "tau_r": tau_r,
            "tau_s": around(tau_r / 20, 3),
        },
    )
    start = random.uniform(0, 0.3, 80)
    stop = start + random.exponential(15e-3, 80)
    row = random.integers(ROWS, size=80)
    return Circuit(layers=[layer]), Pulses(row=row, start=start, stop=stop, rows=ROWS, duration=0.3)


def errors(result: CircuitResult, solutions: list[Solution]) -> Errors:
    """The worst differences between `result` and the `solutions` of its layers."""
    found = [
        Solution(layer.spikes.times, layer.spikes.neurons, layer.x, np.empty(0))
        for layer in result.layers
    ]
    return differences(found, solutions)


def energy_error(result: CircuitResult, solutions: list[Solution]) -> float:
    """The worst share by which a layer's energy in `result` misses that in `solutions`."""
    pairs = zip(result.layers, solutions, strict=True)
    return max(abs(layer.energy.total - each.energy) / (each.energy or 1) for layer, each in pairs)


def sensitivity(problem: Problem, solutions: list[Solution], share: float) -> Errors:
    """How far SciPy's own `solutions` of `problem` move when every c_int grows by `share`."""
    layers = [
        layer.replace(neuron=layer.neuron.replace(c_int=layer.neuron.c_int * (1 + share)))
        for layer in problem.circuit.layers
    ]
    return differences(solve_circuit(Circuit(layers=layers), problem.stimulus), solutions)


def differences(ours: list[Solution], theirs: list[Solution]) -> Errors:
    """The worst differences between two solutions of a circuit, `ours` and `theirs`."""
    found = []
    for one, other in zip(ours, theirs, strict=True):
        same = np.array_equal(one.neurons, other.neurons)
        time = np.abs(one.times - other.times).max(initial=0) if same else np.inf
        found.append((time, np.abs(one.x - other.x).max()))
    return Errors(*np.max(found, axis=0))


def _covered(problem: Problem, solutions: list[Solution]) -> set[str]:
    """The choices that a problem makes, and the situations that its run is in."""
    found = set()
    for index, (layer, solution) in enumerate(zip(problem.circuit.layers, solutions, strict=True)):
        rows = layer.pre.points if layer.pre else None
        points = (*(rows or ()), *(layer.feedback.points or ()))
        choices = {
            "reversed": layer.reversed,
            "refractory": layer.neuron.refractory,
            "inhibit": layer.inhibit,
            "homeostasis": layer.homeostasis,
            "homeostasis with decay": layer.homeostasis and layer.homeostasis.decay,
            "teacher": layer.teacher,
            "learning off": not layer.learning,
            "bent pieces": any(len(point) == 3 for point in points),
            "v_open": layer.pre and not rows,
            "pulses with points": rows and not index and isinstance(problem.stimulus, Pulses),
            "frames with points": rows and not index and isinstance(problem.stimulus, Frames),
            "a deeper layer": index,
            "a deeper layer with points": index and rows,
        }
        found |= {f"pair: {layer.cell}, {layer.neuron.input}", f"device: {layer.device.model_name}"}
        found |= {f"choice: {name}" for name, is_made in choices.items() if is_made}
        found |= {f"imperfection: {name}" for name in layer.imperfections.active()}
        found |= {f"met: {name}" for name in solution.met}
    return found


def _largest_move(first: Layer, solution: Solution) -> float:
    stuck = first.imperfections.stuck(solution.x.shape, 0, "layer0")
    return np.abs(solution.x - first.initial_state)[~(stuck.on | stuck.off)].max()


def _compare(seed: int, problem: Problem, solutions: list[Solution], rtol: float) -> list[float]:
    try:
        result = simulate_circuit(*problem, solver=Solver(rtol=rtol))
    except SimulationError as error:
        print(f"seed {seed}, rtol {rtol:g}: {error}", flush=True)
        return [np.inf] * 3
    found = [*errors(result, solutions), energy_error(result, solutions)]
    if not np.all(np.less(found, LIMITS[rtol])):
        own = sensitivity(problem, solutions, rtol)
        print(
            f"seed {seed}, rtol {rtol:g}: off by {found[0]:.1e} s, {found[1]:.1e} in x and "
            f"{found[2]:.1e} of the energy; a change of c_int by rtol moves SciPy's own answer by "
            f"{own.time:.1e} s and {own.x:.1e}",
            flush=True,
        )
    return found


def main(count: int = 200, wires: bool = False) -> int:
    """Compare `count` circuits, perhaps with `wires`, and return how many runs missed a limit."""
    memsnn.use_compilation_cache()
    table = {rtol: np.empty((count, 3)) for rtol in LIMITS}
    coverage, spikes, moves = Counter[str](), [], []
    for seed in sorted(range(count), key=lambda seed: seed % FORMS):
        if seed < FORMS:
            jax.clear_caches()  # the compiled code of all forms would fill the memory
        problem = wired_problem(seed) if wires else family_problem(seed)
        solutions = solve_circuit(*problem)
        coverage.update(_covered(problem, solutions))
        spikes.append(sum(len(each.times) for each in solutions))
        if problem.circuit.layers[0].learning:
            moves.append(_largest_move(problem.circuit.layers[0], solutions[0]))
        for rtol, rows in table.items():
            rows[seed] = _compare(seed, problem, solutions, rtol)

    for name, circuits in sorted(coverage.items()):
        print(f"{circuits:5} {name}")
    print(f"{count} circuits, {sum(spikes):,} spikes, at least {min(spikes)} in each")
    print(
        f"Where they learn, the largest change of x has the median {np.median(moves):.2f}, "
        f"and is at least {min(moves):.1g}"
    )
    misses = 0
    for rtol, rows in table.items():
        missed = np.count_nonzero(~np.all(rows < LIMITS[rtol], axis=1))
        print(f"rtol {rtol:g}: {missed} circuits miss a limit")
        for name, each in zip(("spike time", "x", "energy"), rows.T, strict=True):
            worst = f"worst {each.max():.1e} (seed {each.argmax()})"
            print(f"  {name}: median {np.median(each):.1e}, {worst}")
        misses += missed
    return misses


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=200)
    parser.add_argument("--wires", action="store_true")
    sys.exit(bool(main(**vars(parser.parse_args()))))
