"""What a stimulus is like, judged by its first pulses."""

from itertools import islice
from typing import NamedTuple

import numpy as np

from memsnn.parameters import Integers
from memsnn.stimuli.stimulus import Stimulus

_MOST_BLOCKS = 16  # that are searched for a pulse


class Typical(NamedTuple):
    pulse_width: float | None  # the median; None where no pulse was found
    most_open: int  # rows at one time
    busiest: Integers  # all rows, that with the most pulses first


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
    return Typical(width or None, most_open, np.argsort(-counts, kind="stable"))
