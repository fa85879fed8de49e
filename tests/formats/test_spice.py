"""ngspice runs the exported netlists, and agrees."""

import re
import shutil

import jax.numpy as jnp
import numpy as np
import pytest

from memsnn import Circuit, Device, InputError, InputWarning, Pulses, parameter, simulate_circuit
from memsnn.devices import Waveform, drive
from memsnn.formats.spice import circuit_netlist, device_netlist
from validation import ngspice
from validation.random_circuits import errors, random_problem
from validation.spice_agreement import (
    LOOPS,
    PAIRS,
    first_part,
    loop_error,
    sped_up,
    with_short_feedback,
)

needs_ngspice = pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")


@needs_ngspice
@pytest.mark.parametrize("name", LOOPS)
def test_loops(name):
    limits = {"threshold-drift": 2e-3, "asu": 2e-3, "stanford": 1e-3, "messaris": 4e-5}
    assert loop_error(name) < limits.get(name, 1.5e-5)


@needs_ngspice
def test_one_neuron_over_twenty_frames():
    result = first_part("one-neuron", 0.2)
    found = errors(result, ngspice.solve_circuit(result)[0])
    assert len(result.layers[0].spikes) >= 5
    assert found.time < 5e-6
    assert found.x < 2e-4


@needs_ngspice
def test_a_neuron_fires_again_inside_its_own_pulse():
    result = first_part("retrigger", 0.01)
    assert len(result.layers[0].spikes) > 10
    assert errors(result, ngspice.solve_circuit(result)[0]).time < 1e-6


@needs_ngspice
def test_suppression_imperfections_and_a_continued_run():
    circuit, pulses = random_problem(1)
    imperfections = {"spread": 0.2, "stuck_on": 0.1, "retention_time": 2, "retention_state": 0.2}
    circuit = Circuit(layers=[circuit.layers[0].replace(alpha=0.5, imperfections=imperfections)])
    first = simulate_circuit(circuit, pulses.between(0, 0.1))
    result = simulate_circuit(circuit, pulses.between(0.1), state=first.state)
    (solution,) = ngspice.solve_circuit(result)[0]
    solution.times += 0.1
    found = errors(result, [solution])
    assert len(set(solution.neurons)) > 1
    assert found.time < 5e-6
    assert found.x < 4e-4


def assert_agreement(result, least_spikes, trained_from=None, *, time=3e-6, x=1.5e-5):
    """`time` is a share of the run. ngspice is less exact for passive neurons and short pulses."""
    solutions, _ = ngspice.solve_circuit(trained_from or result, trained=bool(trained_from))
    for solution in solutions:
        solution.times += result.initial_state.time
    found = errors(result, solutions)
    assert min(map(len, result.spikes.values())) >= least_spikes
    assert found.time < time * result.duration
    assert found.x < x


@needs_ngspice
@pytest.mark.parametrize("name", PAIRS)
def test_each_pair_of_cell_and_neuron(name):
    looser = {"gated-shapes": {"time": 3e-5, "x": 4e-4}, "passive": {"time": 1e-5, "x": 1e-4}}
    assert_agreement(first_part(name, 0.05), 3, **looser.get(name, {}))


@needs_ngspice
def test_rows_of_a_deeper_layer_shape_its_input():
    assert_agreement(first_part("two-kinds", 0.1), 1, time=3e-5, x=1e-4)


@needs_ngspice
def test_edges_scale_with_the_pulses():
    assert_agreement(sped_up(1e-7, frames=7), 2, time=1e-5, x=1e-4)
    assert_agreement(with_short_feedback(1e-7, 0.05), 3, time=1e-5, x=1e-4)


@needs_ngspice
def test_a_run_that_goes_on_inside_a_hold_and_a_rows_waveform():
    whole = first_part("passive", 0.05)
    cut = whole.spikes["layer0"].times[1] + 5e-4
    state = simulate_circuit(whole.circuit, whole.stimulus.between(0, cut)).state
    assert state.layers[0].hold.all()
    later = simulate_circuit(whole.circuit, whole.stimulus.between(cut), state=state)
    assert_agreement(later, 2, time=1e-5, x=1e-4)


@needs_ngspice
def test_the_trained_circuit_starts_from_the_final_states_and_thresholds():
    first = first_part("overlap", 0.05, {"layer.0.homeostasis.lowest": 0.485})  # which is reached
    layer, found = first.circuit.layers[0], first.layers[0]
    adapting = layer.homeostasis.replace(initial=found.threshold)
    trained = Circuit(layers=[layer.replace(initial_state=found.x, homeostasis=adapting)])
    assert_agreement(simulate_circuit(trained, first.stimulus), 3, trained_from=first)


@needs_ngspice
def test_the_transistor_limits_the_current():
    limits = {"layer.0.imperfections": {"i_max": 2e-5, "r_access": 1e3}}
    result, free = first_part("gated-ground", 0.03, limits), first_part("gated-ground", 0.03)
    assert np.abs(result.layers[0].x - free.layers[0].x).max() > 0.05
    assert_agreement(result, 2)


def test_pulses_too_short_for_the_run_are_reported():
    circuit = with_short_feedback(1e-7, 0.01).circuit
    result = simulate_circuit(circuit, Pulses(row=[0], start=[0], stop=[1], rows=12, duration=100))
    with pytest.warns(InputWarning, match="a duration of at most 1 s"):
        assert "* Warning" in circuit_netlist(result)
    assert "* Warning" not in circuit_netlist(result, 0.5)


class Cubic(Device):
    gain: float = parameter(3.0, "", "Speed")

    def current(self, x, u):
        return 1e-3 * (0.1 + jnp.sqrt(x + 0.1)) * jnp.tanh(u)

    def rate(self, x, u):
        return self.gain * u**3 * jnp.clip(1.2 - x, 0.3, 0.8)


class Sorted(Cubic):
    def rate(self, x, u):
        return jnp.sort(jnp.stack([x, u]))[0]


@needs_ngspice
def test_a_users_model_needs_nothing_more():
    waveform = Waveform.sine(1.5, 1)
    expected = drive(Cubic(), waveform).current
    assert ngspice.device_current(Cubic(), waveform, 0.5) == pytest.approx(expected, abs=1e-6)


def test_what_a_netlist_cannot_express_is_named():
    with pytest.raises(InputError, match="a netlist cannot express"):
        device_netlist(Sorted(), Waveform.sine(1, 1))
    circuit, pulses = random_problem(1)
    noisy = circuit.layers[0].replace(imperfections={"switching_noise": 0.3})
    with pytest.raises(InputError, match="switching_noise"):
        circuit_netlist(simulate_circuit(Circuit(layers=[noisy]), pulses))


def test_the_command(cli, cases, tmp_path):
    cli("run", cases / "analog/one-neuron/experiment.toml", "--out", "run", "--no-plots")
    assert cli("export", "run", "--to", "a.cir", "--duration", "50ms") == (0, "Wrote a.cir\n")
    status, text = cli("export", "run", "--to", "early.cir", "--duration", "1ms")
    assert (status, "before the run's first spike" in text) == (0, True)
    tran = next(line for line in (tmp_path / "a.cir").read_text().splitlines() if ".tran" in line)
    assert np.isclose(float(tran.split()[2]), 0.05)
    assert cli("export", "run", "--to", "trained.cir", "--trained")[0] == 0
    final = np.loadtxt(tmp_path / "run/state_layer0.csv")
    starts = re.findall(r"^Xdevice.* x0=(\S+)", (tmp_path / "trained.cir").read_text(), re.M)
    assert np.array(starts, float) == pytest.approx(final)
    assert cli("export", "run", "--to", "a.csv", "--trained")[0] == 2
    status, text = cli("export", "run", "--to", "b.cir", "--quantity", "state")
    assert (status, "does not apply" in text) == (2, True)


def test_a_very_long_stimulus_is_cut_unless_a_duration_is_given(monkeypatch):
    monkeypatch.setattr("memsnn.formats.spice.circuit._MOST_UNASKED_PULSES", 300)
    monkeypatch.setattr("memsnn.formats.spice.circuit._PULSES_IN_EXCERPT", 100)
    starts = np.arange(400) / 512
    pulses = Pulses(row=np.arange(400) % 12, start=starts, stop=starts + 1e-3, rows=12)
    result = simulate_circuit(random_problem(1)[0], pulses)
    with pytest.warns(InputWarning, match="only its first 0.25 s"):
        assert circuit_netlist(result) == circuit_netlist(result, 0.25)
    assert f" {pulses.end!r} 0 " in circuit_netlist(result, pulses.end)
