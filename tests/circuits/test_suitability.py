import re

import pytest

import memsnn
from memsnn.circuits.suitability import doubts

UNREACHABLE = {"layer.0.neuron.v_th": "50 V"}


def doubts_of(source, changes=None):
    experiment = memsnn.load_experiment(source, changes)
    return doubts(experiment.circuit, experiment.stimulus, experiment.circuit.names)


@pytest.fixture
def digits(cases):
    return cases / "family/digits/experiment.toml"


def test_circuits_that_work_raise_no_doubt(cases):
    sources = sorted((cases / "family").glob("*/experiment.toml"))
    assert sources
    assert [doubt for source in sources for doubt in doubts_of(source)] == []


def test_a_reversed_device_is_judged_by_its_own_voltage():
    turned = {"reversed": True, "feedback.v_plus": -2.5, "feedback.v_minus": 1.6}
    assert doubts_of("one-pattern", {f"layer.0.{key}": turned[key] for key in turned}) == []


def test_a_threshold_out_of_reach_is_no_fault_under_a_teacher(digits):
    changes = UNREACHABLE | {"layer.0.homeostasis.lowest": "50 V"}
    assert "V cannot pass" in doubts_of(digits, changes)[0]
    assert doubts_of(digits, changes | {"layer.0.teacher": {"time": [0], "neuron": [0]}}) == []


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
    found = doubts_of(digits, {f"layer.0.{key}": value for key, value in changes.items()})
    assert any(message in doubt for doubt in found), found


def test_the_advice_for_a_waveform_works(digits):
    (doubt,) = doubts_of(digits, {"layer.0.device.v_p": 1.3})
    volts, width = map(float, re.search(r"; (\S+) V for (\S+) s", doubt).groups())
    device = memsnn.devices.SoftBounds(v_p=1.3)
    assert device.rate(0.525, volts) * width == pytest.approx(0.05, rel=0.1)
