"""A clockless network learns the directions in which a disc moves."""

from memsnn.studies.experiments.trajectories.evolution import Evolution, fitness, reordered
from memsnn.studies.experiments.trajectories.experiment import (
    TrajectoriesExperiment,
    TrajectoriesResult,
)

__all__ = ["Evolution", "TrajectoriesExperiment", "TrajectoriesResult", "fitness", "reordered"]
