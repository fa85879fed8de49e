"""Labelling the neurons of a held circuit, and testing it."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from memsnn.circuits import Circuit, Layer, LayerState, Solver
from memsnn.circuits.run import CircuitRun
from memsnn.cores import usable_cores
from memsnn.metrics.classification import CIRCUIT_VOTES, Evaluation, Readout
from memsnn.spikes import Spikes
from memsnn.stimuli import Presentation
from memsnn.studies.experiments.experiment import Progress

Respond = Callable[[Presentation], Spikes]
"""Gives the spikes of the last layer, from rest, for some showings."""

_CHUNK = 500  # showings that follow each other; it is fixed, so that the cores change no result
_MOST_THREADS = 8
_WARM_UP = 32


class Exam(NamedTuple):
    """The showings that label the neurons, and those that test them."""

    calibration: Presentation
    test: Presentation

    @property
    def showings(self) -> int:
        return self.calibration.showings + self.test.showings

    def first(self, count: int) -> "Exam":
        """Only the first `count` showings of each."""
        return Exam(self.calibration.part(0, count), self.test.part(0, count))

    def evaluate(self, respond: Respond, progress: Progress | None = None) -> Evaluation:
        """Label the neurons whose spikes `respond` gives, and test them.

        `progress` is called with the share done.
        """
        calibration, test = spike_counts(self, respond, progress)
        labels, classes = self.calibration.labels(), len(self.test.samples.classes)
        readout = Readout.voting(calibration, labels, classes, 1, CIRCUIT_VOTES)
        return readout.evaluated(test, self.test.labels())


def spike_counts(
    presentations: Sequence[Presentation], respond: Respond, progress: Progress | None
) -> list[Any]:
    """For each of the `presentations`, a sparse matrix of showings by the neurons of `respond`.

    The cores share the work, and `progress` is called with the share done.
    """
    chunks = [
        [shown.part(start, start + _CHUNK) for start in range(0, shown.showings, _CHUNK)]
        for shown in presentations
    ]
    total, done = sum(shown.showings for shown in presentations), 0
    respond(presentations[0].part(0, _WARM_UP))  # or each thread would compile the same code
    pool = _pool(min(usable_cores(), _MOST_THREADS), os.getpid())
    tasks = [[pool.submit(_counts, respond, chunk) for chunk in each] for each in chunks]
    try:
        for task in chain(*tasks):
            done += task.result().shape[0]
            if progress:
                progress(done / total)
    finally:
        for task in chain(*tasks):
            task.cancel()  # so that Ctrl-C waits for one chunk only
    return [sparse.vstack([task.result() for task in each], "csr") for each in tasks]


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """The threads last, since each new one would leave some 30 MB behind in a heap of its own."""
    return ThreadPoolExecutor(threads)


def _counts(respond: Respond, shown: Presentation) -> Any:
    spikes = respond(shown)
    places = shown.showing_of(spikes), spikes.neurons
    return sparse.csr_matrix((np.ones(len(spikes)), places), shape=(shown.showings, spikes.size))


@dataclass(frozen=True, eq=False)
class HeldCircuit:
    """A `circuit` that does not learn, whose devices are those that `seed` drew."""

    circuit: Circuit
    seed: int
    solver: Solver

    @classmethod
    def of(
        cls, layers: Sequence[Layer], states: Sequence[LayerState], seed: int, solver: Solver
    ) -> "HeldCircuit":
        """The `layers` with the x and the thresholds of their `states`, and without a teacher.

        `seed` and `solver` are those of the training.
        """
        held = [
            layer.replace(
                learning=False,
                teacher=None,
                initial_state=state.x,
                initial_conductance=None,
                homeostasis=layer.homeostasis
                and layer.homeostasis.replace(initial=state.threshold),
            )
            for layer, state in zip(layers, states, strict=True)
        ]
        return cls(Circuit(layers=held), seed, solver)

    def respond(self, shown: Presentation) -> Spikes:
        """The spikes of the last layer, from rest, for what is `shown`."""
        options: dict[str, Any] = {"state": None, "record": None, "solver": self.solver}
        run = CircuitRun(self.circuit, shown.rows, shown.end, seed=self.seed, **options)
        return run.advance(shown.pulse_blocks())[self.circuit.names[-1]]


def figures_of_merit(found: Evaluation) -> dict[str, Any]:
    """What a summary says of the evaluation that was `found`."""
    tested = found.confusion.sum()
    return {
        "accuracy": found.accuracy[found.readout.best_vote],
        "best_vote": found.readout.best_vote,
        "accuracy_by_rule": found.accuracy,
        "test_images": int(tested),
        "unanswered": float(found.confusion[:, -1].sum() / tested),
        "spikes_per_image": found.spike_count / int(tested),
    }
