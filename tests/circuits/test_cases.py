import csv

import numpy as np
import pytest

from memsnn import Solver, load_experiment, simulate_circuit
from validation.random_circuits import differences, errors, random_problem
from validation.reference_cases import expected as expected_of
from validation.scipy_circuit import solve_circuit

ANALOG = ["crossbar", "one-neuron", "pulses", "retrigger", "suppression", "ties", "two-layers"]
FAMILY = [
    "digits",
    "gated-ground",
    "gated-shapes",
    "overlap",
    "passive",
    "spike-shapes",
    "two-kinds",
]
CASES = [f"analog/{name}" for name in ANALOG] + [f"family/{name}" for name in FAMILY]
CASES += [f"wires/{name}" for name in ("driven", "driven-shapes", "gated")]


def spike_table(path):
    with path.open() as file:
        header, *rows = csv.reader(file)
    assert header == ["time_s", "population", "neuron"]
    return np.array([float(row[0]) for row in rows]), [row[1:] for row in rows]


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize(
    ("options", "time_limit", "x_limit"),
    [([], 1e-7, 1e-5), (["--set", "solver.rtol=1e-10"], 1e-9, 3e-7)],
)
def test_reference_case(cli, cases, tmp_path, name, options, time_limit, x_limit):
    case = cases / name
    assert cli("run", case / "experiment.toml", "--out", "out", "--no-plots", *options)[0] == 0

    times, who = spike_table(tmp_path / "out" / "spikes.csv")
    expected_times, expected_who = spike_table(case / "expected_spikes.csv")
    assert who == expected_who
    assert np.abs(times - expected_times).max() < time_limit
    for path in case.glob("expected_state_*"):
        expected = np.load(path) if path.suffix == ".npy" else np.loadtxt(path, delimiter=",")
        found = tmp_path / "out" / f"{path.stem.removeprefix('expected_')}.csv"
        assert np.abs(np.loadtxt(found, delimiter=",") - expected).max() < x_limit


@pytest.mark.parametrize("name", ["gated-ground", "overlap", "two-kinds"])
def test_scipy_meets_the_reference_case(cases, name):
    experiment = load_experiment(cases / "family" / name / "experiment.toml")
    solutions = solve_circuit(experiment.circuit, experiment.stimulus)
    found = differences(solutions, expected_of(cases / "family" / name))
    assert found.time < 1e-9
    assert found.x < 3e-7


@pytest.mark.parametrize("seed", range(8))
def test_random_circuit_against_scipy(seed):
    circuit, pulses = random_problem(seed)
    solutions = solve_circuit(circuit, pulses)
    for rtol, time_limit, x_limit in [(1e-7, 1e-7, 1e-5), (1e-10, 1e-9, 1e-7)]:
        found = errors(simulate_circuit(circuit, pulses, solver=Solver(rtol=rtol)), solutions)
        assert found.time < time_limit
        assert found.x < x_limit


def test_values_for_each_device_and_neuron_against_scipy():
    circuit, pulses = random_problem(1)
    (layer,), spread = circuit.layers, np.random.default_rng(0).uniform(0.7, 1.3, (2, 12, 3))
    layer = layer.replace(
        device=layer.device.replace(r_on=25e3 * spread[0], v_p=2.2 * spread[1]),
        neuron=layer.neuron.replace(v_th=[1e-3, 1.2e-3, 0.9e-3], c_int=[9e-6, 8e-6, 12e-6]),
    )
    circuit = circuit.replace(layers=[layer])
    solutions = solve_circuit(circuit, pulses)
    assert len(set(solutions[0].neurons)) == 3
    found = errors(simulate_circuit(circuit, pulses), solutions)
    assert found.time < 1e-7
    assert found.x < 1e-5


def test_a_wrong_circuit_is_told_apart():
    circuit, pulses = random_problem(1)
    (layer,) = circuit.layers
    other = layer.replace(neuron=layer.neuron.replace(c_int=layer.neuron.c_int * 1.001))
    result = simulate_circuit(circuit.replace(layers=[other]), pulses)
    assert errors(result, solve_circuit(circuit, pulses)).time > 1e-6
