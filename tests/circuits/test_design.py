"""Values from effects, checked by driving one device on the bench."""

import numpy as np
import pytest

from memsnn import InputError, Layer
from memsnn.circuits.design import Effects, Limits, design
from memsnn.devices import Waveform, drive
from memsnn.stimuli.typical import Traffic

TRAFFIC = Traffic.of_pulses(10e-3)._replace(open_rows=20)
EFFECTS = Effects(potentiation=0.06, depression=0.04)
UNGATED = {"cell": "1r", "pre": {"v_open": 0.1}}


def designed(limits=None, **keys):
    layer = Layer(columns=4, **keys)
    found = design(layer, TRAFFIC, EFFECTS, limits or Limits())
    return layer.replace(**found.values), found.stretch


def pulses(layer):
    """The level and the width of the first and the last piece that is not at 0 V."""
    (_, first), (width, _), *_, (start, last), (end, _) = layer.feedback.corners[:6]
    return (first, width), (last, end - start)


def change(layer, voltage, width):
    own = layer.device.polarity * (-voltage if layer.reversed else voltage)
    return drive(layer.device, Waveform.pulses([own], width), 0.5).x[-1] - 0.5


@pytest.mark.parametrize("model", ["threshold-drift", "vteam", "knowm"])
@pytest.mark.parametrize("reversed", [False, True])
@pytest.mark.parametrize("ranges", [{}, {"feedback.tau_r": (1e-6, 1.0)}], ids=["points", "two"])
def test_each_pulse_has_its_effect_and_reading_has_next_to_none(model, reversed, ranges):
    layer, stretch = designed(Limits(ranges), device=model, reversed=reversed)
    assert (layer.feedback.points is None) == bool(ranges)
    up, down = pulses(layer)
    assert change(layer, *up) == pytest.approx(0.06, rel=0.1)
    assert change(layer, *down) == pytest.approx(-0.04, rel=0.1)
    assert abs(change(layer, layer.feedback.v_rest, stretch * TRAFFIC.frame)) < 1e-3


@pytest.mark.parametrize("model", ["threshold-drift", "vteam", "knowm"])
def test_without_transistors_each_pulse_moves_mainly_its_own_rows(model):
    layer, _ = designed(device=model, **UNGATED)
    (first, first_width), (second, second_width) = pulses(layer)
    row = layer.pre.v_open
    assert change(layer, row - first, first_width) == pytest.approx(0.06, rel=0.05)
    assert change(layer, -second, second_width) == pytest.approx(-0.04, rel=0.05)
    assert abs(change(layer, -first, first_width)) < 0.06 / 3
    assert abs(change(layer, row - second, second_width)) < 0.04 / 3


def test_a_pattern_charges_an_untrained_neuron_in_the_wanted_time():
    layer, stretch = designed(device="soft-bounds")
    neuron, current = layer.neuron, 20 * layer.feedback.v_rest * (1e-6 + 1e-8) / 2
    time = -neuron.r_int * neuron.c_int * np.log1p(-neuron.v_th / (current * neuron.r_int))
    assert time / (stretch * TRAFFIC.frame) == pytest.approx(EFFECTS.charge, rel=0.03)


def test_a_slow_device_stretches_the_frame_and_stays_inside_its_fit():
    device = {"model": "vteam", "fitted_from": -0.6, "fitted_to": 0.55}
    layer, stretch = designed(device=device)
    (up, _), (down, width) = pulses(layer)
    assert 0.53 < up <= 0.6  # its own polarity is the other one
    assert -0.55 <= down < -0.5
    assert width > 0.04 / 0.403
    assert width <= 0.25 * stretch * TRAFFIC.frame


def test_forgetting_shortens_the_frame():
    _, stretch = designed(device="soft-bounds", imperfections={"retention_time": 1.0})
    assert stretch * TRAFFIC.frame < 1e-3


@pytest.mark.parametrize(
    ("keys", "limits", "message"),
    [
        ({"device": "soft-bounds"}, Limits(voltage=0.9), "up to 0.9 V across a device, raises x"),
        ({"device": {"model": "vteam", "fitted_to": 0.4}}, None, "fitted for no more"),
        ({"reversed": True, **UNGATED}, None, "reversed: a square pulse"),
    ],
)
def test_what_cannot_work_is_refused_with_its_reason(keys, limits, message):
    with pytest.raises(InputError, match=message):
        designed(limits, **keys)
