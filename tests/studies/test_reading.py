"""The static read, against dense nodal analysis and stored currents of badcrossbar."""

import json

import numpy as np
import pytest

from memsnn import Circuit, InputError, Layer, Pulses, Wires, read_array, to_crossbar
from memsnn.circuits.run import CircuitRun
from validation.harness import CASES
from validation.scipy_wires import cell_voltages, impedance

RANDOM = np.random.default_rng(0)
MAP, VOLTS = RANDOM.uniform(1e-5, 1e-3, (7, 4)), RANDOM.uniform(-0.5, 1, (9, 7))


def by_nodal_analysis(currents, applied, shape, is_gated, r_row, r_column):
    z = impedance(*shape, is_gated, r_row, r_column)
    u = cell_voltages(z, currents, np.broadcast_to(applied, shape) + 1e-300)
    return currents(u).sum(axis=0), u


@pytest.mark.parametrize("r_row", [0, 0.01, 70])
@pytest.mark.parametrize("r_column", [0, 200])
@pytest.mark.parametrize("count", [1, 9])
@pytest.mark.parametrize("conductance", [MAP, MAP[:3], MAP[:1, :1]], ids=["tall", "wide", "one"])
def test_a_map_without_gates(r_row, r_column, count, conductance):
    inputs = VOLTS[:count, : len(conductance)]
    found = read_array(conductance, inputs, r_row=r_row, r_column=r_column)
    for volts, currents, voltages in zip(inputs, found.currents, found.voltages, strict=True):
        expected = by_nodal_analysis(
            lambda u: conductance * u, volts[:, None], conductance.shape, False, r_row, r_column
        )
        assert currents == pytest.approx(expected[0], rel=1e-9)
        assert voltages == pytest.approx(expected[1], abs=1e-11)
    assert found.ideal_currents == pytest.approx(inputs @ conductance)


def test_a_map_with_gates():
    is_open = (VOLTS[0] > 0)[:, None]
    found = read_array(MAP, 0.2 * is_open.ravel(), r_column="80 Ohm", cell="1t1r")
    currents, u = by_nodal_analysis(lambda u: is_open * MAP * u, 0.2, MAP.shape, True, 0, 80)
    assert not is_open.all()
    assert found.currents == pytest.approx(currents, rel=1e-10)
    assert found.voltages == pytest.approx(u * is_open, abs=1e-12)


def test_badcrossbar_has_the_same_currents():
    stored = json.loads((CASES.parent / "peers" / "badcrossbar.json").read_text())
    wires = {key: stored[key] for key in ("r_row", "r_column")}
    found = read_array(stored["conductance"], stored["inputs"], **wires)
    assert found.currents == pytest.approx(np.array(stored["currents"]), rel=1e-12)


def untrained(**keys):
    device = {"model": "soft-bounds", "r_on": 1e3, "r_off": 1e5, "v_curve": 0.15}
    circuit = Circuit(layers=[Layer(columns=4, initial_state=1e3 * MAP, device=device, **keys)])
    run = CircuitRun(circuit, 7, 1.0, seed=0, state=None, record=None, solver=None)
    return run.result(Pulses(row=[0], start=[0.0], stop=[1.0], rows=7, duration=1.0))


@pytest.mark.parametrize("is_gated", [False, True])
def test_a_layer_with_non_linear_devices(is_gated):
    if is_gated:
        result, r_row = untrained(feedback={"v_rest": 0.9}, wires={"r_column": 30}), 0
    else:
        wires, r_row = {"r_row": 50, "r_column": 30}, 50
        result = untrained(cell="1r", pre={"v_open": 0.9}, feedback={"v_rest": 0}, wires=wires)
    conductance = 1e-5 + 1e3 * MAP * (1e-3 - 1e-5)
    currents, u = by_nodal_analysis(
        lambda u: conductance * 0.15 * np.sinh(u / 0.15), 0.9, MAP.shape, is_gated, r_row, 30
    )
    found = read_array(result)
    assert u.min() < 0.4
    assert found.currents == pytest.approx(currents, rel=1e-9)
    assert found.voltages == pytest.approx(u, abs=1e-10)


def test_weights_through_wires():
    weights = RANDOM.normal(size=(7, 4))
    written, wires = to_crossbar(weights), Wires(r_row=300, r_column=100)
    plus, minus = (
        by_nodal_analysis(lambda u, g=g: g * u, VOLTS[0, :, None], g.shape, False, 300, 100)[0]
        for g in written.conductance
    )
    expected = (plus - minus) * written.weight_per_siemens[0]
    assert VOLTS[0] @ written.weights(wires) == pytest.approx(expected, rel=1e-9)
    assert np.abs(written.weights(wires) - weights).max() > 0.05
    assert written.weights(Wires()) == pytest.approx(weights)


def test_the_command(cli, tmp_path):
    np.savetxt(tmp_path / "map.csv", MAP, delimiter=",")
    np.savetxt(tmp_path / "inputs.csv", VOLTS, delimiter=",")
    options = ["--r-row", "2Ohm", "--r-column", "5", "--out", "out"]
    assert cli("read", "map.csv", "--voltages", "inputs.csv", *options)[0] == 0
    expected = read_array(MAP, VOLTS, r_row=2, r_column=5)
    for name, values in {"currents": expected.currents, "voltages": expected.voltages[0]}.items():
        assert np.loadtxt(tmp_path / "out" / f"{name}.csv", delimiter=",") == pytest.approx(values)
    assert (tmp_path / "out" / "voltages.png").exists()
    assert cli("read", "map.csv", "--voltages", "0.2V", *options)[0] == 2


@pytest.mark.parametrize(
    ("source", "voltages", "options", "message"),
    [
        (MAP, 0.2, {"r_row": -1}, "r_row: .*at least 0"),
        (MAP, 0.2, {"r_row": 1, "cell": "1t1r"}, "r_row: is for cell"),
        (MAP, VOLTS, {"cell": "1t1r"}, "voltages: .*share one voltage"),
        (MAP, VOLTS.T, {}, "voltages: .*needs 7 values"),
        (MAP, None, {}, "voltages: is required"),
        (-MAP, 0.2, {}, "source: .*at least 0"),
        (1 / MAP, 0.2, {}, "source: .*not ohms"),
    ],
)
def test_what_is_refused(source, voltages, options, message):
    with pytest.raises(InputError, match=message):
        read_array(source, voltages, **options)


def test_a_table_of_inputs_is_read_in_the_unit_of_its_heading(tmp_path):
    path, conductances = tmp_path / "inputs.csv", np.full((2, 3), 1e-5)
    path.write_text("r0 (mV),r1 (mV)\n200,100\n50,-200\n")
    assert read_array(conductances, path).inputs.ravel() == pytest.approx([0.2, 0.1, 0.05, -0.2])
    path.write_text("r0 (uA),r1 (uA)\n200,100\n50,-200\n")
    with pytest.raises(InputError, match="in its heading"):
        read_array(conductances, path)
