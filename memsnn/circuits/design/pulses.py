"""The pulses that move x by a wanted amount."""

from dataclasses import dataclass, replace

import numpy as np

from memsnn.circuits.design.limits import Range, clipped, rounded
from memsnn.circuits.design.response import SHARES, crossing_times
from memsnn.parameters import Booleans, Floats

SHORTEST = 1e-9
_FARTHEST = 0.4  # a stronger pulse is this one, lengthened in proportion
_HALVINGS = 6


@dataclass(frozen=True)
class Pulses:
    """Rising `sizes` of voltage that move x one way, and the `widths` that give one effect."""

    sizes: Floats
    widths: Floats
    speeds: Floats  # sizes by states, in the order in which x passes them

    @classmethod
    def moving(cls, sizes: Floats, speeds: Floats, effect: float, start: float) -> "Pulses":
        """Those that move x by `effect` from `start`, both as shares of the states in `speeds`."""
        count = speeds.shape[1]
        times = crossing_times(speeds[:, int(start * count) :])
        for travel in min(effect, _FARTHEST) / 2.0 ** np.arange(_HALVINGS):  # as far as any gets
            parts = np.minimum(travel * count - np.arange(np.ceil(travel * count)), 1)
            widths = (times[:, : len(parts)] * parts).sum(axis=1)
            if np.isfinite(widths).any():
                break
        return cls(sizes, widths * effect / travel, speeds).where(np.isfinite(widths))

    def where(self, chosen: Booleans) -> "Pulses":
        return replace(self, **{key: values[chosen] for key, values in vars(self).items()})

    def preferring(self, chosen: Booleans) -> "Pulses":
        """The `chosen` ones, unless there are none."""
        return self.where(chosen) if chosen.any() else self

    def reaching_far(self) -> "Pulses":
        """Those that move x nearly everywhere that any does, and not only in the middle."""
        moves = np.isfinite(crossing_times(self.speeds)).sum(axis=1)
        return self.where(moves >= moves.max() - len(SHARES) // 100)

    @property
    def width_range(self) -> Range:
        # The last fifth of a saturating device's speed would cost any voltage.
        return min(1.2 * self.widths.min(), self.widths.max()), self.widths.max()

    def near(self, width: float) -> tuple[float, float]:
        """The size and the width of the weakest pulse that needs no more than about `width`."""
        first = np.argmax(self.widths <= clipped(width, *self.width_range))
        return float(self.sizes[first]), float(self.widths[first])

    def size_for(self, width: float) -> float:
        """The size that comes nearest to the effect in just that `width`."""
        first = int(np.searchsorted(self.sizes, self.near(width)[0]))
        pair = slice(max(first - 1, 0), first + 1)
        size = np.interp(-np.log(width), -np.log(self.widths[pair]), self.sizes[pair])
        digits = 3 + np.ceil(-np.log10(max(np.ptp(self.sizes[pair]) / size, 1e-6)) - 1)
        return clipped(rounded(size, int(digits)), self.sizes[0], self.sizes[-1])
