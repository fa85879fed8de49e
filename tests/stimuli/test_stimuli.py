import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from memsnn import Frames, InputError, Patterns, Pulses


def gates_at(stimulus, times):
    blocks = list(stimulus.blocks())
    assert [0, *(block.stop for block in blocks)] == pytest.approx(
        [*(block.start for block in blocks), stimulus.end]
    )
    starts = np.concatenate([block.edges[:-1] for block in blocks])
    return np.concatenate([block.open for block in blocks])[np.searchsorted(starts, times) - 1]


@given(st.integers(0, 1000), st.integers(0, 400))
def test_pulses_in_any_order_and_overlap(seed, count):
    random = np.random.default_rng(seed)
    row, start = random.integers(5, size=count), random.random(count)
    stop, times = start + random.exponential(0.01, count), random.uniform(0, 0.8, 200)
    expected = [[np.any((row == k) & (start < t) & (t < stop)) for k in range(5)] for t in times]
    pulses = Pulses(row=row, start=start, stop=stop, rows=5, duration=0.8)
    assert np.array_equal(gates_at(pulses, times), expected)


def test_a_duration_cuts_frames_or_closes_the_rows_after_them():
    frames = Frames(frames=[[2.0, 0.0], [-1.0, 0.1]])
    assert gates_at(frames.replace(duration=0.015), [0.005, 0.014]).tolist() == [[1, 0], [0, 1]]
    assert gates_at(frames.replace(duration=0.05), [0.015, 0.025]).tolist() == [[0, 1], [0, 0]]


def test_patterns_and_noise_come_with_their_odds():
    stimulus = Patterns(patterns=["##..\n....", "....\n..##"], epochs=8000, pattern_probability=0.3)
    labels, frames = stimulus.labels(), gates_at(stimulus, (np.arange(8000) + 0.5) * 0.01)
    assert np.bincount(labels + 1) / 8000 == pytest.approx([0.7, 0.15, 0.15], abs=0.02)
    assert np.all(frames[labels == 1] == [0, 0, 0, 0, 0, 0, 1, 1])
    assert frames[labels == -1].mean() == pytest.approx(0.125, abs=0.01)


def test_more_epochs_keep_the_first_ones_and_another_seed_does_not():
    short, times = Patterns(patterns="#..#", epochs=300), np.arange(300) * 0.01 + 0.005
    assert np.array_equal(gates_at(short, times), gates_at(short.replace(epochs=900), times))
    assert not np.array_equal(gates_at(short, times), gates_at(short.seeded(1), times))
    assert short.replace(seed=5).seeded(1).seed == 5


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Patterns(patterns=["##\n#"]), "line 2 has 1 marks"),
        (lambda: Patterns(patterns=["##", "###"]), "same shape"),
        (lambda: Frames(frames=[[0, np.nan]]), "NaN"),
        (lambda: Pulses(row=[2], start=[0], stop=[1], rows=2), "opens row 2"),
        (lambda: Pulses(row=[0], start=[2], stop=[1], rows=2), "before it starts"),
        (lambda: Pulses(row=[0.5], start=[0], stop=[1], rows=2), "whole number"),
    ],
)
def test_mistakes(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_patterns_alternate_with_noise_and_are_replaced_in_turn():
    options = {"pattern_probability": 1, "alternate": True, "replace_every": 4}
    labels = Patterns(patterns=["#.", ".#"], epochs=1200, **options).labels()
    assert labels.tolist() == [0, -1, 0, -1, 1, -1, 1, -1] * 150
