"""Which source reaches which target, once a connector has been applied."""

from dataclasses import dataclass, replace
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from memsnn.parameters import Integers

Indices = NDArray[np.integer[Any]]


@dataclass(frozen=True, eq=False)
class Edges:
    """A list of synapses. Values for them are an array of `shape`.

    Synapse i has entry `slots[i]` of that array when it is flattened, or without slots entry i.
    """

    sources: Indices
    targets: Indices
    shape: tuple[int, ...]
    slots: Indices | None = None
    shared = False

    @classmethod
    def of(cls, sources: Any, targets: Any) -> "Edges":
        return cls(np.asarray(sources, np.int32), np.asarray(targets, np.int32), (len(sources),))

    def __len__(self) -> int:
        return len(self.sources)

    def edges(self) -> "Edges":
        return self

    def outgoing(self, source: int) -> Integers:
        """The numbers of the synapses that leave a source."""
        return np.flatnonzero(self.sources == source)

    def incoming(self, target: int) -> Integers:
        """The numbers of the synapses that end on a target."""
        return np.flatnonzero(self.targets == target)

    def each(self, values: Any) -> NDArray[Any]:
        """One value for each synapse, from a number or an array of `shape`."""
        flat = np.broadcast_to(values, self.shape).reshape(-1)
        return flat if self.slots is None else flat[self.slots]

    def arranged(self, values: NDArray[Any]) -> NDArray[Any]:
        """The inverse of `each`. Entries that no synapse uses repeat the first value."""
        if self.slots is None:
            return values
        flat = np.full(prod(self.shape), values[0] if len(values) else 0, values.dtype)
        flat[self.slots] = values
        return flat.reshape(self.shape)


@dataclass(frozen=True, eq=False)
class Blocks:
    """Dense, local or shared weights, kept without a list of synapses.

    Link k joins `sources[k]` to `width` targets, `stride` apart from `firsts[k]` on. Its values
    are row `rows[k]` of an array of `shape`, whose last axis has that width. Sources are in order.
    """

    sources: Indices
    firsts: Indices
    rows: Indices
    shape: tuple[int, ...]
    stride: int = 1
    shared: bool = False  # several links use one row
    skips_self: bool = False  # no synapse joins equal indices
    by_target: bool = False  # synapses are numbered by target first

    @property
    def width(self) -> int:
        return self.shape[-1]

    def __len__(self) -> int:
        return len(self.sources) * (self.width - self.skips_self)

    def edges(self) -> Edges:
        """The same synapses as a list."""
        lanes = np.arange(self.width)
        grids = np.broadcast_arrays(
            self.sources[:, None],
            self.firsts[:, None] + self.stride * lanes,
            self.rows[:, None].astype(np.int64) * self.width + lanes,
        )
        sources, targets, slots = ((each.T if self.by_target else each).ravel() for each in grids)
        kept = sources != targets if self.skips_self else slice(None)
        return replace(Edges.of(sources[kept], targets[kept]), shape=self.shape, slots=slots[kept])


Wiring = Edges | Blocks
