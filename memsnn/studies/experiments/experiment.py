"""What every kind of experiment does, and the run that comes of it."""

import platform
from abc import abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, is_dataclass
from functools import cache
from importlib.metadata import version
from inspect import isabstract
from pathlib import Path
from types import GenericAlias
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeVar, get_args, get_origin

from memsnn.checkpoints import NO_CHECKPOINTS, Checkpoints
from memsnn.description import Description, extensions
from memsnn.errors import InputError
from memsnn.formats.experiments.document import Table
from memsnn.formats.experiments.references import References
from memsnn.formats.users_code import users_hash, users_kinds
from memsnn.kinds import Kind
from memsnn.limits import MAX_SEED
from memsnn.parameters import parameter
from memsnn.results import Composite
from memsnn.spikes import Spikes
from memsnn.studies.experiments.built_in import CLAIMS, MODULES, UNNAMED_IN_FINGERPRINTS, Claims
from memsnn.studies.run_format import KIND_KEY, RUN_FORMAT
from memsnn.studies.saving import RUN_FILE, save_folder, short

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from memsnn.circuits import Layer, Solver
    from memsnn.formats.networks import NetworkFile

OWN_CODE = "own_code"
"""The entry of a run's `versions` with a hash of the user's models, if it has any."""
Progress = Callable[[float], None]
"""Called now and then with the share of a run that is done."""
Result = TypeVar("Result", covariant=True)
"""Covariant, so that `Run[object]` is any run. A kind is only ever handed its own results."""

_version = cache(version)  # looking one up takes as long as a short run


class Experiment(Description, Kind, Generic[Result]):
    """What an experiment file describes, and how it is run, measured, written and drawn.

    A new kind subclasses `Experiment[ItsResult]`, where the result is a dataclass. Its fields are
    the keys of its files, and `run` is the one method that it must have.
    """

    kind_name: ClassVar[str]
    built_in: ClassVar[Mapping[str, str]] = MODULES
    entry_point_group: ClassVar[str | None] = "memsnn.experiments"
    claims: ClassVar[Claims] = ()
    """The sets of tables that mark a file without the key `kind` as its own. Not inherited."""
    result_type: ClassVar[type] = object
    """The class in the brackets of `Experiment[...]`."""
    packages: ClassVar[tuple[str, ...]] = ()
    """The packages whose versions could change a result. A run stores those versions."""

    seed: int = parameter(
        0, "", "Seed of all that is random in the run", at_least=0, at_most=MAX_SEED
    )

    def __class_getitem__(cls, result: Any) -> Any:
        # Pydantic would make a class, which the workers of a sweep could not import.
        return GenericAlias(cls, result)

    def __init_subclass__(cls, **options: Any) -> None:
        if not all(isinstance(tables, set | frozenset) and tables for tables in cls.claims):
            raise TypeError(f"{cls.__name__}.claims must list sets of tables, as in [{{'a', 'b'}}]")
        if KIND_KEY in vars(cls).get("__annotations__", ()):
            raise TypeError(
                f"{cls.__name__} cannot have a field {KIND_KEY!r}, which names the kind"
            )
        super().__init_subclass__(**options)
        if "claims" not in vars(cls):
            cls.claims = CLAIMS.get(cls.kind_name, ())
        for base in vars(cls).get("__orig_bases__", ()):
            is_ours = issubclass(get_origin(base) or base, Experiment)
            for result in get_args(base) if is_ours else ():
                if not isinstance(result, TypeVar):
                    cls.result_type = result

    @classmethod
    def from_document(cls, document: Table, references: References) -> Self:
        """Return the experiment that a file describes. Override it to read further files.

        Args:
            document: The file's tables and keys, as a dictionary.
            references: Finds the files and the modules that the document names.
        """
        return cls(**document)

    @classmethod
    def file_keys(cls) -> Collection[str]:
        """Return the top-level keys and tables that `from_document` accepts."""
        return cls.model_fields.keys()

    @abstractmethod
    def run(
        self, *, progress: Progress | None = None, checkpoints: Checkpoints = NO_CHECKPOINTS
    ) -> "Run[Result]":
        """Simulate the experiment, and measure the result.

        Args:
            progress: Called now and then with the share that is done, from 0 to 1.
            checkpoints: Is offered the states from which an interrupted run could go on. By default
                none is kept; `run_into` keeps them in a file.

        Returns:
            The run, which holds the result and a summary of its figures of merit.
        """

    def write_tables(self, result: Result, folder: Path) -> None:  # type: ignore[misc]
        """Write the CSV files that suit a `result` into `folder`."""

    def draw(self, result: Result) -> Iterator[tuple[str, "Figure"]]:  # type: ignore[misc]
        """Yield the name and the figure of each plot that suits a `result`."""
        return iter(())

    def untrained_network(self) -> "NetworkFile":
        """Return the digital network that it describes, and its step, for `convert`."""
        raise InputError("the experiment is not a digital network; run it, and export the run")

    def analog_layers(self) -> "dict[str, tuple[Layer, float | None, Solver]]":
        """Return what `window` needs: by name, each layer, its rows' pulse width and its solver."""
        return {}

    def unrecorded(self) -> Self:
        """Return the experiment for a sweep, which records nothing that only figures would need."""
        return self

    def packed(self) -> dict[str, bytes]:
        """Return the content of the data files that it needs, by name, to send to a worker."""
        return {}

    def unpacked(self, files: dict[str, bytes]) -> Self:
        """Return the experiment for the worker that was sent the `files` which `packed` gave."""
        return self

    def finished(
        self,
        result: Result,  # type: ignore[misc]
        duration: float,
        wall_time: float,
        spikes: Mapping[str, Spikes] | None = None,
        **figures: Any,
    ) -> "Run[Result]":
        """Wrap a result as the `Run` that `run` returns.

        Args:
            result: The dataclass in the brackets of `Experiment[...]`.
            duration: The seconds that were simulated.
            wall_time: The seconds that this took on the computer.
            spikes: The spike trains by name, which the summary counts.
            **figures: Further figures of merit for the summary. A sweep makes columns of them.
        """
        if not (is_dataclass(self.result_type) and isinstance(result, self.result_type)):
            raise TypeError(  # it would be saved, but never load
                f"{type(self).__name__} must subclass Experiment[{type(result).__name__}], "
                "and that result must be a dataclass"
            )
        summary = {
            "simulated_s": duration,
            "wall_s": wall_time,
            "spike_count": sum(map(len, (spikes or {}).values())),
        } | figures
        versions = {name: _version(name) for name in ("memsnn", "numpy", *self.packages)}
        if users_kinds(self):
            versions[OWN_CODE] = users_hash(self).text
        return Run(self, result, summary, versions | {"python": platform.python_version()})

    @classmethod
    def stored_kind(cls) -> str:
        """Return the name that its runs are stored under.

        A nameless subclass that only changes defaults goes by its parent's, and so needs no import.
        """
        parent = next(base for base in cls.__mro__[1:] if issubclass(base, Experiment))
        added, overridden = extensions(cls, parent)
        is_own = ":" not in cls.kind_name or added or {*overridden} - {"kind_name", "claims"}
        return cls.kind_name if is_own or isabstract(parent) else parent.stored_kind()

    def table(self) -> dict[str, Any]:
        kind = self.stored_kind()
        return ({} if kind in UNNAMED_IN_FINGERPRINTS else {KIND_KEY: kind}) | self.entries()


@dataclass(frozen=True, eq=False, repr=False)
class Run(Composite, Generic[Result]):
    """An experiment with its result.

    Attributes:
        experiment: What was run.
        result: What came of it, such as a `CircuitResult` or a `NetworkResult`.
        summary: The figures of merit by name, as summary.json holds them.
        versions: The versions of Python and of the packages that could change the result.
    """

    experiment: Experiment[Result]
    result: Result
    summary: dict[str, Any]
    versions: dict[str, str]

    def parts(self) -> tuple[Result]:
        return (self.result,)

    def figures(self) -> dict[str, "Figure"]:
        """Return the figures that `save` writes, by name."""
        return dict(self.experiment.draw(self.result))

    def save(self, folder: str | Path, *, plots: bool = True, force: bool = False) -> None:
        """Write the tables, summary.json and run.h5, or on failure nothing.

        Args:
            folder: Where to write. It is made if it does not exist.
            plots: Write the figures too.
            force: Replace an earlier result in the folder, which is otherwise refused.
        """

        def write(scratch: Path) -> None:
            named = {KIND_KEY: self.experiment.stored_kind()} | self.experiment.table()
            RUN_FORMAT.write(scratch / RUN_FILE, vars(self) | {"experiment": named})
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
