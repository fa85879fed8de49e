import numpy as np
import pytest

import memsnn
from memsnn.metrics.patterns import match_patterns
from validation.pattern_learning import REFERENCE, median_at, over_seeds, worst_correlations


def test_one_pattern_learns_as_the_independent_solution_does():
    runs = over_seeds("one-pattern")
    for epoch, ranges in REFERENCE.items():
        for figure, (low, high) in ranges.items():
            assert low <= median_at(runs, figure, epoch) <= high, (epoch, figure)
    assert median_at(runs, "hit_rate", 1000) == pytest.approx(0.59, abs=0.05)
    assert median_at(runs, "rested_hit_rate", 1000) == 1


def test_three_patterns_are_shared_out():
    assert np.median(worst_correlations(over_seeds("three-patterns"))) >= 0.9


def test_the_figures_by_their_definitions():
    run = memsnn.load_experiment("one-pattern", {"stimulus.epochs": 333}).run()
    stimulus, layer = run.result.stimulus, run.result.layers[0]
    shown, epochs = stimulus.labels() >= 0, (layer.spikes.times // 0.01).astype(int)
    answered = np.isin(np.arange(333), epochs)[-100:]
    assert run.summary["precision"] == pytest.approx(shown[epochs[epochs >= 233]].mean())
    assert run.summary["hit_rate"] == pytest.approx(answered[shown[-100:]].mean())
    assert run.summary["false_alarm_rate"] == pytest.approx(answered[~shown[-100:]].mean())
    correlation = np.corrcoef(stimulus.patterns.ravel(), layer.x[:, 0])[0, 1]
    assert run.summary["pattern_correlation"] == pytest.approx([correlation])


def test_no_two_patterns_get_one_neuron():
    patterns = np.array([[1, 1, 0, 0], [1, 1, 1, 0], [0, 0, 0, 1]], bool)
    neurons, correlation = match_patterns(patterns, np.array([[1, 1, 0.2, 0], [0, 1, 1, 0]]).T)
    assert neurons.tolist() == [0, 1, -1]
    assert correlation[1] == pytest.approx(3**-0.5)
    assert np.isnan(correlation[2])
