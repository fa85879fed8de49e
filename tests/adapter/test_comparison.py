import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import memsnn
from memsnn import InputError, Spikes, simulate_network
from memsnn.metrics.agreement import agreement, van_rossum


@cache
def trained(name):
    return memsnn.load_experiment(name).run()


@cache
def compared(name, target="conductance-lif"):
    return memsnn.compare(trained(name), target=target)


@pytest.mark.parametrize("name", ["one-pattern", "three-patterns"])
@pytest.mark.parametrize(("target", "least"), [("conductance-lif", 0.99), ("blifat", 0.90)])
def test_frame_agreement(name, target, least):
    summary = compared(name, target).summary
    assert summary["frame_agreement"] >= least
    assert summary["analog"]["spike_count"] > 100
    assert summary["digital"]["precision"] == pytest.approx(
        summary["analog"]["precision"], abs=0.03
    )


@pytest.mark.parametrize("name", ["one-pattern", "three-patterns", "two-layers"])
def test_the_timing_error_shrinks_with_the_step(name):
    errors = {
        round(1e6 * dt): found.median_timing_error_s for dt, found in compared(name).by_dt.items()
    }
    assert errors[1000] > 3 * errors[100] > 9 * errors[10]
    assert errors[10] < 20e-6


def test_a_second_layer_agrees_too():
    found = compared("two-layers")
    assert len(found.analog.spikes["layer1"]) > 100
    assert found.summary["frame_agreement"] >= 0.98


def test_shuffled_conductances_disagree():
    result, analog = trained("three-patterns").result, compared("three-patterns").analog
    shuffled = np.random.default_rng(0).permuted(result.layers[0].conductance, axis=0)
    wrong = replace(result, layers=(replace(result.layers[0], conductance=shuffled),))
    conversion = memsnn.to_network(wrong, stimulus=analog.stimulus)
    digital = simulate_network(conversion.network, conversion.simulation.replace(threads=2))
    assert agreement(analog.spikes, digital.spikes, 0.01, 500, 0.005).frame_agreement < 0.6


def test_the_stimulus_is_fresh_and_the_states_are_held():
    result, analog = trained("one-pattern").result, compared("one-pattern").analog
    assert not np.array_equal(analog.stimulus.labels(), result.stimulus.labels()[:500])
    assert np.array_equal(analog.layers[0].x, result.layers[0].x)


def test_steps_and_targets_that_do_not_fit():
    result = trained("two-layers").result
    assert "tau_s: 0.001 s becomes 0.0009 s" in " ".join(
        memsnn.to_network(result, "0.3 ms").approximations
    )
    assert "divide" not in " ".join(memsnn.to_network(result, "0.1 ms").approximations)
    with pytest.raises(InputError, match="longer than tau_s"):
        memsnn.to_network(result, "2 ms")
    with pytest.raises(InputError, match="one layer"):
        memsnn.to_network(result, target="blifat")


def test_the_measures_on_a_worked_example():
    analog = {"a": Spikes([0.5, 1.5, 3.0], [0, 1, 0], 2)}
    digital = {"a": Spikes([0.6, 1.5, 2.8, 3.0], [0, 0, 0, 0], 2)}
    found = agreement(analog, digital, frame_time=1, frames=4, window=0.5)
    assert found.frame_agreement == 0.75
    assert (found.matched_spikes, found.unmatched_analog, found.unmatched_digital) == (2, 1, 2)
    assert found.max_timing_error_s == pytest.approx(0.1)
    assert van_rossum(np.array([1.0]), np.array([1.3]), 2) == pytest.approx(
        (2 - 2 * np.exp(-0.15)) ** 0.5
    )


def test_the_command(cli, cases, tmp_path):
    cli("run", cases / "analog/pulses/experiment.toml", "--out", "run", "--no-plots")
    status, printed = cli("compare", "run", "--dt", "20us")
    summary = json.loads((tmp_path / "run/compare/summary.json").read_text())
    assert (status, "frame_agreement" in printed, summary["stimulus"]) == (0, True, "repeated")
    assert summary["frame_agreement"] > 0.9
    assert {"rasters.png", "voltages.png", "error_against_dt.png"} < set(summary["files"])
    assert cli("compare", "run", "--out", "run", "--force", "--no-plots")[0] == 2
    assert memsnn.load_run(tmp_path / "run").summary["spike_count"] > 0
    cli("compare", "run", "--dt", "20us", "--frame-time", "4ms", "--out", "short", "--no-plots")
    short = json.loads((tmp_path / "short/summary.json").read_text())
    assert (short["frame_time_s"], short["frames"] > 2 * summary["frames"]) == (0.004, True)
    cli("run", cases / "digital/leak/experiment.toml", "--out", "digital", "--no-plots")
    assert "analog circuit" in cli("compare", "digital")[1]
