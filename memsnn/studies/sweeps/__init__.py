"""One experiment, over a grid of values and over seeds."""

from memsnn.studies.sweeps.result import SweepResult
from memsnn.studies.sweeps.sweep import sweep

__all__ = ["SweepResult", "sweep"]
