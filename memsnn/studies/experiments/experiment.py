"""What every kind of experiment does, and the run that comes of it."""

import platform
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeVar

from memsnn.checkpoints import NO_CHECKPOINTS, Checkpoints
from memsnn.description import Description
from memsnn.formats.archive import Format
from memsnn.formats.experiments.document import Table
from memsnn.formats.experiments.references import References
from memsnn.limits import MAX_SEED
from memsnn.parameters import parameter
from memsnn.spikes import Spikes
from memsnn.studies.saving import RUN_FILE, save_folder, short

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RUN_FORMAT = Format("memsnn run", version=1)

Progress = Callable[[float], None]
"""Called now and then with the share of a run that is done."""
Result = TypeVar("Result")


class Experiment(Description):
    """What an experiment file describes. A subclass's fields are the file's keys."""

    result_type: ClassVar[type]
    packages: ClassVar[tuple[str, ...]]
    """Those whose versions could change a result."""

    seed: int = parameter(0, "", "Seed of all that is random", at_least=0, at_most=MAX_SEED)

    @classmethod
    @abstractmethod
    def from_document(cls, document: Table, references: References) -> Self:
        """The experiment in a file's tables, with the files that they name read in."""

    @abstractmethod
    def run(
        self, *, progress: Progress | None = None, checkpoints: Checkpoints = NO_CHECKPOINTS
    ) -> "Run[Any]":
        """Simulate it, and measure the result."""

    @abstractmethod
    def write_tables(self, result: Any, folder: Path) -> None:
        """Write the CSV files that suit a result."""

    @abstractmethod
    def draw(self, result: Any) -> Iterator[tuple[str, "Figure"]]:
        """The figures that suit a result, with their names."""

    def unrecorded(self) -> Self:
        """The same experiment, keeping nothing that only its figures would need."""
        record = getattr(self, "record", None)
        if record is None:
            return self
        unset = {"traces", "snapshots", "variables"} & type(record).model_fields.keys()
        return self.replace(
            record=record.replace(**{key: [] for key in unset if getattr(record, key) is None})
        )

    def packed(self) -> dict[str, bytes]:
        """The files that it has not read in, for a run on another machine."""
        return {}

    def unpacked(self, files: dict[str, bytes]) -> Self:
        """The same experiment, on the machine that was sent what `packed` gave."""
        return self

    def _finished(
        self,
        result: Result,
        duration: float,
        wall_time: float,
        spikes: Mapping[str, Spikes],
        **figures: Any,
    ) -> "Run[Result]":
        spike_count = sum(map(len, spikes.values()))
        summary = {
            "simulated_s": duration,
            "wall_s": wall_time,
            "spike_count": spike_count,
        } | figures
        versions = {name: version(name) for name in ("memsnn", "numpy", *self.packages)}
        return Run(self, result, summary, versions | {"python": platform.python_version()})


@dataclass(frozen=True, eq=False, repr=False)
class Run(Generic[Result]):
    """An experiment with its result. `summary` holds the figures of merit."""

    experiment: Experiment
    result: Result
    summary: dict[str, Any]
    versions: dict[str, str]

    def figures(self) -> dict[str, "Figure"]:
        """The figures that `save` writes, by name."""
        return dict(self.experiment.draw(self.result))

    def save(self, folder: str | Path, *, plots: bool = True, force: bool = False) -> None:
        """Write the tables, the figures, summary.json and run.h5, or on failure nothing."""

        def write(scratch: Path) -> None:
            RUN_FORMAT.write(scratch / RUN_FILE, vars(self))
            self.experiment.write_tables(self.result, scratch)

        save_folder(
            folder, write, self.experiment.draw(self.result) if plots else (), self.summary, force
        )

    def __repr__(self) -> str:
        shown = {"simulated_s", "wall_s", "spike_count", "warnings"}  # these are told elsewhere
        lines = [
            f"{key}: {short(value)}"
            for key, value in self.summary.items()
            if key not in shown and value != {}
        ]
        return "\n".join([repr(self.result), *lines])
