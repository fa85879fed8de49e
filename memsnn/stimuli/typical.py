"""What a stimulus is like, judged by its first pulses."""

from itertools import islice
from typing import NamedTuple

import numpy as np

from memsnn.parameters import Integers
from memsnn.stimuli.coding import RateCoding, Replay
from memsnn.stimuli.patterns import Patterns
from memsnn.stimuli.presentation import Presentation
from memsnn.stimuli.stimulus import Stimulus

_MOST_BLOCKS = 16  # that are searched for a pulse
_SPIKES_A_PATTERN, _SPIKES_A_TRAIN = 0.8, 5.0  # that a layer should answer with
_USUAL_PERIODS = 3000


class Typical(NamedTuple):
    pulse_width: float | None  # the median; None where no pulse was found
    most_open: int  # rows at one time
    busiest: Integers  # all rows, that with the most pulses first
    usually_open: float = 0.0  # rows, when a pulse starts


class Traffic(NamedTuple):
    """What a layer's values must suit."""

    frame: float  # how long one thing is shown
    period: float  # from one to the next
    width: float  # of a pulse on a row
    open_rows: float  # while something is shown
    most_open: int  # rows at one time
    rows: int
    spikes: float  # with which the layer should answer, in a period
    periods: float  # in the whole run

    @classmethod
    def of_pulses(cls, width: float) -> "Traffic":
        """Of lone pulses of that `width`, each of which is a frame of its own."""
        return cls(width, width, width, 1.0, 1, 1, _SPIKES_A_PATTERN / 2, _USUAL_PERIODS)


def typical(stimulus: Stimulus) -> Typical:
    """The pulses at the start of a `stimulus`, in a few figures."""
    blocks = islice(stimulus.pulse_blocks(), _MOST_BLOCKS)
    block = next((each for each in blocks if len(each.row)), None)
    if block is None:
        return Typical(None, 0, np.arange(stimulus.rows))
    width = float(f"{np.median((block.off - block.on) + block.tail):.9g}")
    starts, stops = np.sort(block.on), np.sort(block.off + block.tail)
    at_once = np.searchsorted(starts, starts, "right") - np.searchsorted(stops, starts, "right")
    counts = np.bincount(block.row, minlength=stimulus.rows)
    most_open = min(int(at_once.max()), int(np.count_nonzero(counts)))
    usually_open = min(float(np.median(at_once)), most_open)
    return Typical(width or None, most_open, np.argsort(-counts, kind="stable"), usually_open)


def traffic_of(stimulus: Stimulus) -> Traffic | None:
    """That of a `stimulus`, or None if it has no pulses."""
    found = typical(stimulus)
    if found.pulse_width is None:
        return None
    traffic = Traffic.of_pulses(found.pulse_width)._replace(
        open_rows=found.usually_open, most_open=found.most_open, rows=stimulus.rows
    )
    traffic = traffic._replace(periods=stimulus.end / traffic.period)
    if isinstance(stimulus, Presentation):
        coding = stimulus.coding
        spikes = _SPIKES_A_TRAIN if isinstance(coding, RateCoding | Replay) else 1.0
        return traffic._replace(
            frame=coding.sample_time, period=coding.period, spikes=spikes, periods=stimulus.showings
        )
    if isinstance(stimulus, Patterns):
        size = float(stimulus.patterns.sum() / len(stimulus.patterns))
        shown = stimulus.pattern_probability / (1 + stimulus.alternate)
        return traffic._replace(open_rows=size, spikes=_SPIKES_A_PATTERN * shown)
    return traffic
