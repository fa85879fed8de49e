"""Finding the waveforms, neurons and time scale with which a circuit learns."""

from memsnn.studies.tuning.result import TuningResult
from memsnn.studies.tuning.tune import tune

__all__ = ["TuningResult", "tune"]
