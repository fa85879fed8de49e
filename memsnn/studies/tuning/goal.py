"""Which experiments can be tuned, and how their runs are scored."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from memsnn.errors import InputError, under_key
from memsnn.stimuli import Patterns, Stimulus
from memsnn.studies.experiments.circuit import CircuitExperiment
from memsnn.studies.experiments.classifier import ClassifierExperiment
from memsnn.studies.experiments.experiment import Experiment
from memsnn.studies.sweeps.tasks import Row

Tunable = CircuitExperiment | ClassifierExperiment


class Goal(ABC):
    """What the first layer of an `experiment` is to learn from a `stimulus`."""

    name: str
    least_that_learns: float  # as a share of what the untrained circuit lacks to a score of 1
    experiment: Tunable
    stimulus: Stimulus

    @abstractmethod
    def scores(self, row: Row) -> list[float]:
        """The figures of a run that did not fail, from its `row`. The least is its score."""

    def score(self, row: Row) -> float:
        """That of the run with this `row`. One that failed, or has none, scores 0."""
        return 0.0 if row["error"] else min(self.scores(row))

    @property
    def notes(self) -> list[str]:
        """What a reader of the score should know."""
        return []

    def untrained(self, tuned: Any) -> Tunable | None:
        """The `tuned` experiment without learning, where that scores above 0."""
        return None


class _LearnPatterns(Goal):
    name = "correlation of the worst pattern"
    least_that_learns = 0.6  # a blend of three patterns scores 0.4

    def __init__(self, experiment: CircuitExperiment) -> None:
        stimulus, columns = experiment.stimulus, experiment.layer[0].columns
        if not isinstance(stimulus, Patterns):
            raise InputError(
                f"is {stimulus.model_name!r}, which does not say what is to be learned. tune "
                'scores kind = "patterns", or labelled input in a [data] table',
                "stimulus.kind",
            )
        self.experiment, self.stimulus = experiment, stimulus.seeded(experiment.seed)
        flat = stimulus.patterns.reshape(len(stimulus.patterns), -1)
        with under_key("stimulus"):
            for index in np.flatnonzero(flat.all(axis=1) | ~flat.any(axis=1)):
                reason = "is the same everywhere, so nothing correlates with it"
                raise InputError(reason, f"patterns.{index}")
            if not stimulus.pattern_probability:
                raise InputError("is 0, so no pattern is ever shown", "pattern_probability")
            if stimulus.replace_every is not None:
                reason = "leaves only the last pattern in x, but tune scores all; tune without it"
                raise InputError(reason, "replace_every")
        if columns < len(flat):
            reason = f"is {columns}, and each of the {len(flat)} patterns needs a neuron of its own"
            raise InputError(reason, "layer.0.columns")

    def scores(self, row: Row) -> list[float]:
        found = [value for key, value in row.items() if key.startswith("pattern_correlation")]
        return np.nan_to_num(np.array(found, float)).tolist()

    @property
    def notes(self) -> list[str]:
        if len(self.experiment.layer) == 1:
            return []
        return ["Only the first layer is scored, so the others keep their values."]


class _Classify(Goal):
    name = "accuracy"
    least_that_learns = 0.1

    def __init__(self, experiment: ClassifierExperiment) -> None:
        if len(experiment.layer) > 1:
            reason = "tune sets one layer, but the accuracy depends on all of these"
            raise InputError(reason, "layer")
        if not experiment.data.train:
            raise InputError("is 0, so nothing is learned", "data.train")
        splits = experiment.splits()
        experiment.exam(splits)  # its mistakes would otherwise fail every candidate
        self.experiment = experiment
        self.stimulus = experiment.presentation(splits.train, "training", experiment.data.train)

    def scores(self, row: Row) -> list[float]:
        return [row["accuracy"]]

    @property
    def notes(self) -> list[str]:
        data = self.experiment.entries()["data"]
        if data.patterns is not None and not data.has_test_source:  # each seed draws new ones
            return []
        return ["The search saw these test samples; for a figure to publish, test on others."]

    def untrained(self, tuned: ClassifierExperiment) -> Tunable:
        return tuned.replace(data=tuned.data.replace(train=0))


def goal_of(experiment: Experiment[object]) -> Goal:
    """That of an `experiment`, which is refused if it has no score."""
    if not isinstance(experiment, CircuitExperiment | ClassifierExperiment):
        raise InputError(
            f"is a {experiment.kind_name} experiment. tune takes an analog circuit that learns "
            "patterns or labelled input; `memsnn sweep` varies the keys of any other"
        )
    if not experiment.layer[0].learning:
        raise InputError("is false, so nothing can be learned", "layer.0.learning")
    if isinstance(experiment, ClassifierExperiment):
        return _Classify(experiment)
    return _LearnPatterns(experiment)
