"""The digital model of each kind of circuit."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest

import memsnn
from memsnn import Circuit, InputError, Layer, Pulses, simulate_circuit, simulate_network
from memsnn.adapter import Programming, networks
from memsnn.adapter.inputs import listed_inputs
from memsnn.adapter.stairs import stairs_of
from memsnn.circuits import Pre
from memsnn.formats.networks import read_network
from memsnn.metrics.agreement import agreement
from memsnn.metrics.patterns import correlations
from memsnn.studies.comparison import held_circuit
from validation.adapter_agreement import shuffled_agreement, train_square_pulses

FAMILY = Path(__file__).parents[1] / "cases" / "family"
KINDS = ["overlap", "gated-ground", "gated-shapes", "passive", "two-kinds"]


@cache
def trained(name, **changes):
    changes = {f"layer.0.{key.replace('__', '.')}": value for key, value in changes.items()}
    return memsnn.load_experiment(FAMILY / name / "experiment.toml", changes).run().result


def digital_spikes(result, dt, target="conductance-lif", **options):
    conversion = memsnn.to_network(result, dt, target, **options)
    return simulate_network(conversion.network, conversion.simulation).spikes


def against_the_circuit(result, dt, target="conductance-lif"):
    analog = simulate_circuit(held_circuit(result), result.stimulus).spikes
    digital = digital_spikes(result, dt, target)
    return agreement(analog, {name: digital[name] for name in analog}, 0.01, 40, 1e-3)


def test_a_trained_1r_virtual_ground_layer_agrees_frame_by_frame():
    result = train_square_pulses(0)
    found = memsnn.compare(result)
    assert found.summary["frame_agreement"] >= 0.99
    assert found.summary["analog"]["spike_count"] > 100
    assert correlations(result.stimulus.patterns, result.layers[0].x).max(axis=1).min() > 0.8
    assert shuffled_agreement(result, found) < 0.9


@pytest.mark.parametrize("name", KINDS)
def test_each_kind_gives_the_same_spikes(name):
    found = against_the_circuit(trained(name), 2e-6)
    assert found.matched_spikes > 20
    assert found.unmatched_analog == found.unmatched_digital == 0
    assert found.max_timing_error_s < 2e-5


def test_idle_rows_carry_current_when_the_column_does_not_rest_at_zero():
    result = trained("overlap", feedback__v_rest=-0.05)
    found = against_the_circuit(result, 2e-6)
    assert (found.matched_spikes > 20, found.unmatched_analog, found.unmatched_digital) == (1, 0, 0)
    with pytest.raises(InputError, match="no steady current"):
        memsnn.to_network(result, target="blifat")


def test_blifat_has_the_holds_too():
    found = against_the_circuit(trained("overlap"), 2e-6, "blifat")
    assert (found.matched_spikes > 20, found.unmatched_analog, found.unmatched_digital) == (1, 0, 0)


@pytest.mark.parametrize(
    ("lead", "winners"),
    [([0, 0.3, 0.6], [2]), ([0.6, 0.3, 0], [0]), ([0, 0.6, 0.6], [1, 2]), ([0, 1.5, 0], [1])],
)
def test_of_neurons_that_cross_in_one_step_the_first_wins(lead, winners):
    """Three neurons reach their thresholds after 10.9 steps, less their `lead`."""
    layer = trained("overlap").circuit.layers[0]
    crossings = (10.9 - np.array(lead)) * 1e-4
    v_th = -0.6 * np.expm1(-crossings / 0.02)  # r_on = r_int, and r_int c_int is 20 ms
    neuron = layer.neuron.replace(v_th=v_th)
    layer = layer.replace(initial_state=1.0, neuron=neuron, homeostasis=None, learning=False)
    pulse = Pulses(row=[0], start=[0], stop=[4e-3], rows=1)
    result = simulate_circuit(Circuit(layers=[layer]), pulse)
    assert result.spikes["layer0"].neurons.tolist() == winners
    found = digital_spikes(result, 1e-4)["layer0"]
    assert found.neurons.tolist() == winners
    assert max(lead) < 1 or found.times == pytest.approx([1e-3])  # a lone spike is not delayed


def test_a_feedback_limits_the_step_only_where_the_neuron_hears_it():
    deaf = trained("overlap")  # its pulses last 50 us
    assert len(digital_spikes(deaf, 1e-3)["layer0"]) > 15
    with pytest.raises(InputError, match="longer than a typical pulse"):
        memsnn.to_network(deaf, 2e-2)
    with pytest.raises(InputError, match="longer than the feedback"):
        memsnn.to_network(trained("gated-shapes"), 9.1e-3)


def test_a_comparison_holds_thresholds_and_drops_the_teacher_on_both_sides():
    taught = memsnn.compare(trained("gated-ground"), "0.2 ms", frame_time="20 ms")
    assert not np.isclose(taught.analog.spikes["layer0"].times, 0.020377, rtol=0).any()
    assert "layer0: the teacher is left out." in taught.summary["approximations"]
    assert (taught.summary["frames"], taught.summary["frame_time_s"]) == (20, 0.02)
    result = trained("overlap")
    adapted = memsnn.compare(result, "0.2 ms")
    assert np.array_equal(adapted.analog.layers[0].threshold, result.layers[0].threshold)
    widths = result.stimulus.stop - result.stimulus.start
    assert adapted.summary["frame_time_s"] == pytest.approx(np.median(widths), rel=0.05)


def test_listed_edges_are_those_of_the_gates():
    random = np.random.default_rng(0)
    start = random.uniform(0, 1, 700)  # several blocks, overlaps, and pulses shorter than a step
    stop = start + random.exponential(0.01, 700)
    pulses = Pulses(row=random.integers(5, size=700), start=start, stop=stop, rows=5, duration=1)
    changes, expected = np.zeros((2, 1001, 5), int)
    for sign, each in zip((1, -1), listed_inputs(pulses, 1e-3, True, 10**6).inputs, strict=True):
        np.add.at(changes, (each.spikes.step, each.spikes.neuron), sign)
    for row, on, off in zip(pulses.row, start, np.minimum(stop, 1), strict=True):
        expected[round(1e3 * on) : round(1e3 * off), row] = 1
    assert np.array_equal(changes.cumsum(axis=0), expected)


def test_a_long_input_is_cut_with_a_note_or_refused(monkeypatch):
    result = trained("overlap")
    monkeypatch.setattr(networks, "_MOST_SPIKES", 10)
    monkeypatch.setattr(networks, "_MOST_UNASKED_SPIKES", 10)
    assert "holds only the first" in memsnn.to_network(result).approximations[-1]
    with pytest.raises(InputError, match="convert it in parts"):
        memsnn.to_network(result, stimulus=result.stimulus)


@pytest.mark.parametrize("dt", [1e-5, 7e-4])
def test_stairs_keep_the_charge(dt):
    pieces = Pre(points=[[0, 0], [2e-3, 1], [2e-3, -0.5], [12e-3, 0, 4e-3]]).pieces
    tail = -0.5 * (4e-3 - 10e-3 / np.expm1(2.5))
    charge = sum(steps * dt * height for steps, height in stairs_of(pieces, dt, float))
    assert charge == pytest.approx(1e-3 + tail, rel=1e-6)


@pytest.mark.parametrize("name", ["overlap", "gated-shapes", "passive"])
def test_the_network_is_exported(name, tmp_path):
    result, expected = trained(name), digital_spikes(trained(name), 1e-4)["layer0"]
    for format in ("network", "sonata", "nir", "arni", "mdf"):
        is_whole, path = format in ("network", "sonata"), tmp_path / f"{format}.h5"
        with pytest.warns(memsnn.InputWarning) as told:
            memsnn.export(result, path, format=format, dt=1e-4, allow_loss=not is_whole)
        is_lost = any("lost from" in str(each.message) for each in told)
        assert is_lost != (is_whole or (format, name) == ("mdf", "overlap"))
        if not is_lost:
            network = read_network(path, format=format).network
            simulation = memsnn.to_network(result, 1e-4).simulation
            assert simulate_network(network, simulation).spikes["layer0"] == expected


def test_weights_go_back_to_a_reversed_non_linear_layer():
    device = {"model": "yakopcic", "preset": "ag-a-si"}  # it conducts differently each way
    layer = Layer(columns=2, cell="1r", reversed=True, pre={"v_open": 0.4}, device=device)
    crossbar = memsnn.to_crossbar([[0.25, 1]], Programming.for_layer(layer))
    full = 4.35e-7 * np.sinh(0.7 * 0.4) / 0.4
    assert crossbar.conductance[0, 0] == pytest.approx([0.25 * full, full], rel=1e-9, abs=0)
