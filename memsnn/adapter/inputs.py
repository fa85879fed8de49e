"""A stimulus as the listed spikes of a network's inputs."""

from typing import NamedTuple

import numpy as np

from memsnn.digital import Input, SpikeList
from memsnn.digital.description.clock import to_steps
from memsnn.parameters import Integers
from memsnn.stimuli import Stimulus
from memsnn.stimuli.pulse_block import PulseBlock

INPUT, CLOSINGS = "gates", "closings"


class Listed(NamedTuple):
    """Some `inputs`, which cover a stimulus up to the time `end`, but for the rows `opened`."""

    inputs: list[Input]
    end: float
    opened: Integers


def listed_inputs(
    stimulus: Stimulus, dt: float, with_closings: bool, most: int, is_early: bool = False
) -> Listed:
    """The spikes of a `stimulus` at steps of `dt`, which stop soon after the `most`.

    There is one at the start of each pulse. Or, `with_closings`, there is one where a row opens,
    and one from a second input where it closes. If the input `is_early` by a step, the rows that
    open at time 0 have no spike.
    """
    names = (INPUT, CLOSINGS) if with_closings else (INPUT,)
    # A spike is one number, step * rows + row, which halves the memory and sorts fast.
    parts: list[list[Integers]] = [[] for _ in names]
    rows, count, end = stimulus.rows, 0, stimulus.end
    for block in stimulus.pulse_blocks():
        if count > most:
            end = block.start
            break
        found = _edges(block, dt, rows) if with_closings else [_starts(block, dt, rows)]
        for kept, keys in zip(parts, found, strict=True):
            kept.append(np.sort(keys))
            count += len(keys)
    inputs, opened = [], []
    for name in names:
        step, neuron = np.divmod(np.concatenate(parts.pop(0)), rows)
        step -= is_early
        first = np.searchsorted(step, 0)
        opened.append(neuron[:first].copy())
        spikes = SpikeList(step=step[first:], neuron=neuron[first:])
        inputs.append(Input(name=name, size=rows, spikes=spikes))
    return Listed(inputs, end, opened[0])


def _starts(block: PulseBlock, dt: float, rows: int) -> Integers:
    begins = (block.on >= block.start) & (block.on < block.stop)
    return to_steps(block.on[begins], dt) * rows + block.row[begins]


def _edges(block: PulseBlock, dt: float, rows: int) -> list[Integers]:
    """Pulses of one row that touch or overlap are one. All close at the end of the block."""
    on, off = (
        to_steps(np.clip(times, block.start, block.stop), dt)
        for times in (block.on, block.off + block.tail)
    )
    # With the rows laid end to end on one line, a running maximum merges each row's pulses.
    length = to_steps(block.stop, dt) + 1
    on, off = (steps[off > on] + block.row[off > on] * length for steps in (on, off))
    order = np.argsort(on)
    on, off = on[order], np.maximum.accumulate(off[order])
    is_first = on > np.append(-1, off[:-1])
    merged = (np.divmod(each, length) for each in (on[is_first], off[np.roll(is_first, -1)]))
    return [step * rows + row for row, step in merged]
