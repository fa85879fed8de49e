"""Wear, against the law worked out pulse by pulse."""

import json

import numpy as np
import pytest

from memsnn import (
    Circuit,
    CircuitExperiment,
    InputError,
    Layer,
    Probe,
    Pulses,
    Recording,
    export,
    load_run,
    run_into,
    simulate_circuit,
)

STEP, SPIKES, GAP = 0.3, 40, 1e-3
G_ON, G_OFF = 1e-4, 1e-6
PULSE = [[0, 1.2], [1e-5, 1.2], [1e-5, -1.2], [2e-5, -1.2]]
RATE = STEP / 1e-5 / np.expm1(1)
# Row 0 is open, and goes up and down with each spike. Row 1 is closed.
STIMULUS = Pulses(row=[0], start=[0.0], stop=[1.0], rows=2, duration=(SPIKES + 1) * GAP)


def circuit_with(**endurance):
    device = {
        "model": "soft-bounds",
        "r_on": 1 / G_ON,
        "r_off": 1 / G_OFF,
        "k_p": RATE,
        "k_n": RATE,
    }
    layer = Layer(
        columns=2,
        initial_state=0.5,
        device=device | {"beta_p": 0.0, "beta_n": 0.0},
        feedback={"points": PULSE, "v_rest": 0.1},
        neuron={"input": "virtual-ground", "r_int": 1e4, "c_int": 1e-9, "v_th": 100.0},
        teacher={"time": GAP * np.arange(1, SPIKES + 1), "neuron": [1] * SPIKES},
        endurance=endurance,
    )
    return Circuit(layers=[layer])


def by_the_law(lasts, on, off):
    x, cycles = 0.5, 0.0
    for move in [STEP, -STEP] * SPIKES:
        moved = np.clip(x + move, 0, 1)
        cycles += abs(moved - x) / 2
        age = np.clip(cycles / lasts, 1, (G_ON / G_OFF) ** (1 / (on + off)))
        conductance = np.clip(G_OFF + moved * (G_ON - G_OFF), G_OFF * age**off, G_ON / age**on)
        x = (conductance - G_OFF) / (G_ON - G_OFF)
    return x, cycles


def test_writes_and_cycles_are_counted_without_harm():
    (found,) = simulate_circuit(circuit_with(), STIMULUS).layers
    assert found.writes.tolist() == [[0, 2 * SPIKES], [0, 0]]
    assert found.cycles == pytest.approx(np.array([[0, STEP * SPIKES], [0, 0]]), abs=1e-9)
    assert found.x == pytest.approx(0.5, abs=1e-9)


@pytest.mark.parametrize(
    ("lasts", "on", "off"), [(20, 1, 1), (3, 0.5, 0.5), (2, 0.2, 2), (1, 2, 3)]
)
def test_the_range_closes(lasts, on, off):
    circuit = circuit_with(cycles=lasts, exponent_on=on, exponent_off=off)
    record = Recording(traces=[Probe(start=(SPIKES + 0.9) * GAP, interval=1.0)])
    result = simulate_circuit(circuit, STIMULUS, record=record)
    (found,), (x, cycles) = result.layers, by_the_law(lasts, on, off)
    assert (abs(x - 0.5) > 0.05) == (lasts < 20)
    assert (found.x[0, 1], found.cycles[0, 1]) == pytest.approx((x, cycles), abs=1e-9)
    assert np.count_nonzero(found.x != 0.5) <= 1
    assert result.traces[0].v[0] == pytest.approx(0.1 * found.conductance[0] * 1e4, rel=1e-8)


@pytest.mark.parametrize(("failure", "x"), [("stuck-on", 1), ("stuck-off", 0)])
def test_a_device_sticks(failure, x):
    (found,) = simulate_circuit(circuit_with(cycles=5, failure=failure), STIMULUS).layers
    assert found.x.tolist() == [[0.5, x], [0.5, 0.5]]


def test_wear_goes_on_from_a_state_in_the_middle_of_a_pulse():
    circuit, cut = circuit_with(cycles=3), 20 * GAP + 5e-6
    first = simulate_circuit(circuit, STIMULUS.between(0, cut))
    second = simulate_circuit(circuit, STIMULUS.between(cut, STIMULUS.end), state=first.state)
    (whole,) = simulate_circuit(circuit, STIMULUS).layers
    assert np.array_equal(second.layers[0].writes, whole.writes)
    assert second.layers[0].cycles == pytest.approx(whole.cycles, abs=1e-9)


def test_a_run_reports_and_stores_its_wear(tmp_path):
    experiment = CircuitExperiment(stimulus=STIMULUS, layer=circuit_with(cycles=24).layers)
    run = run_into(experiment, tmp_path / "run", plots=False)
    wear = json.loads((tmp_path / "run" / "summary.json").read_text())["wear"]["layer0"]
    assert (wear["most_writes"], wear["worn_share"]) == (2 * SPIKES, 0)
    assert wear["lifetime_s"] == pytest.approx(2 * STIMULUS.end)
    writes = np.loadtxt(tmp_path / "run" / "writes_layer0.csv", delimiter=",")
    assert np.array_equal(writes, load_run(tmp_path / "run").result.state.layers[0].writes)
    with pytest.raises(InputError, match="a netlist cannot express"):
        export(run, tmp_path / "worn.cir")


def test_lifetimes_spread_about_their_median():
    (layer,) = circuit_with(cycles=100, spread=0.5).layers
    logarithms = np.log(layer.lifetimes(5000, 0, "layer0") / 100)
    assert (logarithms.mean(), logarithms.std()) == pytest.approx((0, 0.5), abs=0.02)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"failure": "stuck-on"}, "endurance.cycles: is required"),
        ({"cycles": 9, "failure": "stuck-on", "exponent_on": 1}, "endurance.exponent_on: is for"),
        ({"cycles": 0}, "endurance.cycles: .*above 0"),
    ],
)
def test_what_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        circuit_with(**keys)
