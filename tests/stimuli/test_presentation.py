import tracemalloc

import numpy as np
import pytest
from scipy import stats

from memsnn import Events, Images, InputError, Presentation, Recordings

GREYS = Images(values=[[0, 64, 128, 255], [255, 0, 0, 10], [0, 0, 200, 0]], labels=[7, 3, 7])
CODINGS = [
    "periodic",
    {"kind": "poisson", "rest": "10 ms"},
    {"kind": "periodic", "pulse_width": "0.8 s"},
    "threshold",
    {"kind": "threshold", "rest": "0.1 s"},
]


def pulses(blocks):
    """Each pulse once, as (start, row, stop)."""
    return sorted(
        (on, row, off + block.tail)
        for block in blocks
        for row, on, off in zip(block.row, block.on, block.off, strict=True)
        if on >= block.start
    )


def spike_times(shown, row):
    return np.array([on for on, each, _ in pulses(shown.pulse_blocks()) if each == row])


def test_periodic_spikes_are_evenly_spaced_at_a_random_phase():
    shown = Presentation(samples=GREYS.take(slice(1)), count=2000)
    assert not len(spike_times(shown, 0))
    for row, grey in ((1, 64), (3, 255)):
        times, rate = spike_times(shown, row), 22 * grey / 255
        showing, time = np.divmod(times, 0.35)
        is_first = np.diff(showing, prepend=-1) > 0
        assert np.diff(times)[~is_first[1:]] == pytest.approx(1 / rate)
        assert stats.kstest(time[is_first] * rate, "uniform").pvalue > 0.001
        assert len(times) == pytest.approx(rate * shown.end, rel=0.01)


def test_poisson_spikes_have_exponential_gaps_and_rows_are_independent():
    shown = Presentation(samples=GREYS.take(slice(1)), coding="poisson", count=2000)
    trains = [spike_times(shown, row) for row in (2, 3)]
    for times, grey in zip(trains, (128, 255), strict=True):
        assert stats.kstest(np.diff(times) * 22 * grey / 255, "expon").pvalue > 0.001
    counts = [np.bincount((times // 0.35).astype(int), minlength=2000) for times in trains]
    assert abs(np.corrcoef(counts)[0, 1]) < 0.08


def test_threshold_coding_opens_the_bright_rows_and_then_rests():
    shown = Presentation(samples=GREYS, coding={"kind": "threshold", "sample_time": 1, "rest": 2})
    assert pulses(shown.pulse_blocks()) == [(0, 2, 1), (0, 3, 1), (3, 0, 4), (6, 2, 7)]
    assert shown.end == 9
    assert [shown.samples.classes[k] for k in shown.labels()] == ["7", "3", "7"]


@pytest.mark.parametrize("coding", CODINGS)
def test_pulses_do_not_depend_on_where_blocks_are_cut(coding):
    shown = Presentation(samples=GREYS, coding=coding, count=300, shuffle=True, flip=0.2, seed=4)
    whole = pulses(shown.pulse_blocks())
    blocks = [block for k in range(0, 300, 5) for block in shown.pulse_blocks(k, k + 5)]
    assert pulses(blocks) == whole != pulses(shown.replace(seed=5).pulse_blocks())
    on, _, off = np.transpose(whole)
    for block in blocks:
        reaching = (on < block.stop) & (off > block.start + 1e-9)
        assert len(block.row) == reaching.sum()
    later = [each for each in whole if each[0] >= 200 * shown.frame_time]
    moved = np.add(
        pulses(shown.part(200, 300).pulse_blocks()), 200 * shown.frame_time * np.array([1, 0, 1])
    )
    assert moved == pytest.approx(np.array(later))


def test_each_shuffled_pass_shows_every_sample_once():
    samples = Images(values=np.eye(7), labels=np.arange(7))
    passes = Presentation(samples=samples, count=70, shuffle=True).labels().reshape(10, 7)
    assert np.all(np.sort(passes) == np.arange(7))
    assert len(np.unique(passes, axis=0)) > 8


def test_pixels_flip_with_the_given_chance():
    samples = Images(values=[[1] * 50 + [0] * 50], labels=[0])
    shown = Presentation(samples=samples, coding="threshold", count=256, flip=0.1)
    shares = np.bincount(next(shown.pulse_blocks()).row, minlength=100) / 256
    assert shares.reshape(2, 50).mean(axis=1) == pytest.approx([0.9, 0.1], abs=0.01)


def test_recordings_are_replayed_until_the_sample_ends():
    first = Events(x=[0, 1], y=[2, 0], polarity=[1, 0], time=[0.25, 1.5], width=2, height=3)
    second = first.replace(time=[0.5, 0.75])
    samples = Recordings.of([first, second], ["b", "a"]).take(np.array([1, 0]))
    coding = {"kind": "events", "sample_time": 1, "pulse_width": 0.125}
    shown = Presentation(samples=samples, coding=coding)
    assert pulses(shown.pulse_blocks()) == [(0.5, 5, 0.625), (0.75, 6, 0.875), (1.25, 5, 1.375)]
    assert shown.labels().tolist() == [0, 1]
    with pytest.raises(InputError, match="kind: is periodic, but recordings need events"):
        Presentation(samples=samples)


def test_memory_does_not_grow_with_the_showings():
    def peak(count):
        shown = Presentation(samples=GREYS, coding="poisson", count=count)
        tracemalloc.start()
        assert sum(len(block.row) for block in shown.pulse_blocks()) > count
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(50_000) < 1.5 * peak(1000)


@pytest.mark.parametrize(
    ("values", "labels", "message"),
    [
        (np.ones((3, 4)), [0, 1], "2 labels for 3 samples"),
        ([[1, 2], [3]], [0, 1], "the same size"),
        ([[1, -2]], [0], "not negative"),
        ([[1, np.nan]], [0], "must be finite"),
        ([[1, 2]], [0.5], "neither a whole number nor a name"),
        (np.ones((1, 4, 4, 3)), [0], r"shape is \(1, 4, 4, 3\)"),
    ],
)
def test_images_that_are_refused(values, labels, message):
    with pytest.raises(InputError, match=message):
        Images(values=values, labels=labels)
