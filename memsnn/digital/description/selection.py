"""Rules by which a handler chooses among the spikes of one step."""

from typing import Any, ClassVar

import numpy as np

from memsnn.description import Model
from memsnn.digital.functions import helper, uniform
from memsnn.errors import InputError
from memsnn.parameters import Integers, parameter


class Selection(Model):
    """`select(h, spikes, step)` is compiled by Numba.

    It moves the spikes that pass to the front of `spikes`, which comes sorted, and returns how many
    there are. `h` holds `constants`, `key` for random numbers, and the arrays `scratch` of `size`.
    """

    choice_key = "rule"
    merges: ClassVar[bool] = False
    """Whether it takes several sources."""

    def constants(self, size: int) -> dict[str, Any]:
        return {}

    @staticmethod
    def select(h: Any, spikes: Any, step: int) -> int:
        raise NotImplementedError


class Union(Selection):
    """Passes each index that any source fired, once."""

    model_name = "union"
    merges = True

    @staticmethod
    def select(h: Any, spikes: Any, step: int) -> int:
        return len(spikes)


class KWinners(Selection):
    """Passes k spikes, drawn at random, or all if there are no more."""

    model_name = "k-wta"

    k: int = parameter(1, "", "Number of winners in each step", at_least=1)

    def constants(self, size: int) -> dict[str, Any]:
        return {"k": self.k, "group": np.zeros(size, np.int64)}

    @staticmethod
    def select(h: Any, spikes: Any, step: int) -> int:
        kept = start = 0
        while start < len(spikes):
            stop, wanted = _group_end(h, spikes, start), h.k
            for place in range(start, stop):
                if uniform(h.key, step, place) * (stop - place) < wanted:
                    spikes[kept] = spikes[place]
                    kept, wanted = kept + 1, wanted - 1
            start = stop
        return kept


class KWinnersPerGroup(KWinners):
    """Passes up to k spikes of each group, drawn at random."""

    model_name = "per-group-wta"

    borders: Integers = parameter(
        ..., "", "The first index of each group but the first", at_least=0
    )

    def constants(self, size: int) -> dict[str, Any]:
        borders = np.atleast_1d(self.borders)
        if borders.ndim > 1 or np.any(np.diff(borders) <= 0) or borders.max(initial=0) > size:
            raise InputError(f"must be a rising list that goes no further than {size}", "borders")
        return {"k": self.k, "group": np.searchsorted(borders, np.arange(size), side="right")}


class WinningGroups(KWinnersPerGroup):
    """Passes every spike of the k groups with the most spikes; ties are drawn at random."""

    model_name = "group-wta"

    @staticmethod
    def select(h: Any, spikes: Any, step: int) -> int:
        groups = start = 0
        while start < len(spikes):
            stop = _group_end(h, spikes, start)
            h.scratch[groups] = stop - start + uniform(h.key, step, groups)
            groups, start = groups + 1, stop
        for _ in range(min(h.k, groups)):
            h.scratch[np.argmax(h.scratch[:groups])] = -1  # marks a winner
        kept = start = 0
        for group in range(groups):
            stop = _group_end(h, spikes, start)
            for place in range(start, stop if h.scratch[group] < 0 else start):
                spikes[kept] = spikes[place]
                kept += 1
            start = stop
        return kept


@helper
def _group_end(h: Any, spikes: Any, start: int) -> int:
    stop = start + 1
    while stop < len(spikes) and h.group[spikes[stop]] == h.group[spikes[start]]:
        stop += 1
    return stop
