"""A trained circuit, held and scored on labelled input."""

import re
import time
from collections.abc import Iterable, Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from memsnn.circuits import CircuitResult
from memsnn.description import Description, Model
from memsnn.errors import InputError, under_key
from memsnn.formats.experiments.document import Table
from memsnn.formats.experiments.points import change_document
from memsnn.formats.experiments.references import References
from memsnn.metrics.classification import Evaluation
from memsnn.results import Composite, only_part, parts_of
from memsnn.stimuli import Frames, Images, Patterns, Presentation, Samples
from memsnn.studies.experiments.classifier.data import SOURCES, Splits, size_of
from memsnn.studies.experiments.classifier.experiment import (
    ClassifierExperiment,
    ClassifierResult,
    draw_evaluation,
    write_evaluation,
)
from memsnn.studies.experiments.classifier.testing import Exam, HeldCircuit, figures_of_merit
from memsnn.studies.experiments.experiment import Progress, Run
from memsnn.studies.saving import save_folder, short

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ONLY_IN_TRAINING = re.compile(
    r"data\.(train|curve_interval|curve_images|holdout)|(training|record)(\..*)?|data|layer(\.[^.]+)?"
    r"|layer\.[^.]+\.(columns|learning|initial_\w+|(homeostasis|teacher)(\..*)?"
    r"|imperfections\.(switching_noise|retention_\w+))"
)
_TEST_SOURCES = ("test_path", "test_samples")
_ABOUT_THE_SOURCE = ("labels", "label_column", "white", "invert", "holdout", "test_labels")


@dataclass(frozen=True, eq=False, repr=False)
class Score:
    """How a trained circuit classifies labelled samples.

    Attributes:
        evaluation: The accuracy under each voting rule, and the confusion matrix.
        classes: The name of each class, in the order of that matrix.
        summary: The figures as summary.json holds them, such as `accuracy`.
    """

    evaluation: Evaluation
    classes: tuple[str, ...]
    summary: dict[str, Any]

    def figures(self) -> dict[str, "Figure"]:
        """Return the figures that `save` writes, by name."""
        return dict(self._draw())

    def save(self, folder: str | Path, *, plots: bool = True, force: bool = False) -> None:
        """Write confusion.csv, neuron_labels.csv and summary.json.

        Args:
            folder: Where to write. It is made if it does not exist.
            plots: Write the figures too.
            force: Replace an earlier result in the folder, which is otherwise refused.
        """

        def write(scratch: Path) -> None:
            write_evaluation(self.evaluation, self.classes, scratch)

        save_folder(folder, write, self._draw() if plots else (), self.summary, force)

    def _draw(self) -> Iterator[tuple[str, "Figure"]]:
        return draw_evaluation(self.evaluation, self.classes)

    def __repr__(self) -> str:
        return "\n".join(
            f"{key}: {short(value)}" for key, value in self.summary.items() if value != {}
        )


def score(
    trained: CircuitResult | Composite,
    changes: Mapping[str, Any] | None = None,
    *,
    progress: Progress | None = None,
) -> Score:
    """Test a trained circuit as a classifier, with learning off.

    The neurons of the last layer get their labels from training samples, and then vote on the test
    samples. This is what `memsnn test` does.

    Args:
        trained: A circuit's result, or a run that holds one.
        changes: Values by dotted key of a classifier's file, as in
            `{"data.test_path": "mine.csv"}`. Without any, the circuit sees the run's own samples or
            patterns.
        progress: Called now and then with the share that is done, from 0 to 1.

    Returns:
        The accuracy and the confusion matrix.
    """
    began, (held, exam) = time.perf_counter(), prepared(trained, changes or {})
    found = exam.evaluate(held.respond, progress)
    noted = {
        key: value if isinstance(value, str | int | float) else repr(value)[:200]
        for key, value in (changes or {}).items()
    }
    summary = figures_of_merit(found) | {"wall_s": time.perf_counter() - began, "changes": noted}
    return Score(found, exam.test.samples.classes, summary)


def prepared(
    trained: CircuitResult | Composite, changes: Mapping[str, Any]
) -> tuple[HeldCircuit, Exam]:
    """The held circuit of a `trained` run, and what it is to be shown, after some `changes`."""
    result, before = only_part(trained, CircuitResult), _as_classifier(trained)
    experiment = _changed(before, changes)
    splits = _splits(trained, before, experiment, changes)
    if splits.train.rows != (rows := len(result.layers[0].x)):
        reason = f"{size_of(splits.train)} need {splits.train.rows:,} rows"
        raise InputError(f"{reason}, but the circuit has {rows:,}", "data")
    known = getattr(result.stimulus, "shape", ())
    if len(known) == len(splits.train.shape) > 1 and known != splits.train.shape:
        learned = " x ".join(map(str, known))
        raise InputError(
            f"holds {size_of(splits.train)}, but the circuit learned {learned}", "data"
        )
    states, seed = result.state.layers, result.state.seed
    held = HeldCircuit.of(experiment.layer, states, seed, experiment.solver)
    return held, experiment.exam(splits)


def _as_classifier(trained: CircuitResult | Composite) -> ClassifierExperiment:
    """The run's own experiment, or one that shows its circuit the same kind of input."""
    if isinstance(trained, Run) and isinstance(trained.experiment, ClassifierExperiment):
        return trained.experiment
    result = only_part(trained, CircuitResult)
    shown, layers = result.stimulus, result.circuit.layers
    entries: dict[str, Any] = {"seed": result.seed, "layer": layers, "solver": result.solver}
    if isinstance(shown, Presentation):
        entries |= {"coding": shown.coding, "data": {"flip": shown.flip}}
    elif frame_time := getattr(shown, "frame_time", None):
        # The rest lets a neuron's feedback end, so that it can answer the next sample too.
        rest = max(float(np.max(layer.feedback.length + layer.own_hold)) for layer in layers)
        entries["coding"] = {"kind": "threshold", "sample_time": frame_time, "rest": rest}
    if isinstance(shown, Patterns):
        entries["data"] = {"patterns": shown.patterns, "calibration": 1000, "test": 1000}
    elif isinstance(shown, Frames) and shown.labels:
        samples, count = Images(values=shown.frames, labels=shown.labels), len(shown.labels)
        sizes = {"train": count, "calibration": count, "test": count}
        entries["data"] = {"samples": samples, "test_samples": samples} | sizes
    return ClassifierExperiment(**entries)


def _changed(before: ClassifierExperiment, changes: Mapping[str, Any]) -> ClassifierExperiment:
    for key in changes:
        if _ONLY_IN_TRAINING.fullmatch(key):
            raise InputError("cannot change once the circuit is trained and held", key)
    document = _document(before)
    data = document.setdefault("data", {})
    # A new source takes the place of the old one, with all that was said about it.
    if any(f"data.{key}" in changes for key in SOURCES):
        dropped: tuple[str, ...] = (*SOURCES, *_TEST_SOURCES, *_ABOUT_THE_SOURCE)
    elif any(f"data.{key}" in changes for key in _TEST_SOURCES):
        dropped = (*_TEST_SOURCES, "test_labels", "holdout")
    else:
        dropped = ()
    for key in dropped:
        data.pop(key, None)
    if changes.get("coding.kind", before.coding.model_name) != before.coding.model_name:
        document["coding"] = {"sample_time": before.coding.sample_time, "rest": before.coding.rest}
    references = References(Path())
    change_document(document, deepcopy(dict(changes)), references)
    references.import_models(document)
    experiment = ClassifierExperiment.from_document(document, references)
    for index, (old, new) in enumerate(zip(before.layer, experiment.layer, strict=True)):
        if old.homeostasis and not np.array_equal(old.neuron.v_th, new.neuron.v_th):
            reason = "has no effect, since the trained thresholds are held"
            raise InputError(reason, f"layer.{index}.neuron.v_th")
    return experiment


def _document(described: Description) -> Table:
    """The table that a file would hold for it. A model is named by its class, to import nothing."""

    def plain(value: Any) -> Any:
        if isinstance(value, Description) and not isinstance(value, Samples):
            return _document(value)
        if isinstance(value, tuple | list):
            return list(map(plain, value))
        return dict(value) if isinstance(value, dict) else value

    entries = {key: plain(value) for key, value in described.entries().items() if value is not None}
    return (
        {described.choice_key: type(described)} if isinstance(described, Model) else {}
    ) | entries


def _splits(
    trained: CircuitResult | Composite,
    before: ClassifierExperiment,
    after: ClassifierExperiment,
    keys: Iterable[str],
) -> Splits:
    """Those that the run holds, as far as they will do, so that it needs no files."""
    old, new = before.data, after.data
    stored = next((each.splits for each in parts_of(trained, ClassifierResult)), None)
    changed = {key.split(".")[1] for key in keys if key.startswith("data.")}
    if stored is None:
        if all(getattr(new, key) is None for key in SOURCES):
            raise InputError("is required, since the run holds no labelled input", "data.path")
        return after.splits()
    lacks_train = new.calibration > len(stored.train) >= old.most_for_training
    lacks_test = new.test > len(stored.test) >= old.test
    if lacks_train or changed & {*SOURCES, "labels", "white", "invert"}:
        return after.splits()
    if new.has_test_source and (lacks_test or changed - {"test", "calibration", "flip"}):
        with under_key("data"):
            return new.with_test_of_its_own(stored.train)
    return after.splits() if lacks_test or "label_column" in changed else stored
