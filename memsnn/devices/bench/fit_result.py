"""A fitted device, and how well it follows its measurements."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from memsnn.devices.bench.measurement import Measurement
from memsnn.devices.bench.read_range import read_range
from memsnn.devices.device import Device
from memsnn.devices.imperfections import Imperfections
from memsnn.parameters import Floats

_QUANTITIES = ("current", "conductance", "state", "retention")


class Rank(NamedTuple):
    """How one model of several did. `misfit` is what the fit minimises; None if it failed."""

    name: str
    misfit: float | None = None
    relative_error: float | None = None
    read_error: float | None = None
    parameters: int = 0


@dataclass(frozen=True, eq=False)
class Fit:
    """The measurements are in the model's polarity: if `reversed`, their signs were turned.

    Of several devices, `device` is the median one, and `modelled` has each one's own values.
    """

    device: Device
    fitted: tuple[str, ...]
    undetermined: tuple[str, ...]  # other values fit the measurements as well
    reversed: bool
    measurements: tuple[Measurement, ...]
    initial_states: tuple[float, ...]
    modelled: tuple[Floats, ...]  # a value for each reading
    imperfections: Imperfections = field(default_factory=Imperfections)
    ranking: tuple[Rank, ...] = ()  # the models tried, if several were; the chosen one first

    @property
    def relative_errors(self) -> list[float]:
        """The RMS error over the RMS reading, for each measurement."""
        pairs = zip(self.modelled, self.measurements, strict=True)
        return [_relative_error(model, each.readings) for model, each in pairs]

    @property
    def relative_error(self) -> float:
        """The relative error of all sweeps; without any, of all trains or all retention curves."""
        quantity = min((each.quantity for each in self.measurements), key=_QUANTITIES.index)
        pairs = zip(self.modelled, self.measurements, strict=True)
        chosen = [(model, each.readings) for model, each in pairs if each.quantity == quantity]
        return _relative_error(*np.hstack(chosen))

    @property
    def read_errors(self) -> list[float | None]:
        """For each measurement, the factor by which the model misses the current at low voltage.

        It is at least 1, and None for readings without a unit.
        """
        pairs = zip(self.modelled, self.measurements, strict=True)
        return [read_range(each).error(model, each.readings) for model, each in pairs]

    @property
    def read_error(self) -> float | None:
        """The largest of the `read_errors`. Retention curves count only if nothing else does."""
        pairs = zip(self.read_errors, self.measurements, strict=True)
        known = [(each.quantity != "retention", error) for error, each in pairs if error]
        return max(known)[1] if known else None


def _relative_error(model: Floats, readings: Floats) -> float:
    return float(np.linalg.norm(model - readings) / np.linalg.norm(readings))
