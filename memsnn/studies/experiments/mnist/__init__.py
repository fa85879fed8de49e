"""Competing receptive fields on MNIST, after D. Gafni's thesis (Moscow State University, 2020)."""

from memsnn.studies.experiments.mnist.design import Data, Design, LearnedInhibition
from memsnn.studies.experiments.mnist.experiment import MnistExperiment, MnistResult

__all__ = ["Data", "Design", "LearnedInhibition", "MnistExperiment", "MnistResult"]
