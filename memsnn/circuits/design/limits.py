"""What the user allows a design to choose."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from memsnn.circuits.description import Layer

Range = tuple[float, float]
CHOSEN = ("alpha", "inhibit", "pre", "feedback", "neuron", "homeostasis")
"""The keys and tables of a layer that a design sets."""

_ANY: Range = (-math.inf, math.inf)


@dataclass(frozen=True)
class Limits:
    """Keys count from the layer, as in "neuron.v_th"."""

    ranges: Mapping[str, Range] = field(default_factory=dict)  # a kept number has equal ends
    kept: Mapping[str, Any] = field(default_factory=dict)  # numbers, lists and choices alike
    stretch: Range = (0.0, math.inf)  # of the factor on the input's times
    voltage: float | None = None  # the largest, of any source and across any cell

    @classmethod
    def keeping(cls, layer: Layer, keys: Collection[str], **others: Any) -> "Limits":
        """Those that keep some `keys` or tables as `layer` has them. `others` are more fields."""
        kept: dict[str, Any] = {}
        for name in CHOSEN:
            part = getattr(layer, name)
            if part is None or isinstance(part, float):
                kept |= {name: part} if name in keys else {}
                continue
            for key, value in part.entries().items():
                if value is not None and (name in keys or f"{name}.{key}" in keys):
                    kept[f"{name}.{key}"] = value
        numbers = {key: each for key, each in kept.items() if isinstance(each, float | np.ndarray)}
        ranges = {key: (float(np.median(each)),) * 2 for key, each in numbers.items()}
        return cls(ranges, kept, **others)

    def of(self, key: str) -> Range:
        return self.ranges.get(key, _ANY)

    def clip(self, key: str, value: float) -> float:
        return clipped(value, *self.of(key))

    def chosen(self, key: str, value: float) -> float:
        """The round number near `value` that `key` may take."""
        return self.clip(key, rounded(value))


def clipped(value: float, low: float, high: float) -> float:
    return float(min(max(value, low), high))


def rounded(value: float, digits: int = 3) -> float:
    """`value` to so many significant `digits`."""
    return float(f"{value:.{digits}g}")
