import math
from itertools import product

import pytest

from memsnn import InputError
from memsnn.studies.sweeps import SweepResult


@pytest.fixture
def result():
    rows = [
        {"a": a, "b": b, "c": c, "seed": seed, "error": ""}
        | {"pattern_correlation.0": (2 * a + b + c) / 10, "pattern_correlation.1": seed / 10}
        | {"spike_count": 100 * a}
        for a, b, c, seed in product((1, 2), (1, 3), (0, 1, 2), (0, 1))
    ]
    rows[-1] = {"a": 2, "b": 3, "c": 2, "seed": 1, "error": "failed"}
    return SweepResult(("a", "b", "c"), rows, 0)


def test_the_figure_says_what_it_pools_and_shares_its_scale(result):
    figure = result.figure()
    title = " ".join(figure.get_suptitle().split())
    assert "median over the 3 values of c and 2 seeds. Failed runs are left out: 1 of 24" in title
    scales = [panel.images[0].get_clim() for panel in figure.axes if panel.images]
    assert scales == [(0, 0.8), (0, 0.8), (100, 200)]


def test_the_best_setting_is_one_whose_runs_succeed(result):
    assert result.best() == {"a": 2, "b": 3, "c": 1, "pattern_correlation": pytest.approx(0.425)}
    assert "is a = 2, b = 3, c = 1, with pattern_correlation 0.425 (median of 2" in repr(result)
    assert result.best("spike_count")["a"] == 2
    with pytest.raises(InputError, match="did you mean 'spike_count'"):
        result.best("spikecount")
    assert SweepResult((), [{"seed": 0, "accuracy": math.nan, "error": ""}], 0).best() is None
