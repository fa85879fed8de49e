"""Derivatives against central differences of ordinary runs, and the time that each way takes.

python -m validation.derivatives [NAME ...]

A name is that of a reference case, or the seed of a random circuit. It fails if a derivative is off
by more than 1e-3, or if ten of them take longer than twenty runs.
"""

import sys
from typing import Any

import jax
import numpy as np

import memsnn
from memsnn import CircuitExperiment, Solver, simulate_circuit
from memsnn.studies.values import real_values, value_at, with_values
from validation.harness import CASES, machine, median_seconds
from validation.random_family import family_problem

LIMIT = 1e-3
SHARE = 1e-5  # of a value; any less, and the differences are lost in the runs' own errors
_NEGLIGIBLE = 1e-2  # of the largest answer to any key; an error is measured against at least this
_TIGHT = Solver(rtol=1e-13)
# The default device's rate jumps at its thresholds, which these ramps pass.
RAMPS = {"points": [[0, 0.5], [1e-3, 2.6], [3e-3, -2.0], [8e-3, -0.1, 2e-3]], "v_rest": 0.02}
CHANGES = {
    "ramps": ("analog/suppression", {"layer.0.feedback": RAMPS}),
    "wired-ramps": (
        "analog/suppression",
        {"layer.0.feedback": RAMPS, "layer.0.wires.r_column": 2.0},
    ),
}
DURATIONS = {
    "ramps": 0.08,
    "wired-ramps": 0.05,
    "analog/one-neuron": 0.1,
    "analog/suppression": 0.1,
    "analog/two-layers": 0.07,
    "analog/crossbar": 0.05,
    "family/gated-shapes": 0.1,
    "family/gated-ground": 0.1,
    "family/passive": 0.1,
    "family/overlap": 0.1,
    "family/spike-shapes": 0.15,
    "family/two-kinds": 0.1,
    "wires/driven": 0.1,
    "wires/gated": 0.06,
}
SEEDS = ("1", "14", "54")  # picked for a current limit, a rate that is a power, and a kink in x


def short_run(name: str) -> CircuitExperiment:
    if name.isdecimal():
        circuit, stimulus = family_problem(int(name))
        return CircuitExperiment(layer=circuit.layers, stimulus=stimulus.between(0, 0.06))
    case, changes = CHANGES.get(name, (name, None))
    experiment = memsnn.load_experiment(CASES.parent / case / "experiment.toml", changes)
    return experiment.replace(stimulus=experiment.stimulus.between(0, DURATIONS[name]))


def results(layers: Any, counts: list[int]) -> list[Any]:
    """The spike times, x, conductances and energies of `layers` with these `counts` of spikes."""
    return [
        each
        for layer, count in zip(layers, counts, strict=True)
        for each in (layer.spikes.times[:count], layer.x, layer.conductance, layer.energy.total)
    ]


def errors(experiment: CircuitExperiment, keys: list[str]) -> dict[str, float]:
    """For each of the `keys`, the worst error among its derivatives. NaN marks a kink."""
    circuit, function = experiment.circuit, memsnn.differentiable(experiment, keys)
    counts = [
        int(np.isfinite(each.spikes.times).sum()) for each in function(function.values).layers
    ]
    slopes = jax.jacfwd(lambda values: results(function(values).layers, counts))(function.values)

    def run(key: str, factor: float) -> list[Any]:
        place = value_at(circuit, key)
        changed = with_values(circuit, [place], [place.number * factor])
        found = simulate_circuit(changed, experiment.stimulus, seed=experiment.seed, solver=_TIGHT)
        return results(found.layers, counts)

    middle, worst = run(keys[0], 1), {}
    scaled = [np.asarray(each) * function.values for each in slopes]
    for index, key in enumerate(keys):
        misses = []
        for up, down, level, own in zip(
            run(key, 1 + SHARE), run(key, 1 - SHARE), middle, scaled, strict=True
        ):
            expected = (up - down) / (2 * SHARE)
            size = max(
                np.abs(expected).max(initial=0),
                _NEGLIGIBLE * np.abs(own).max(initial=0),
                1e-4 * np.abs(level).max(initial=1e-30),
            )
            has_kink = np.abs(up + down - 2 * level).max(initial=0) / SHARE > 0.1 * size
            misses.append(
                np.nan if has_kink else np.abs(own[..., index] - expected).max(initial=0) / size
            )
        worst[key] = float(np.max(misses))
    return worst


def usable_keys(experiment: CircuitExperiment) -> list[str]:
    """Those whose values central differences can move both ways by a share of themselves."""
    values = real_values(experiment.circuit).items()
    return [key for key, each in values if each.number and (each.number, each.unit) != (1, "")]


def seconds(experiment: CircuitExperiment, keys: list[str]) -> tuple[float, float]:
    """Those that the derivatives by some `keys` take, and those of two ordinary runs for each."""
    function, circuit = memsnn.differentiable(experiment, keys), experiment.circuit
    slopes = jax.jit(jax.jacfwd(function))
    slopes(function.values)

    def differences() -> None:
        for place in (value_at(circuit, key) for key in keys):
            for factor in (1 + SHARE, 1 - SHARE):
                changed = with_values(circuit, [place], [place.number * factor])
                simulate_circuit(changed, experiment.stimulus, seed=experiment.seed)

    differences()
    ours = median_seconds(lambda: jax.block_until_ready(slopes(function.values)), 5)
    return ours, median_seconds(differences, 5)


def main(*names: str) -> list[str]:
    memsnn.use_compilation_cache()
    print(machine())
    missed = []
    for name in names or (*DURATIONS, *SEEDS):
        experiment = short_run(name)
        keys = usable_keys(experiment)
        # In tens, so that all share one kernel.
        tens = [(keys * 10)[first : first + 10] for first in range(0, len(keys), 10)]
        found = {key: error for ten in tens for key, error in errors(experiment, ten).items()}
        kinks = [key for key, error in found.items() if np.isnan(error)]
        key = max(found.keys() - kinks, key=found.__getitem__)
        ours, theirs = seconds(experiment, tens[0])
        print(
            f"{name}: {len(found)} keys, worst {found[key]:.1e} ({key}); ten derivatives take "
            f"{1e3 * ours:.3g} ms and twenty runs {1e3 * theirs:.3g} ms"
            + (f"; the results have a kink in {', '.join(kinks)}" if kinks else ""),
            flush=True,
        )
        missed += [name] * (found[key] > LIMIT or ours >= theirs)
    return missed


if __name__ == "__main__":
    failed = main(*sys.argv[1:])
    sys.exit(f"these miss: {', '.join(failed)}" if failed else None)
