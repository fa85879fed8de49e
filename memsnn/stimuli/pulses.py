"""Gate pulses at arbitrary times."""

from collections.abc import Iterator
from typing import Self

import numpy as np
from pydantic import model_validator

from memsnn.errors import InputError
from memsnn.limits import MAX_DURATION, MAX_ROWS
from memsnn.parameters import Floats, Integers, parameter
from memsnn.stimuli.gates import Gates
from memsnn.stimuli.pulse_block import PulseBlock
from memsnn.stimuli.stimulus import Stimulus


class Pulses(Stimulus):
    """Pulses at any times: number k opens `row[k]` from `start[k]` to `stop[k]`.

    They may come in any order, and may overlap.
    """

    model_name = "pulses"

    row: Integers = parameter(..., "", "The row that each pulse opens", at_least=0)
    start: Floats = parameter(..., "s", "When each pulse begins", at_least=0)
    stop: Floats = parameter(..., "s", "When each pulse ends", at_least=0)
    rows: int = parameter(..., "", "Number of rows", at_least=1, at_most=MAX_ROWS)
    duration: float | None = parameter(
        None,
        "s",
        "Length of the run, which cuts later pulses; by default until the last pulse ends",
        above=0,
        at_most=MAX_DURATION,
    )

    @model_validator(mode="after")
    def _pulses_fit(self) -> Self:
        if np.ndim(self.row) != 1 or not np.shape(self.row) == np.shape(self.start) == np.shape(
            self.stop
        ):
            raise InputError("row, start and stop must be lists of one length")
        if np.any(self.row >= self.rows):
            pulse = np.argmax(self.row)
            reason = f"is {self.rows}, but pulse {pulse} opens row {self.row[pulse]}"
            raise InputError(f"{reason}; indices start at 0", "rows")
        if np.any(self.stop < self.start):
            pulse = np.argmax(self.stop < self.start)
            raise InputError(
                f"pulse {pulse} stops at {self.stop[pulse]:g} s, "
                f"before it starts at {self.start[pulse]:g} s"
            )
        if not 0 < self.end <= MAX_DURATION:
            reason = f"is needed, since the pulses end at {self.end:g} s"
            raise InputError(f"{reason}; a run lasts up to {MAX_DURATION:g} s", "duration")
        return self

    @property
    def end(self) -> float:
        return float(self.stop.max(initial=0.0)) if self.duration is None else self.duration

    def blocks(self) -> Iterator[Gates]:
        return self._whole().gates(self.rows)

    def pulse_blocks(self) -> Iterator[PulseBlock]:
        return self._whole().divided(self.rows)

    def _whole(self) -> PulseBlock:
        return PulseBlock(np.array([0.0, self.end]), self.row, self.start, self.stop)
