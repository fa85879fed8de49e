"""The choices of the family, on paper. Most share the form of the case `overlap`."""

from dataclasses import replace

import numpy as np
import pytest

from memsnn import (
    Circuit,
    Frames,
    Layer,
    Probe,
    Pulses,
    Recording,
    simulate_circuit,
)
from memsnn.devices import Stanford
from validation.scipy_circuit import solve_circuit

DEVICE = {"model": "soft-bounds", "r_on": 1e4, "r_off": 1e6, "k_p": 2000.0, "k_n": 1000.0}
FROZEN = DEVICE | {"k_p": 0.0, "k_n": 0.0}
G_HALF = 0.5e-4 + 0.5e-6
R_INT, C_INT, WIDTH = 1e4, 2e-6, 5e-5
TARGET = 5 * 0.6 * G_HALF * R_INT  # what five open rows charge a neuron to


def overlap(width=WIDTH):
    return {"points": [[0, -0.6], [width, -0.6], [width, 1.2], [2 * width, 1.2]], "v_rest": 0}


def circuit_with(neuron=None, **changes):
    layer = {
        "columns": 3,
        "cell": "1r",
        "initial_state": 0.5,
        "device": FROZEN,
        "pre": {"v_open": 0.6},
        "feedback": overlap(),
        "neuron": {"input": "virtual-ground", "r_int": R_INT, "c_int": C_INT, "v_th": 100.0}
        | (neuron or {}),
        "homeostasis": {"step": 0.0},
    }
    return Circuit(layers=[Layer(**layer | changes)])


def lasting(duration, open_rows=5):
    rows = np.arange(open_rows)
    return Pulses(row=rows, start=0 * rows, stop=0 * rows + duration, rows=12, duration=duration)


def run(duration, open_rows=5, record=None, **changes):
    return simulate_circuit(circuit_with(**changes), lasting(duration, open_rows), record=record)


def taught(*lessons):
    times, neurons = zip(*lessons, strict=True)
    return {"time": times, "neuron": neurons}


def time_to(v, start=0.0):
    return R_INT * C_INT * np.log((TARGET - start) / (TARGET - v))


def charged(time, start=0.0):
    return TARGET + (start - TARGET) * np.exp(-time / (R_INT * C_INT))


def stepped(k, width):
    """How far soft-bounds moves from 0.5, at 0.2 V beyond a threshold, with beta = 2."""
    return np.log1p(2 * k * np.expm1(1) * width * np.exp(-1)) / 2


def test_a_square_pulse_raises_open_rows_and_lowers_idle_ones():
    x = run(0.01, device=DEVICE, teacher=taught((1e-3, 1))).layers[0].x
    assert x[:5, 1] == pytest.approx(0.5 + stepped(2000, WIDTH), abs=1e-7)
    assert x[5:, 1] == pytest.approx(0.5 - stepped(1000, WIDTH), abs=1e-7)
    assert np.all(x[:, [0, 2]] == 0.5)


@pytest.mark.parametrize("refractory", [0.0, WIDTH, 4e-3])
def test_a_deaf_neuron_waits_for_its_feedback_or_its_refractory_time(refractory):
    times = run(0.05, neuron={"v_th": 0.5, "refractory": refractory}).layers[0].spikes.of(0)
    period = time_to(0.5) + max(refractory, 2 * WIDTH)
    assert times == pytest.approx(np.arange(time_to(0.5), 0.05, period), abs=1e-12)


def test_a_rival_keeps_its_share_through_the_inhibition():
    first = time_to(0.5)
    neuron = {"v_th": [0.5, 0.6, 100], "refractory": 1.0}
    spikes = run(0.03, neuron=neuron, alpha=0.4, inhibit=3e-3).layers[0].spikes
    assert spikes.neurons.tolist() == [0, 1]
    assert spikes.times == pytest.approx([first, first + 3e-3 + time_to(0.6, 0.2)], abs=1e-12)


def test_inhibition_does_not_shorten_a_hold():
    teacher = taught((1e-3, 0), (2e-3, 1))
    result = run(0.02, neuron={"refractory": [8e-3, 0, 0]}, alpha=1, inhibit=3e-3, teacher=teacher)
    expected = [charged(0.02 - 9e-3), charged(0.02 - 2e-3 - 2 * WIDTH), charged(0.02 - 4e-3)]
    assert result.state.layers[0].v == pytest.approx(expected, rel=1e-10)


def test_a_neuron_whose_threshold_fell_fires_when_its_hold_ends():
    homeostasis = {"step": 0.1, "target_rate": [0, 100, 0]}  # 10 V/s
    options = {"neuron": {"v_th": [100, 0.5, 100], "refractory": 1.0}, "alpha": 1, "inhibit": 0.03}
    spikes = run(0.04, homeostasis=homeostasis, teacher=taught((5e-3, 0)), **options).spikes
    assert spikes["layer0"].neurons.tolist() == [0, 1]
    assert spikes["layer0"].times == pytest.approx([5e-3, 0.035], abs=1e-15)


def test_spikes_of_one_instant_are_a_tie():
    """A teacher's spike, given twice, falls on the end of a hold. The times are exact in binary."""
    first, inhibit = 2.0**-8, 2.0**-5
    result = run(
        0.04,
        neuron={"v_th": [100, 0.5, 100], "refractory": [0, 1, 0]},
        homeostasis={"step": 0.1, "target_rate": [0, 100, 0]},
        alpha=0.8,
        inhibit=inhibit,
        teacher=taught((first, 0), (first + inhibit, 0), (first + inhibit, 0)),
    )
    assert result.layers[0].spikes.neurons.tolist() == [0, 0, 1]
    assert result.state.layers[0].v[2] == pytest.approx(0.8**2 * charged(first), rel=1e-10)


def test_a_teacher_in_any_order_and_past_the_end():
    spikes = run(0.01, 0, teacher=taught((7e-3, 2), (0.5, 1), (0.0, 1), (3e-3, 0))).layers[0].spikes
    assert (spikes.times.tolist(), spikes.neurons.tolist()) == ([0.0, 3e-3, 7e-3], [1, 0, 2])


def test_a_threshold_rises_by_its_step_and_falls_at_its_rate():
    options = {"neuron": {"v_th": 1.0}, "homeostasis": {"step": 0.1, "target_rate": 20}}
    result = run(0.1, 0, teacher=taught((0.01, 0), (0.02, 0), (0.05, 1)), **options)
    assert result.layers[0].threshold == pytest.approx([1.0, 0.9, 0.8], rel=1e-12)


def test_a_threshold_decays_to_v_th_less_its_fall():
    homeostasis = {"step": 0.1, "target_rate": 20, "decay": 0.05}
    result = run(0.1, 0, neuron={"v_th": 1.0}, homeostasis=homeostasis, teacher=taught((0.03, 0)))
    silent = 1 + 0.1 * np.expm1(-2)
    expected = [silent + 0.1 * np.exp(-0.07 / 0.05), silent, silent]
    assert result.layers[0].threshold == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(("lowest", "floor"), [(None, 0.1), (0.6, 0.6)])
def test_the_floor_hides_no_overshoot(lowest, floor):
    homeostasis = {"step": 0.1, "target_rate": 20, "lowest": lowest}
    record = Recording(traces=[Probe(neurons=[1], interval=0.05)])
    options = {"neuron": {"v_th": 1.0}, "teacher": taught((0.99, 0)), "record": record}
    result = run(1.0, 0, homeostasis=homeostasis, **options)
    assert result.layers[0].threshold == pytest.approx([floor + 0.08, floor, floor], rel=1e-12)
    (trace,) = result.traces
    assert trace.threshold[:, 0] == pytest.approx(np.maximum(1 - 2 * trace.times, floor), rel=1e-12)


def test_a_falling_threshold_meets_a_falling_v_only_briefly():
    """V leaks away more slowly than the threshold falls, until that lies on its floor."""
    homeostasis = {"step": 0.1, "target_rate": 1000, "lowest": 0.2}
    circuit = circuit_with({"v_th": 1.0}, homeostasis=homeostasis, alpha=1)
    state = simulate_circuit(circuit, lasting(1.0, 0)).initial_state
    meeting = 7e-3  # where the threshold is 0.3 V
    v = np.array([0.3 * np.exp(meeting / (R_INT * C_INT)), 0.25, 0.0])
    state = replace(state, layers=(replace(state.layers[0], v=v),))
    spikes = simulate_circuit(circuit, lasting(1.0, 0), state=state).layers[0].spikes
    assert spikes.neurons.tolist() == [0]
    assert spikes.times == pytest.approx([meeting], abs=1e-9)


def test_learning_off_holds_states_and_thresholds():
    options = {"neuron": {"v_th": 0.5}, "homeostasis": {"step": 0.1, "target_rate": 20}}
    layer = run(0.05, device=DEVICE, learning=False, **options).layers[0]
    assert np.diff(layer.spikes.of(0)) == pytest.approx(time_to(0.5) + 2 * WIDTH, abs=1e-12)
    assert np.all(layer.x == 0.5)
    assert np.all(layer.threshold == 0.5)


def test_the_energy_of_open_and_idle_rows():
    energy = run(0.01, teacher=taught((1e-3, 1))).layers[0].energy
    read = 5 * 0.6**2 * (3 * 0.01 - 2 * WIDTH)
    pulses = WIDTH * (5 * 1.2**2 + 7 * 0.6**2) + WIDTH * (5 * 0.6**2 + 7 * 1.2**2)
    assert energy.total == pytest.approx(G_HALF * (read + pulses), rel=1e-9, abs=0)
    assert min(vars(energy).values()) > 0


def test_pulses_of_10_ns_keep_their_accuracy_after_hours():
    """The clock then resolves only 2e-4 of such a pulse."""
    device = DEVICE | {"k_p": 1e7, "k_n": 5e6}
    teacher = taught((0.1, 0), (7200.123, 1), (10_799.987, 2))
    x = run(10_800.0, device=device, feedback=overlap(1e-8), teacher=teacher).layers[0].x
    assert x[:5] == pytest.approx(0.5 + stepped(1e7, 1e-8), abs=1e-7)
    assert x[5:] == pytest.approx(0.5 - stepped(5e6, 1e-8), abs=1e-7)


def with_ramps(width, **neuron):
    """Rows that fall from 0.6 V to 0 in `width`, into a neuron that adds up their charge."""
    return circuit_with({"r_int": 1e30} | neuron, pre={"points": [[0, 0.6], [width, 0]]})


def test_row_spikes_of_10_ns_bring_their_whole_charge_after_hours():
    start = np.random.default_rng(0).uniform(7200, 10_000, 24)
    pulses = Pulses(
        row=np.arange(24) % 12, start=start, stop=start + 1e-8, rows=12, duration=10_800
    )
    v = simulate_circuit(with_ramps(1e-8, c_int=1e-12), pulses).state.layers[0].v
    assert v == pytest.approx(24 * G_HALF * 0.3 * 1e-8 / 1e-12, rel=1e-7)


@pytest.mark.parametrize(
    "stimulus",
    [
        Pulses(row=[0, 0], start=[0, 2e-3], stop=[9e-3, 3e-3], rows=12, duration=0.01),
        Frames(frames=[np.arange(12) == 0] * 2, frame_time=2e-3, duration=0.01),
    ],
    ids=["inside a pulse", "in the next frame"],
)
def test_a_row_starts_its_waveform_anew(stimulus):
    record = Recording(traces=[Probe(rows=[0, 1], start=1e-3, interval=2e-3)])
    result = simulate_circuit(with_ramps(4e-3), stimulus, record=record)
    flux = 0.45 * 2e-3 + 0.3 * 4e-3
    assert result.state.layers[0].v == pytest.approx(G_HALF * flux / C_INT, rel=1e-7)
    expected = np.array([[0.45, 0.45, 0.15, 0, 0], [0] * 5]).T
    assert result.traces[0].row_voltage == pytest.approx(expected, abs=1e-12)


def test_a_source_pays_for_the_heat_and_the_capacitor():
    """Every row is at 0.6 V and nothing leaks, so the sources deliver the charge C V."""
    device = DEVICE | {"v_p": 0.3}
    result = run(2e-3, 12, neuron={"input": "passive", "r_int": 1e30}, device=device)
    v = result.state.layers[0].v
    assert result.layers[0].x.min() > 0.6
    assert result.layers[0].energy.total == pytest.approx(
        np.sum(C_INT * v * (0.6 - v / 2)), rel=1e-6, abs=0
    )


def gated(points, **changes):
    feedback = {"points": points, "v_rest": 0.0}
    return circuit_with(cell="1t1r", pre=None, feedback=feedback, teacher=taught((0, 0)), **changes)


@pytest.mark.parametrize("sign", [1, -1])
def test_i_max_stops_a_device_only_in_its_setting_direction(sign):
    """It stops where i_max leaves it no more than its threshold of 1 V."""
    circuit = gated(
        [[0, -1.5 * sign], [0.05, -1.5 * sign]],
        device=DEVICE,
        reversed=True,
        imperfections={"i_max": 7e-5},
    )
    x = simulate_circuit(circuit, lasting(0.1)).layers[0].x
    assert x[:5, 0] == pytest.approx((7e-5 - 1e-6) / (1e-4 - 1e-6) if sign > 0 else 0, abs=1e-7)


def filament_on_a_ramp():
    """A wider gap needs more voltage, so x is at all times where the field is just f_min."""
    circuit = gated([[0, -1.0], [1e-3, -1.25]], device=Stanford(), initial_state=0.9)
    gap = np.cbrt((16 - 1.4e9 * 12e-9 / 1.25) / 0.8)
    return circuit, (1.7 - gap) / 1.5


def test_scipy_follows_a_filament_along_its_threshold():
    circuit, expected = filament_on_a_ramp()
    assert solve_circuit(circuit, lasting(2e-3))[0].x[:5, 0] == pytest.approx(expected, abs=1e-8)


def test_a_filament_follows_its_threshold_up_a_ramp():
    circuit, expected = filament_on_a_ramp()
    result = simulate_circuit(circuit, lasting(2e-3))
    assert result.layers[0].x[:5, 0] == pytest.approx(expected, abs=1e-4)
