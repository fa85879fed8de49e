"""A circuit on labelled input: it is trained, its neurons are labelled, and it is tested."""

from memsnn.studies.experiments.classifier.data import LabelledData
from memsnn.studies.experiments.classifier.experiment import ClassifierExperiment, ClassifierResult
from memsnn.studies.experiments.classifier.training import Training

__all__ = ["ClassifierExperiment", "ClassifierResult", "LabelledData", "Training"]
