"""What all stimuli have in common."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from pydantic import Field, model_validator

from memsnn.description import Model
from memsnn.errors import InputError
from memsnn.parameters import parameter
from memsnn.stimuli.gates import Gates
from memsnn.stimuli.pulse_block import PulseBlock


class Stimulus(Model):
    """The input of a circuit or a network: it opens and closes `rows` rows from time 0 to `end`.

    In a `1t1r` layer a row is the gate of its transistors, so the rows are also called gates. A
    subclass gives `rows`, `end` and `blocks`.
    """

    choice_key = "kind"

    if TYPE_CHECKING:  # a field of some stimuli and a property of others

        @property
        def rows(self) -> int: ...

    @property
    @abstractmethod
    def end(self) -> float:
        """How long it lasts, in seconds."""

    @abstractmethod
    def blocks(self) -> Iterator[Gates]:
        """Yield the gates from 0 to `end`, in order and without gaps.

        Each block has the `edges` of its segments in seconds, and `open`, a boolean array of
        segments by rows.
        """

    def pulse_blocks(self) -> Iterator[PulseBlock]:
        """Yield the input as lists of pulses. By default, each stretch of an open gate is one."""
        open_before = np.zeros(self.rows, bool)
        for gates in self.blocks():
            yield PulseBlock.of_gates(gates, open_before)
            open_before = gates.open[-1]

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        latest = next(base for base in cls.__mro__ if {"blocks", "pulse_blocks"} & {*vars(base)})
        if "pulse_blocks" not in vars(latest):
            # A parent's pulses are those of the parent's gates, not of these.
            cls.pulse_blocks = Stimulus.pulse_blocks  # type: ignore[method-assign]

    def seeded(self, seed: int) -> Self:
        """Return this stimulus drawing from `seed`, unless it has a seed of its own."""
        return self

    def between(self, start: float, stop: float | None = None) -> "Stimulus":
        """Return a part of the stimulus, moved to begin at time 0.

        Args:
            start: Where the part begins, in seconds.
            stop: Where it ends, in seconds; by default at the end.
        """
        return Excerpt(whole=self, start=start, stop=self.end if stop is None else stop)


class Excerpt(Stimulus):
    """A part of another stimulus."""

    model_name = "excerpt"

    whole: Stimulus = Field(description="The stimulus that the part is cut from")
    start: float = parameter(..., "s", "Time at which the part begins", at_least=0)
    stop: float = parameter(..., "s", "Time at which the part ends")

    @model_validator(mode="after")
    def _lies_inside(self) -> Self:
        if not self.start < self.stop <= self.whole.end * (1 + 1e-12):
            raise InputError(f"must lie between start and the end, {self.whole.end:g} s", "stop")
        return self

    @property
    def rows(self) -> int:
        return self.whole.rows

    @property
    def end(self) -> float:
        return self.stop - self.start

    def seeded(self, seed: int) -> Self:
        return self.replace(whole=self.whole.seeded(seed))

    def blocks(self) -> Iterator[Gates]:
        for block in self.whole.blocks():
            if block.start >= self.stop:
                return
            if block.stop > self.start:
                part = block.between(max(self.start, block.start), min(self.stop, block.stop))
                yield part._replace(edges=part.edges - self.start)

    def pulse_blocks(self) -> Iterator[PulseBlock]:
        for block in self.whole.pulse_blocks():
            if block.start >= self.stop:
                return
            if block.stop > self.start:
                part = block.between(max(self.start, block.start), min(self.stop, block.stop))
                yield part.shifted(-self.start)
