import json

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import memsnn
from memsnn import InputError, Layer
from memsnn.formats.windows import read_window

PUBLISHED = {-30: 0, -20: -0.015, -10: -0.109, -5: -0.222, -0.5: -0.393, 0.5: 1}
PUBLISHED |= {5: 0.710, 10: 0.479, 20: 0.219, 40: 0.041}


def test_the_published_window_of_a_spike_shape():
    found = memsnn.window("spike-shapes", delays=[f"{delay} ms" for delay in PUBLISHED])
    relative = found.change / found.change[list(PUBLISHED).index(0.5)]
    assert np.abs(relative.T - list(PUBLISHED.values())).max() < 0.005


def test_the_command_gives_the_steps_of_the_published_circuit(cli, tmp_path):
    assert cli("window", "one-pattern", "--out", "w")[0] == 0
    table = np.genfromtxt(tmp_path / "w/window.csv", delimiter=",", names=True)
    middle = table[table["initial_state"] == 0.5]
    change = dict(zip(middle["delay_s"], middle["state_change"], strict=True))
    assert change[0.0] == pytest.approx(0.05146300, abs=1e-6)  # the pulses alone, with no reading
    assert change[-0.005] == pytest.approx(-0.03318677, abs=1e-6)
    assert change[-0.02] == change[0.01] == pytest.approx(9.1e-4, rel=0.01)  # reading alone
    assert np.array_equal(np.sign(middle["conductance_change_S"]), np.sign(middle["state_change"]))
    assert json.loads((tmp_path / "w/summary.json").read_text())["row_pulse_s"] == 0.01
    assert (tmp_path / "w/window.png").read_bytes().startswith(b"\x89PNG")
    assert cli("window", "one-pattern", "--out", "w")[0] == 2

    delays, changes = read_window(tmp_path / "w/window.csv", 0.5)  # as --wanted reads it
    assert dict(zip(delays, changes, strict=True)) == change
    with pytest.raises(InputError, match=r"from x = 0\.2, 0\.5, 0\.8, but none from 0\.3"):
        read_window(tmp_path / "w/window.csv", 0.3)


def test_a_passive_neuron_and_random_faults_leave_the_window_to_the_device_law():
    layer = Layer(
        columns=300,
        cell="1r",
        learning=False,
        device={"model": "soft-bounds"},
        imperfections={"spread": 0.5, "switching_noise": 0.5, "stuck_on": 0.5},
        pre={"v_open": 0.6},
        feedback={"points": [[0, -0.6], [1e-6, -0.6], [1e-6, 1.2], [2e-6, 1.2]], "v_rest": 0},
        neuron={"c_int": "1 pF", "r_int": "1 GOhm", "v_th": 0.3},
    )
    found = memsnn.window(layer, pulse_width="25 ms", delays=[-1e-3, -1e-6, 0.01, 0.03])

    def step(rate):
        return solve_ivp(rate, (0, 1e-6), found.states, rtol=1e-10).y[:, -1] - found.states

    up = step(lambda _, x: 8730 * np.expm1(1) * np.exp(-2 * x))
    down = step(lambda _, x: -2910 * np.expm1(1) * np.exp(-2 * (1 - x)))
    assert found.change == pytest.approx(np.array([down, 0 * up, up, down]), abs=1e-6)


def test_a_row_is_open_for_as_long_as_what_feeds_it():
    experiment = memsnn.load_experiment(
        "two-layers", {"stimulus.frame_time": "4 ms", "layer.0.tau_out": "7 ms"}
    )
    windows = [memsnn.window(experiment, layer, delays="5 ms") for layer in (0, "layer1")]
    assert [each.summary["row_pulse_s"] for each in windows] == [0.004, 0.007]
    assert windows[1].change.min() > 10 * windows[0].change.max() > 0
    assert memsnn.window("cosimulation", delays=0).summary["row_pulse_s"] == 0.01


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("one-pattern", {"layer": 1}, "layer: the experiment has no layer1"),
        ("one-pattern", {"states": [0.5, 2]}, "states: x must lie between 0 and 1"),
        ("one-pattern", {"delays": ["5 mV"]}, "delays: wrong unit"),
        ("one-pattern", {"delays": []}, "delays: needs from 1"),
        ("one-pattern", {"pulse_width": 0}, "pulse_width: must be above 0"),
        ("spike-shapes", {"pulse_width": 1}, "pulse_width: does not apply"),
        ("short-term-plasticity", {}, "needs an analog layer"),
    ],
)
def test_mistakes(source, options, message):
    with pytest.raises(InputError, match=message):
        memsnn.window(source, **options)
