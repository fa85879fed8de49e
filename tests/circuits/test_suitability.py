import pytest

import memsnn
from memsnn.circuits.design import Limits
from memsnn.formats.experiments.document import parse_setting
from memsnn.studies.experiments.advice import likely_problems
from memsnn.studies.tuning.goal import goal_of
from memsnn.studies.tuning.problem import Problem

UNREACHABLE = {"layer.0.neuron.v_th": "50 V"}


def problems_of(source, changes=None):
    experiment = memsnn.load_experiment(source, changes)
    return likely_problems(
        experiment.circuit, experiment.stimulus, experiment.circuit.names, experiment.times()
    )


def advice_in(found):
    return dict(parse_setting(line) for problem in found for line in problem.splitlines()[1:])


@pytest.fixture
def digits(cases):
    return cases / "family/digits/experiment.toml"


def test_circuits_that_work_raise_no_doubt(cases):
    sources = sorted((cases / "family").glob("*/experiment.toml"))
    assert sources
    assert [problem for source in sources for problem in problems_of(source)] == []


def test_a_reversed_device_is_judged_by_its_own_voltage():
    turned = {"reversed": True, "feedback.v_plus": -2.5, "feedback.v_minus": 1.6}
    assert problems_of("one-pattern", {f"layer.0.{key}": turned[key] for key in turned}) == []


def test_a_threshold_out_of_reach_is_no_fault_under_a_teacher(digits):
    changes = UNREACHABLE | {"layer.0.homeostasis.lowest": "50 V"}
    assert "V cannot pass" in problems_of(digits, changes)[0]
    assert problems_of(digits, changes | {"layer.0.teacher": {"time": [0], "neuron": [0]}}) == []


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"device.v_p": 1.3}, "up to 1.2 V on a device, which hardly raises x"),
        ({"device.v_n": -1.3}, "up to -1.2 V on a device, which hardly lowers x"),
        ({"device.k_p": 1e8}, "switches it fully"),
        ({"device.fitted_to": 1.1}, "lies outside"),
        ({"pre.v_open": 1.01}, "a row's pulse alone moves x"),
    ],
)
def test_unsuitable_waveforms_are_named(digits, changes, message):
    found = problems_of(digits, {f"layer.0.{key}": value for key, value in changes.items()})
    assert any(message in problem for problem in found), found


def test_the_advice_for_a_waveform_leaves_no_doubt(digits):
    changes = {"layer.0.device.v_p": 1.3}
    advice = advice_in(problems_of(digits, changes))
    assert {"layer.0.pre", "layer.0.feedback"} <= advice.keys()
    assert problems_of(digits, changes | advice) == []


def test_advice_about_neurons_keeps_waveforms_of_the_users_own():
    advice = advice_in(problems_of("spike-shapes", UNREACHABLE | {"layer.0.neuron.r_int": 1}))
    before, after = (memsnn.load_experiment("spike-shapes", each).layer[0] for each in ({}, advice))
    assert (after.pre, after.feedback) == (before.pre, before.feedback)
    assert after.neuron != before.neuron


@pytest.mark.parametrize(
    ("layer", "message"),
    [
        ({"device": "vteam"}, "switches the device fully"),
        ({"device": "yakopcic"}, "switches the device fully"),
        ({"device": "messaris"}, "outside the -1.2 to 1.2 V"),
        ({"device.mu_v": 1e-16, "feedback.v_plus": 0.05}, "hardly raises x"),
    ],
)
def test_unsuitable_pulses_are_named_and_the_advice_is_where_tuning_starts(layer, message):
    changes = {f"layer.0.{key}": value for key, value in layer.items()}
    found = problems_of("three-patterns", changes | {"layer.0.feedback.v_plus": 2.5} | changes)
    assert message in found[0]
    assert problems_of("three-patterns", changes | advice_in(found)) == []
    advised = memsnn.load_experiment("three-patterns", changes | advice_in(found))
    start = Problem(goal_of(memsnn.load_experiment("three-patterns", changes)), Limits(), [], False)
    assert advised.stimulus == start.start.experiment.stimulus
    assert advised.layer[0] == start.start.experiment.layer[0].replace(tau_out=0.01)


def test_a_deeper_layer_is_advised_without_touching_the_input():
    advice = advice_in(problems_of("two-layers", {"layer.1.device": "vteam"}))
    assert advice
    assert all(key.startswith("layer.1.") for key in advice)


def test_a_device_that_cannot_learn_gets_no_values(digits):
    (*_, problem) = problems_of(digits, {"layer.0.device": {"model": "hp", "preset": "biolek"}})
    assert "No values can be advised: no pulse that spares the other rows" in problem
    forgetful = {"layer.0.device": "vteam", "layer.0.imperfections.retention_time": 0.01}
    assert "in each frame without any pulse" in problems_of("one-pattern", forgetful)[-1]
    (*_, problem) = problems_of("one-pattern", {"layer.0.device.mu_v": 0})
    assert "No values can be advised: no voltage" in problem


def test_a_current_at_zero_volts_on_a_passive_neuron():
    def is_named(a_r, **more):
        device = {"layer.0.device": {"model": "knowm", "phi": 0.8, "a_r": a_r}}
        return any("current at 0 V" in each for each in problems_of("one-pattern", device | more))

    assert is_named(9e-4)
    assert not is_named(8e-4)
    assert not is_named(9e-4, **{"layer.0.neuron.input": "virtual-ground"})
