"""The experiment of training a circuit on labelled input, and testing it."""

import hashlib
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from pydantic import Field, model_validator

from memsnn.checkpoints import NO_CHECKPOINTS, Checkpoints
from memsnn.circuits import Circuit, CircuitResult, Layer, Recording, Solver
from memsnn.circuits.run import CircuitRun
from memsnn.errors import InputError, under_key, warn
from memsnn.formats.archive import Format, fingerprints
from memsnn.formats.experiments.circuits import read_layers
from memsnn.formats.experiments.document import Table
from memsnn.formats.experiments.references import References
from memsnn.formats.experiments.stimuli import read_stimulus
from memsnn.formats.results import write_columns, write_matrix, write_spikes
from memsnn.metrics.classification import Evaluation
from memsnn.parameters import Floats
from memsnn.results import Composite
from memsnn.seeding import random_stream
from memsnn.stimuli import Coding, Presentation, Recordings, Samples
from memsnn.stimuli.coding import ImageCoding, Periodic
from memsnn.studies.experiments.advice import Times, likely_problems, times_in, warn_of
from memsnn.studies.experiments.circuit import (
    circuit_figures,
    draw_circuit,
    fed_layers,
    write_circuit_tables,
)
from memsnn.studies.experiments.classifier.data import FILE_KEYS, LabelledData, Splits, size_of
from memsnn.studies.experiments.classifier.testing import Exam, HeldCircuit, figures_of_merit
from memsnn.studies.experiments.classifier.training import Training
from memsnn.studies.experiments.data import with_absolute_paths
from memsnn.studies.experiments.experiment import Experiment, Progress, Run
from memsnn.studies.experiments.unrecorded import without_defaults

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SNAPSHOT_SHARES = np.array([0.02, 0.06, 0.1, 0.2, 0.4, 0.7])  # those that `state_maps` draws
_SNAPSHOT_VALUES = 8_000_000
_PARCEL = Format("memsnn samples", version=1)


@dataclass(frozen=True, eq=False, repr=False)
class ClassifierResult(Composite):
    """A circuit that was trained on labelled samples, and its test.

    Attributes:
        training: The circuit's run. Its stimulus holds the training samples.
        test_samples: The samples that it was tested on.
        evaluation: The accuracy under each voting rule, and the confusion matrix.
        curve: The learning curve, with the column `images` and an accuracy for each voting rule.
        training_time: The seconds that training took on the computer.
        wall_time: The seconds that the whole experiment took.
    """

    training: CircuitResult
    test_samples: Samples
    evaluation: Evaluation
    curve: dict[str, Floats]
    training_time: float
    wall_time: float

    @property
    def splits(self) -> Splits:
        """The samples, as `train` and `test`."""
        assert isinstance(self.training.stimulus, Presentation)
        return Splits(self.training.stimulus.samples, self.test_samples)

    def parts(self) -> tuple[CircuitResult]:
        return (self.training,)

    def __repr__(self) -> str:
        times = f"Trained in {self.training_time:.3g} s, {self.wall_time:.3g} s in all"
        return "\n".join([times, *repr(self.training).split("\n")[1:]])


class ClassifierExperiment(Experiment[ClassifierResult]):
    """Trains a circuit on labelled samples, and tests it as a classifier.

    After training, learning is held. The neurons of the last layer get their labels from training
    samples, and then vote on the test samples.
    """

    kind_name = "classifier"
    packages = ("jax", "diffrax")

    data: LabelledData = Field(
        default_factory=LabelledData,
        description="Where the samples are, and how many are shown; MNIST if omitted",
    )
    coding: Coding = Field(
        default_factory=Periodic,
        description="How a sample becomes pulses on the rows; `periodic` if omitted",
    )
    training: Training = Field(
        default_factory=Training,
        description="The teacher and the target rate that apply during training",
    )
    layer: tuple[Layer, ...] = Field(description="The layers, in order")
    solver: Solver = Field(
        default_factory=Solver, description="The accuracy of the run, and the limits that stop it"
    )
    record: Recording = Field(
        default_factory=Recording, description="The traces and snapshots to keep of the training"
    )

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        try:
            Circuit(layers=self.layer)
        except InputError as error:
            raise InputError(error.reason, error.key.replace("layers", "layer", 1)) from None
        with under_key("training"):
            self.training.check(self.layer, self.coding)
        return self

    @classmethod
    def from_document(cls, document: Table, references: References) -> Self:
        entries = dict(with_absolute_paths(document, references, *FILE_KEYS))
        data = entries.get("data")
        if isinstance(data, dict) and isinstance(data.get("patterns"), list | str):
            with under_key("data"):
                read = read_stimulus({"kind": "patterns", "patterns": data["patterns"]}, references)
            entries["data"] = data | {"patterns": read.entries()["patterns"]}
        if "layer" in entries:
            with under_key("layer"):
                entries["layer"] = read_layers(entries["layer"], None, references)
        return cls(**entries)

    def times(self) -> Times:
        """Return the times that scale with the input, by dotted key; none if they are fixed."""
        if not isinstance(self.coding, ImageCoding) or any(layer.teacher for layer in self.layer):
            return {}
        return times_in({"coding": self.coding, "training": self.training}, self.record)

    def analog_layers(self) -> dict[str, tuple[Layer, float | None, Solver]]:
        circuit = Circuit(layers=self.layer)
        return fed_layers(circuit, circuit.names, self.coding.width, self.solver)

    def unrecorded(self) -> Self:
        return self.replace(
            data=self.data.replace(curve_interval=0),
            record=without_defaults(self.record, "snapshots"),
        )

    def packed(self) -> dict[str, bytes]:
        if self.data.patterns is not None and self.data.test_path is None:
            return {}
        with tempfile.TemporaryDirectory() as folder:
            _PARCEL.write(Path(folder, "samples.h5"), self.splits()._asdict())
            return {"samples.h5": Path(folder, "samples.h5").read_bytes()}

    def unpacked(self, files: dict[str, bytes]) -> Self:
        if not files:
            return self
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "samples.h5").write_bytes(files["samples.h5"])
            with _PARCEL.read(Path(folder, "samples.h5")) as content:
                return self.replace(data=self.data.as_read(content["train"], content["test"]))

    def splits(self) -> Splits:
        """Read the samples, and return them as `train` and `test`."""
        with under_key("data"):
            return self.data.splits()

    def presentation(self, samples: Samples, purpose: str, count: int) -> Presentation:
        """Return the stimulus that shows some samples in this experiment's coding.

        Args:
            samples: What to show.
            purpose: `training`, `calibration` or `test`. Each has random numbers of its own.
            count: The number of showings.
        """
        try:
            return Presentation(
                samples=samples,
                coding=self.coding,
                count=count,
                shuffle=purpose == "training" or self.data.patterns is not None,
                flip=self.data.flip,
                seed=int(random_stream(self.seed, "showings", purpose).integers(2**63)),
            )
        except InputError as error:
            raise (error.under("data") if error.key == "flip" else error) from None

    def exam(self, splits: Splits) -> Exam:
        """Return the showings of these `splits` that label the neurons and that test them."""
        self._check_fit(splits.train)
        data = self.data
        calibration, test = data.calibration, data.test
        if data.patterns is None:  # patterns come again and again, with other pixels flipped
            calibration = min(calibration, len(splits.train))
        if data.patterns is None or data.has_test_source:
            test = min(test, len(splits.test))
        return Exam(
            self.presentation(splits.train, "calibration", calibration),
            self.presentation(splits.test, "test", test),
        )

    def _check_fit(self, samples: Samples) -> None:
        try:
            self.layer[0].check_rows(samples.rows)
        except InputError as error:
            reason = f"{error.reason}, as the samples are {size_of(samples)}"
            raise InputError(reason, error.key).under("layer", 0) from None
        if isinstance(samples, Recordings):
            late = np.count_nonzero(samples.microseconds >= 1e6 * self.coding.sample_time)
            if late:
                share = late / len(samples.microseconds)
                warn(f"{late:,} events ({share:.2%}) come after sample_time, and are left out")

    def run(
        self, *, progress: Progress | None = None, checkpoints: Checkpoints = NO_CHECKPOINTS
    ) -> Run[ClassifierResult]:
        began, splits = time.perf_counter(), self.splits()
        exam = self.exam(splits)
        shown = self.presentation(splits.train, "training", max(self.data.train, 1))
        with under_key("training"):
            layers = self.training.layers(self.layer, shown)
        if not self.data.train:  # a run cannot be empty, so it shows one sample and learns nothing
            layers = [layer.replace(learning=False) for layer in layers]
        circuit = Circuit(layers=layers)
        warnings = warn_of(likely_problems(circuit, shown, circuit.names, self.times()))
        small = exam.first(self.data.curve_images)
        total = shown.showings + exam.showings + len(self._curve_points) * small.showings

        def report(showings: float) -> None:
            if progress:
                progress(showings / total)

        trained, points, training_time = self._train(circuit, shown, small, report, checkpoints)
        held = HeldCircuit.of(circuit.layers, trained.state.layers, self.seed, self.solver)
        found = exam.evaluate(
            held.respond, lambda share: report(total - (1 - share) * exam.showings)
        )
        keys = points[0] if points else ()
        curve = {key: np.array([point[key] for point in points]) for key in keys}
        result = ClassifierResult(
            trained, splits.test, found, curve, training_time, time.perf_counter() - began
        )
        figures = figures_of_merit(found) | {"training_s": training_time}
        return self.finished(
            result,
            trained.duration,
            result.wall_time,
            trained.spikes,
            **figures | circuit_figures([trained], warnings),
        )

    @property
    def _curve_points(self) -> list[int]:
        """The numbers of showings after which the accuracy is measured."""
        count, interval = self.data.train, self.data.curve_interval
        return [*range(0, count, interval), count] if interval and count else []

    def _train(
        self,
        circuit: Circuit,
        shown: Presentation,
        small: Exam,
        report: Callable[[int], None],
        checkpoints: Checkpoints,
    ) -> tuple[CircuitResult, list[dict[str, float]], float]:
        """The trained circuit, the points of its curve, and the seconds that it spent learning."""
        options: dict[str, Any] = {"record": self._recording(shown), "solver": self.solver}
        run = CircuitRun(circuit, shown.rows, shown.end, seed=self.seed, state=None, **options)
        run.warn_if_long(shown)
        digest = hashlib.sha256(repr(fingerprints(shown.samples)).encode()).hexdigest()
        saved = checkpoints.stored("training")
        learned, points, seconds = 0, list[dict[str, float]](), 0.0
        if saved:
            if saved["samples"] != digest:
                reason = "the samples have changed since the checkpoint; start afresh with --force"
                raise InputError(reason, "data")
            run.restore(saved["circuit"])
            learned, points, seconds = saved["learned"], list(saved["curve"]), saved["seconds"]

        def progress() -> dict[str, Any]:
            entries = {"samples": digest, "learned": learned, "curve": points, "seconds": seconds}
            return entries | {"circuit": run.saved_state()}

        for stop in self._curve_points[len(points) :] or [shown.showings]:
            before = time.perf_counter()
            for block in shown.pulse_blocks(learned, stop):
                run.advance([block])
                learned += len(block.edges) - 1
                seconds += time.perf_counter() - before
                checkpoints.offer("training", progress)
                report(learned + len(points) * small.showings)
                before = time.perf_counter()
            if len(points) < len(self._curve_points):
                states = run.result(shown).state.layers  # as they are now
                held = HeldCircuit.of(circuit.layers, states, self.seed, self.solver)
                points.append({"images": stop} | small.evaluate(held.respond).accuracy)
        return run.result(shown), points, seconds

    def _recording(self, shown: Presentation) -> Recording:
        """Unless told otherwise, enough snapshots to show the maps forming, between samples."""
        if self.record.snapshots is not None or self.record.snapshot_interval is not None:
            return self.record
        shapes = Circuit(layers=self.layer).shapes(shown.rows)
        room = _SNAPSHOT_VALUES // sum(rows * columns for rows, columns in shapes)
        showings = np.unique(np.round(_SNAPSHOT_SHARES[:room] * shown.showings))
        return self.record.replace(snapshots=showings[showings > 0] * shown.frame_time)

    def write_tables(self, result: ClassifierResult, folder: Path) -> None:
        write_spikes(folder / "spikes.csv", result.training.spikes)
        write_circuit_tables(result.training, folder)
        write_evaluation(result.evaluation, result.test_samples.classes, folder)
        if result.curve:
            write_columns(folder / "learning.csv", result.curve)

    def draw(self, result: ClassifierResult) -> Iterator[tuple[str, "Figure"]]:
        from memsnn.plots import classification as plots  # matplotlib is slow to load
        from memsnn.plots.maps import conductance_maps

        yield from draw_evaluation(result.evaluation, result.test_samples.classes)
        if result.curve:
            yield "learning", plots.accuracy_curves(result.curve)
        for index, layer in enumerate(result.training.layers):
            yield f"conductance_{layer.name}", conductance_maps(result.training, index)
        yield from draw_circuit(result.training)


def write_evaluation(found: Evaluation, classes: tuple[str, ...], folder: Path) -> None:
    """Write the confusion matrix that was `found`, and each neuron's label, into `folder`."""
    write_matrix(folder / "confusion.csv", found.confusion)
    votes = found.readout.votes[:, 0]
    labels = [classes[column.argmax()] if column.any() else "" for column in votes.T]
    write_columns(folder / "neuron_labels.csv", {"neuron": np.arange(len(labels)), "label": labels})


def draw_evaluation(found: Evaluation, classes: tuple[str, ...]) -> Iterator[tuple[str, "Figure"]]:
    """The confusion matrix and the votes that were `found` for these `classes`."""
    from memsnn.plots import classification as plots

    yield "confusion", plots.confusion(found.confusion, classes)
    yield "votes", plots.votes(found.readout.votes, classes)
