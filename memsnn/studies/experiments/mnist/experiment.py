"""The experiment of training a network on MNIST, and testing it."""

import hashlib
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from memsnn.checkpoints import NO_CHECKPOINTS, Checkpoints
from memsnn.compilation import cache_folder
from memsnn.digital import Network, NetworkState, Simulator
from memsnn.errors import InputError, under_key
from memsnn.formats.archive import rebuild
from memsnn.formats.experiments.document import Table
from memsnn.formats.experiments.references import References
from memsnn.formats.mnist import Labelled, find_files, read_mnist
from memsnn.formats.outputs import staged_file
from memsnn.formats.results import write_columns, write_matrix, write_spikes
from memsnn.metrics.classification import Evaluation, Readout, linear_classifier
from memsnn.parameters import Floats
from memsnn.results import Composite
from memsnn.seeding import random_stream
from memsnn.spikes import Spikes
from memsnn.studies.experiments.data import Data, with_absolute_paths
from memsnn.studies.experiments.experiment import Experiment, Progress, Run
from memsnn.studies.experiments.mnist.design import DT, INHIBITION, NEURONS, WEIGHTS, Design
from memsnn.studies.experiments.mnist.training import Trainer, show, spike_counts

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_RECORDED_IMAGES = 20


class Splits(NamedTuple):
    train: Labelled
    calibration: Labelled
    test: Labelled
    classes: int


@dataclass(frozen=True, eq=False, repr=False)
class MnistResult(Composite):
    """A digital network that was trained on MNIST, and its test.

    Attributes:
        network: The network with its trained weights and thresholds.
        evaluation: The accuracy of each read-out, and the confusion matrix.
        curve: The learning curve, with the column `images` and an accuracy for each read-out.
        spikes: The neurons' spikes for the first 20 test images, by the population's name.
        training_time: The seconds that training took on the computer.
        wall_time: The seconds that the whole experiment took.
    """

    network: Network
    evaluation: Evaluation
    curve: dict[str, Floats]
    spikes: dict[str, Spikes]
    training_time: float
    wall_time: float

    def parts(self) -> tuple[Network]:
        return (self.network,)

    def __repr__(self) -> str:
        times = f"trained in {self.training_time:.3g} s, {self.wall_time:.3g} s in all"
        return f"{self.network[NEURONS].size:,} neurons, {times}"


class MnistExperiment(Experiment[MnistResult]):
    """A digital network that learns MNIST without labels. Labels then calibrate its read-outs."""

    kind_name = "mnist"
    packages = ("numba", "scikit-learn")

    data: Data = Field(
        default_factory=Data, description="Where the images are, and how many are shown"
    )
    mnist: Design = Field(description="The network's architecture, input and learning rule")

    @model_validator(mode="after")
    def _network_fits(self) -> Self:
        with under_key("mnist"):
            self.mnist.network(self.seed).check()
        return self

    @classmethod
    def from_document(cls, document: Table, references: References) -> Self:
        return cls(**with_absolute_paths(document, references, "path"))

    @property
    def _folder(self) -> Path | None:
        return Path(self.data.path).expanduser() if self.data.path else None

    def unrecorded(self) -> Self:
        return self.replace(data=self.data.replace(curve_interval=0))

    def packed(self) -> dict[str, bytes]:
        return {path.name: path.read_bytes() for path in find_files(self._folder)}

    def unpacked(self, files: dict[str, bytes]) -> Self:
        if not files:
            return self
        folder = cache_folder() / "sent" / hashlib.sha256(b"".join(files.values())).hexdigest()
        for name, content in files.items():
            if not (folder / name).exists():
                folder.mkdir(parents=True, exist_ok=True)
                with staged_file(folder / name, force=True) as scratch:
                    scratch.write_bytes(content)
        return self.replace(data=self.data.replace(path=str(folder)))

    def splits(self) -> Splits:
        """Read the images, and return `train`, `calibration`, `test` and the count `classes`."""
        with under_key("data", "path"):
            pool, test = read_mnist(self._folder)
        if min(pool.images.shape[1:]) < self.mnist.crop:
            raise InputError(f"is larger than the images, {pool.images.shape[1:]}", "mnist.crop")
        if (border := len(pool.labels) * 5 // 6) < 1:
            raise InputError("holds too few training images", "data.path")
        calibration = pool.take(slice(border, border + self.data.calibration))
        classes = int(max(pool.labels.max(), test.labels.max())) + 1
        return Splits(
            pool.take(slice(border)), calibration, test.take(slice(self.data.test)), classes
        )

    def evaluate(
        self,
        network: Network,
        splits: Splits | None = None,
        done: Callable[[int], None] = lambda count: None,
    ) -> Evaluation:
        """Calibrate the read-outs for a network, and test them.

        Args:
            network: The trained network, or a changed copy of it.
            splits: What `splits` returned; by default the images are read again.
            done: Called with the number of images that were shown since its last call.

        Returns:
            The accuracy of each read-out, and the confusion matrix.
        """
        _, calibration, test, classes = splits or self.splits()
        counts = spike_counts(network, self.mnist, calibration.images, "calibration", done)
        readout = Readout.calibrated(
            counts, calibration.labels, classes, self.mnist.patches, self.seed, self.mnist.penalty
        )
        tested = spike_counts(network, self.mnist, test.images, "test", done)
        return readout.evaluated(tested, test.labels)

    def run(
        self, *, progress: Progress | None = None, checkpoints: Checkpoints = NO_CHECKPOINTS
    ) -> Run[MnistResult]:
        linear_classifier()  # a missing extra should not cost a training
        began, splits, data = time.perf_counter(), self.splits(), self.data
        few = slice(data.curve_images)
        small = splits._replace(
            calibration=splits.calibration.take(few), test=splits.test.take(few)
        )
        points = range(0, data.train + 1, data.curve_interval) if data.curve_interval else range(0)
        tested = len(splits.calibration.labels) + len(splits.test.labels)
        total, shown = (
            data.train
            + tested
            + len(points) * (len(small.calibration.labels) + len(small.test.labels)),
            0,
        )

        def done(images: int) -> None:
            nonlocal shown
            shown += images
            if progress:
                progress(shown / total)

        saved = checkpoints.stored("training") or {
            "learned": 0,
            "state": None,
            "curve": [],
            "shown": 0,
        }
        trainer = Trainer(self.mnist, self.seed, rebuild(NetworkState | None, saved["state"]))
        curve, shown, training_time = list(saved["curve"]), saved["shown"], 0.0
        order = random_stream(self.seed, "training images").integers(
            len(splits.train.images), size=data.train
        )
        for learned in range(saved["learned"], data.train + 1):
            now = {"learned": learned, "curve": curve, "shown": shown}
            checkpoints.offer("training", lambda now=now: now | {"state": trainer.state})  # type: ignore[misc]
            if learned in points:
                curve.append(
                    {"images": learned} | self.evaluate(trainer.network(), small, done).accuracy
                )
            if learned < data.train:
                before = time.perf_counter()
                trainer.learn(splits.train.images[order[learned]])
                training_time += time.perf_counter() - before
                done(1)
        network = trainer.network()
        found = self.evaluate(network, splits, done)
        columns = {
            key: np.array([point[key] for point in curve]) for key in (curve[0] if curve else ())
        }
        spikes = self._first_spikes(network, splits.test)
        result = MnistResult(
            network, found, columns, spikes, training_time, time.perf_counter() - began
        )
        return self.finished(
            result,
            total * self.mnist.steps * DT,
            result.wall_time,
            spikes,
            accuracy_vote=found.accuracy[found.readout.best_vote],
            accuracy_linear=found.accuracy["linear"],
            best_vote=found.readout.best_vote,
            accuracy_by_rule=found.accuracy,
            spikes_per_image=found.spike_count / len(splits.test.labels),
        )

    def _first_spikes(self, network: Network, test: Labelled) -> dict[str, Spikes]:
        simulator, images = Simulator(network, DT), enumerate(test.images[:_RECORDED_IMAGES])
        parts = [
            show(simulator, self.mnist, image, random_stream(self.seed, "test", k))
            for k, image in images
        ]
        return {NEURONS: Spikes.joined(parts, network[NEURONS].size)}

    def write_tables(self, result: MnistResult, folder: Path) -> None:
        write_spikes(folder / "spikes.csv", result.spikes)
        write_matrix(folder / "confusion.csv", result.evaluation.confusion)
        if result.curve:
            write_columns(folder / "learning.csv", result.curve)

    def draw(self, result: MnistResult) -> Iterator[tuple[str, "Figure"]]:
        from memsnn.plots import classification as plots  # matplotlib is slow to load

        network, found = result.network, result.evaluation
        yield "weights", plots.receptive_fields(network[WEIGHTS].weight, self.mnist.connector.grid)
        yield "votes", plots.votes(found.readout.votes)
        yield "confusion", plots.confusion(found.confusion)
        if result.curve:
            yield "learning", plots.accuracy_curves(result.curve)
        if self.mnist.learned_inhibition:
            learned = network[INHIBITION].weight
            is_own = np.arange(len(learned))[:, None] % learned.shape[1] == np.arange(
                learned.shape[1]
            )
            yield "inhibition", plots.inhibition(learned[~is_own])
