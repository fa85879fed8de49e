"""From spike counts to classes: ways of voting, and a linear classifier."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from memsnn.extras import optional
from memsnn.parameters import Floats, Integers

VOTES = ("all", "patch", "spikes_first")
CIRCUIT_VOTES = ("spikes_first", "all", "share")
"""A circuit's layer is one patch. In `share`, each spike splits one vote among the classes."""
NO_ANSWER = -1
USUAL_PENALTY = 1e-4  # scikit-learn's default


@dataclass(frozen=True, eq=False)
class Readout:
    """`votes` is each neuron's mean count for each class: classes by patches by channels."""

    votes: Floats
    best_vote: str  # on the calibration images
    coefficients: Floats | None = None  # these are None without the linear classifier
    intercepts: Floats | None = None
    rules: tuple[str, ...] = VOTES

    @classmethod
    def calibrated(
        cls,
        counts: Any,
        labels: Any,
        classes: int,
        patches: int,
        seed: int,
        penalty: float = USUAL_PENALTY,
    ) -> "Readout":
        """The read-outs for `counts`, a sparse matrix of images by neurons, with these `labels`.

        There are so many `classes` and `patches`, and `seed` and `penalty` are those of the linear
        classifier.
        """
        voting = cls.voting(counts, labels, classes, patches, VOTES)
        return cls(
            voting.votes, voting.best_vote, *_fit_linear(counts, labels, classes, seed, penalty)
        )

    @classmethod
    def voting(
        cls, counts: Any, labels: Any, classes: int, patches: int, rules: tuple[str, ...]
    ) -> "Readout":
        """Only the votes of these `rules`, from `counts`, `labels`, `classes` and `patches`."""
        members = np.eye(classes)[labels]
        votes = ((counts.T @ members) / np.maximum(members.sum(axis=0), 1)).T.reshape(
            classes, patches, -1
        )
        answers = _vote(counts, votes)
        best = max(rules, key=lambda rule: np.sum(answers[rule] == labels))
        return cls(votes, best, rules=rules)

    def answers(self, counts: Any) -> dict[str, Integers]:
        """The class that each read-out gives each image, from its `counts`."""
        voted = _vote(counts, self.votes)
        answers = {rule: voted[rule] for rule in self.rules}
        if self.coefficients is not None:
            answers["linear"] = np.argmax(counts @ self.coefficients.T + self.intercepts, axis=1)
        return answers

    def evaluated(self, counts: Any, labels: Any) -> "Evaluation":
        """How it does on test images with these `counts` and `labels`."""
        answers, classes = self.answers(counts), len(self.votes)
        confusion = np.zeros((classes, classes + 1), np.int64)
        np.add.at(confusion, (labels, answers[self.best_vote]), 1)  # NO_ANSWER is the last
        accuracy = {rule: float(np.mean(given == labels)) for rule, given in answers.items()}
        return Evaluation(self, accuracy, confusion, int(counts.sum()))


@dataclass(frozen=True, eq=False)
class Evaluation:
    """How a circuit or a network classifies the test samples.

    Attributes:
        readout: The rules that turn spike counts into a class. Its `best_vote` names the voting
            rule that did best on the calibration samples.
        accuracy: The share of right answers under each rule, by name.
        confusion: The answers of the best vote, true classes by answers, with a last column for
            samples that got no answer.
        spike_count: The number of spikes over all test samples.
    """

    readout: Readout
    accuracy: dict[str, float]
    confusion: Integers
    spike_count: int


def linear_classifier() -> Any:
    models = optional("sklearn.linear_model", "mnist", "the linear read-out")
    return models.SGDClassifier


def _fit_linear(
    counts: Any, labels: Any, classes: int, seed: int, penalty: float
) -> tuple[Floats, Floats]:
    coefficients, intercepts = np.zeros((classes, counts.shape[1])), np.full(classes, -1e300)
    present = np.unique(labels)
    intercepts[present] = 0
    if len(present) > 1:
        with warnings.catch_warnings(action="ignore"):  # about convergence, on a handful of images
            model = linear_classifier()(alpha=penalty, random_state=seed % 2**32, n_jobs=-1)
            fitted = model.fit(counts, labels)
        scored = present[-len(fitted.coef_) :]  # of two classes, only the second has a score
        coefficients[scored], intercepts[scored] = fitted.coef_, fitted.intercept_
    return coefficients, intercepts


def _vote(counts: Any, votes: Floats) -> dict[str, Integers]:
    """Each rule adds up the neurons' counts times their votes; two first keep one term a patch."""
    classes, patches, channels = votes.shape
    listed = counts.tocoo()
    group = listed.row.astype(np.int64) * patches + listed.col // channels
    terms = listed.data[:, None] * votes.reshape(classes, -1).T[listed.col]
    order = np.lexsort((listed.col, -listed.data, group))
    firsts = np.flatnonzero(np.diff(group[order], prepend=-1))
    images = listed.row[order][firsts]
    kept = {
        "all": (listed.row, terms),
        "share": (
            listed.row,
            terms / np.maximum(votes.sum(axis=0).ravel(), 1e-300)[listed.col, None],
        ),
        "patch": (images, np.maximum.reduceat(terms[order], firsts) if len(firsts) else terms),
        "spikes_first": (images, terms[order][firsts]),
    }
    answers = {}
    for rule, (rows, values) in kept.items():
        scores = np.column_stack(
            [np.bincount(rows, column, counts.shape[0]) for column in values.T]
        )
        answers[rule] = np.where(scores.any(axis=1), scores.argmax(axis=1), NO_ANSWER)
    return answers
