"""The bundled circuits learn, whatever the seed, and without a warning."""

import pytest

from validation import example_learning as measured

pytestmark = [
    pytest.mark.parametrize("seed", range(3)),
    pytest.mark.filterwarnings("error::memsnn.InputWarning"),
]


def test_shaped_spikes_find_the_start_of_a_sequence(seed):
    found = measured.spike_shapes(seed)
    assert found["last latency (ms)"] < found["first latency (ms)"]
    assert found["lowest x of the first four rows"] > 0.95
    assert found["highest x of the others"] < 0.3


def test_a_neuron_follows_a_pattern_that_is_replaced(seed):
    assert min(measured.pattern_tracking(seed).values()) > 0.8


def test_a_teacher_teaches_letters(seed):
    assert measured.letters(seed)["accuracy"] > 0.95
    assert measured.untrained_letters(seed)["accuracy"] < 0.7


def test_on_chip_values_separate_three_patterns(seed):
    assert measured.on_chip(seed)["worst correlation"] > 0.85
