"""Other models and imperfect devices, in the circuit."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

import memsnn
from memsnn import Circuit, Frames, InputWarning, Layer, Solver, simulate_circuit
from memsnn.circuits import CircuitState, LayerState
from memsnn.devices import Asu
from validation.random_circuits import errors, random_problem
from validation.scipy_circuit import solve_circuit


def imperfect(seed=1, **imperfections):
    circuit, pulses = random_problem(seed)
    return Circuit(layers=[circuit.layers[0].replace(imperfections=imperfections)]), pulses


def one_pulse(shape=(12, 3), duration=1e-3, open_rows=None, c_int=1e3, seed=0, **layer):
    """Every neuron has just fired, and x is 0.5."""
    columns = np.zeros(shape[1])
    state = CircuitState(0.0, (LayerState(np.full(shape, 0.5), columns, columns),), seed)
    frames = Frames(frames=[np.arange(shape[0]) < (open_rows or shape[0])], frame_time=duration)
    circuit = Circuit(layers=[Layer(columns=shape[1], neuron={"c_int": c_int}, **layer)])
    return simulate_circuit(circuit, frames, state=state)


def test_spread_stuck_devices_and_the_transistor_against_scipy():
    circuit, pulses = imperfect(
        spread={"r_on": 0.2, "mu_v": 0.3}, stuck_on=0.1, stuck_off=0.1, r_access=5e3
    )
    result = simulate_circuit(circuit, pulses)
    cells, start = result.cells(0), result.initial_state.layers[0].x
    found = errors(result, solve_circuit(circuit, pulses))
    assert found.time < 1e-7
    assert found.x < 1e-5
    stuck = cells.free == 0
    assert set(start[stuck]) == {0, 1}
    assert np.array_equal(result.layers[0].x[stuck], start[stuck])
    assert np.log(cells.device.mu_v).std() == pytest.approx(0.3, rel=0.3)
    later = simulate_circuit(circuit, pulses, seed=7, state=result.state)
    assert np.array_equal(later.cells(0).device.r_on, cells.device.r_on)


def test_a_nonlinear_device_behind_its_transistor():
    result = one_pulse(device=Asu(e_g=10, r_th=0), imperfections={"r_access": 2e3})
    assert np.all(result.layers[0].x == 0.5)
    across = brentq(lambda v: v + 2e3 * Asu().current(0.5, v) - 2.5, 0, 2.5)
    assert result.layers[0].energy.potentiation == pytest.approx(
        36 * 2.5 * (2.5 - across) / 2e3 * 1e-3, rel=1e-5
    )


def test_retention_on_open_and_closed_rows():
    options = {"retention_time": 0.2, "retention_state": 0.1}
    x = one_pulse(duration=0.3, open_rows=5, device={"mu_v": 0}, imperfections=options).layers[0].x
    assert x == pytest.approx(0.1 + 0.4 * np.exp(-1.5), abs=1e-7)


def test_switching_noise_has_its_spread_and_ignores_the_steps():
    changes = [
        one_pulse(device={"mu_v": 1e-17}, imperfections={"switching_noise": 0.3}, seed=seed)
        .layers[0]
        .x
        - 0.5
        for seed in range(50)
    ]
    gains = np.array(changes) / (50.77333e-3 * 1e-3)
    assert [gains.mean(), np.log(gains).std()] == pytest.approx([1, 0.3], rel=0.05)

    circuit, pulses = imperfect(switching_noise=0.3)
    whole = simulate_circuit(circuit, pulses).layers[0]
    head = simulate_circuit(
        circuit, pulses.between(0, whole.spikes.times[3] + 1e-4), solver=Solver(rtol=1e-11)
    )
    tail = simulate_circuit(circuit, pulses.between(head.duration), state=head.state)
    assert tail.layers[0].x == pytest.approx(whole.x, abs=1e-5)
    assert np.abs(simulate_circuit(*imperfect()).layers[0].x - whole.x).max() > 0.01


def test_energy_of_held_devices_in_closed_form():
    energy = one_pulse(duration=0.025, c_int=90e-6, learning=False).layers[0].energy
    total = 12 / 137.5e3 + 1e-3
    target, rate = 0.02 * 12 / 137.5e3 / total, total / 90e-6

    def power(t, feedback):
        v = -target * np.expm1(-rate * min(t, 1e-3)) * np.exp(-rate * max(t - 1e-3, 0))
        return 36 / 137.5e3 * (feedback - v - target * -np.expm1(-rate * max(t - 0.02, 0))) ** 2

    read = (
        quad(power, 1e-3, 0.01, 0)[0]
        + quad(power, 0.011, 0.02, 0)[0]
        + quad(power, 0.02, 0.025, 0.02)[0]
    )
    expected = [read, quad(power, 0, 1e-3, 2.5)[0], quad(power, 0.01, 0.011, -1.6)[0]]
    assert list(vars(energy).values()) == pytest.approx(expected, rel=1e-9, abs=0)


def test_energy_while_the_devices_move():
    def heat_per_x(x):
        return (
            2.5**2 / (250e3 - 225e3 * x) / (37.5 * np.exp(25e3 * 2.5 / (250e3 - 225e3 * x) / 1.5))
        )

    expected = 36 * quad(heat_per_x, 0.5, 0.551463)[0]
    assert one_pulse().layers[0].energy.potentiation == pytest.approx(expected, rel=1e-6)


def test_energy_does_not_count_the_steps_that_are_redone():
    circuit, pulses = random_problem(1)
    (layer,) = circuit.layers
    mirrored = Circuit(layers=[layer.replace(initial_state=layer.initial_state[:, ::-1])])
    left, right = (
        vars(simulate_circuit(each, pulses).layers[0].energy) for each in (circuit, mirrored)
    )
    assert left == pytest.approx(right, rel=1e-12, abs=0)


@pytest.mark.parametrize("model", ["hp", "knowm", "yakopcic"])
def test_other_models_learn_the_pattern(model):
    experiment = memsnn.load_experiment(f"one-pattern-{model}")
    summaries = [experiment.replace(seed=seed).run().summary for seed in range(5)]
    assert np.median([each["pattern_correlation"] for each in summaries]) > 0.8
    assert summaries[0]["warnings"] == []


def test_a_run_warns_and_lists_its_imperfections():
    changes = {
        "stimulus.epochs": 5,
        "layer.0.neuron.r_int": 1,
        "layer.0.imperfections.stuck_on": 0.1,
    }
    with pytest.warns(InputWarning, match="V cannot pass|never fired"):
        summary = memsnn.load_experiment("one-pattern", changes).run().summary
    assert summary["imperfections"] == {"layer0": {"stuck_on": 0.1}}
    before, after = summary["warnings"]
    assert "V cannot pass" in before
    assert "layer0 never fired" in after
