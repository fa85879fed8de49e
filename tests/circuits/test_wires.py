"""Wires in a learning circuit. The reference cases are in test_cases.py."""

from dataclasses import replace

import numpy as np
import pytest

from memsnn import (
    Circuit,
    InputError,
    InputWarning,
    Layer,
    Probe,
    Pulses,
    Recording,
    SimulationError,
    load_experiment,
    simulate_circuit,
    simulate_network,
    to_network,
)
from memsnn.circuits import forecast
from memsnn.metrics.agreement import agreement
from memsnn.studies.comparison import held_circuit
from validation import ngspice
from validation.harness import CASES
from validation.random_circuits import energy_error, errors
from validation.scipy_circuit import solve_circuit
from validation.spice_agreement import first_part

OHMIC = {"model": "soft-bounds", "r_on": 1e4, "r_off": 1e6, "k_p": 4000.0, "k_n": 4000.0}


def case(name, **changes):
    experiment = load_experiment(CASES.parent / "wires" / name / "experiment.toml")
    return Circuit(layers=[experiment.layer[0].replace(**changes)]), experiment.stimulus


def assert_as_scipy(circuit, pulses, duration=0.12, fewest_spikes=3):
    kept = pulses.start < duration
    early = {key: getattr(pulses, key)[kept] for key in ("row", "start", "stop")}
    stimulus = pulses.replace(duration=duration, **early)
    result, solutions = simulate_circuit(circuit, stimulus), solve_circuit(circuit, stimulus)
    assert len(solutions[0].times) >= fewest_spikes
    assert np.abs(result.layers[0].x - circuit.layers[0].initial_state).max() > 0.01
    found = errors(result, solutions)
    assert found.time < 5e-8
    assert found.x < 5e-6
    assert energy_error(result, solutions) < 1e-5


@pytest.mark.parametrize("wires", [{"r_row": 60, "r_column": 20}, {"r_row": 900}, {"r_column": 90}])
def test_an_ohmic_array_which_is_linear_between_its_pulses(wires):
    assert_as_scipy(*case("driven", device=OHMIC, wires=wires), fewest_spikes=2)


@pytest.mark.parametrize("c_int", [4e-6, 4e-9])
def test_passive_neurons_that_the_rows_join(c_int):
    neuron = {
        "r_int": 1e5,
        "c_int": c_int,
        "v_th": 0.3 if c_int > 1e-6 else 0.12,
        "refractory": 0.01,
    }
    circuit, stimulus = case("driven", neuron=neuron, wires={"r_row": 400, "r_column": 50})
    assert_as_scipy(circuit, stimulus, 0.12 if c_int > 1e-6 else 0.03, 2)


def test_a_gated_column_into_a_virtual_ground():
    neuron = {"input": "virtual-ground", "r_int": 1e4, "c_int": 2e-6, "v_th": 0.006}
    circuit, stimulus = case("gated", neuron=neuron, imperfections={"r_access": 500})
    assert_as_scipy(circuit, stimulus, 0.06)


def test_drops_that_are_most_of_the_voltage():
    circuit, stimulus = case("driven")
    (layer,) = circuit.layers
    layer = layer.replace(
        wires={"r_row": 2e4, "r_column": 3e4},
        device=layer.device.replace(v_p=0.1, v_n=-0.1, v_curve=0.1, k_p=20.0, k_n=20.0),
        neuron=layer.neuron.replace(v_th=0.005),
        homeostasis={"step": 1e-4},
    )
    assert_as_scipy(Circuit(layers=[layer]), stimulus)


def test_one_device_is_in_series_with_its_segments():
    circuit, _ = case(
        "driven", device=OHMIC | {"r_off": 1e30}, initial_state=np.eye(9, 3, -1) * [0, 0, 1]
    )
    pulse = Pulses(row=[3], start=[0.0], stop=[0.01], rows=9, duration=0.01)
    record = Recording(traces=[Probe(interval=1e-3)])
    result = simulate_circuit(circuit, pulse, record=record)
    current, (trace,) = 0.6 / (1e4 + 3 * 60 + 6 * 20), result.traces
    assert trace.v[:, 2] == pytest.approx(current * 1e4 * -np.expm1(-trace.times / 0.02), rel=1e-8)
    assert result.layers[0].energy.total == pytest.approx(0.6 * current * 0.01, rel=1e-8)


def test_a_run_goes_on_from_its_state_and_traces_change_nothing():
    circuit, stimulus = case("driven", device=OHMIC)
    whole = simulate_circuit(circuit, stimulus)
    traced = simulate_circuit(circuit, stimulus, record=Recording(traces=[Probe(interval=7e-6)]))
    assert np.array_equal(traced.layers[0].spikes.times, whole.layers[0].spikes.times)
    first = simulate_circuit(circuit, stimulus.between(0, 0.1))
    second = simulate_circuit(circuit, stimulus.between(0.1, 0.25), state=first.state)
    assert second.layers[0].x == pytest.approx(whole.layers[0].x, abs=1e-7)


@pytest.mark.parametrize("name", ["wires-driven", "wires-gated"])
def test_ngspice_agrees(name):
    result = first_part(name, 0.05)
    found = errors(result, ngspice.solve_circuit(result)[0])
    assert len(result.layers[0].spikes) >= 2
    assert found.time < 2e-5
    assert found.x < 5e-4


def test_the_digital_model_has_the_conductances_that_the_neurons_see():
    result = simulate_circuit(*case("driven", device=OHMIC))
    analog = simulate_circuit(held_circuit(result), result.stimulus).spikes

    def timing_error(result):
        conversion = to_network(result, 2e-6)
        digital = simulate_network(conversion.network, conversion.simulation).spikes
        found = agreement(analog, {"layer0": digital["layer0"]}, 0.01, 25, 1e-3)
        return np.inf if found.unmatched_analog else found.max_timing_error_s

    assert len(analog["layer0"]) > 8
    assert timing_error(result) < 2e-5
    assert timing_error(replace(result, circuit=case("driven", device=OHMIC, wires=None)[0])) > 2e-4


def test_wires_without_resistance_are_no_wires():
    layer = Layer(columns=2, cell="1r", pre={"v_open": 0.6}, wires={"r_row": 0, "r_column": 0})
    assert not layer.has_wires


@pytest.mark.parametrize(
    ("wires", "message"),
    [
        ({"r_column": -1}, "wires.r_column: .*at least 0"),
        ({"r_row": 1}, "wires.r_row: is for cell"),
    ],
)
def test_what_is_refused(wires, message):
    with pytest.raises(InputError, match=message):
        Layer(columns=2, wires=wires)


def test_wires_that_cannot_be_solved_stop_the_run():
    circuit, stimulus = case("driven")
    device = circuit.layers[0].device.model_copy(update={"v_curve": np.nan})
    broken = circuit.model_copy(
        update={"layers": (circuit.layers[0].model_copy(update={"device": device}),)}
    )
    with pytest.raises(SimulationError, match="do not converge"):
        simulate_circuit(broken, stimulus)


def test_a_long_run_gets_an_estimate_and_the_same_result(monkeypatch):
    circuit, stimulus = case("driven")
    quiet = simulate_circuit(circuit, stimulus)
    monkeypatch.setattr(forecast, "LONG", 0.0)
    with pytest.warns(InputWarning, match="27 devices, this run will take about"):
        warned = simulate_circuit(circuit, stimulus)
    assert np.array_equal(warned.layers[0].x, quiet.layers[0].x)
