"""Experiments and runs from their files."""

from __future__ import annotations

from collections.abc import Mapping
from copy import deepcopy
from inspect import isabstract
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeVar, overload

from memsnn.errors import InputError, in_file, under_key
from memsnn.examples import bundled, find_experiment
from memsnn.formats.archive import rebuild
from memsnn.formats.experiments.document import read_document
from memsnn.formats.experiments.points import change_document
from memsnn.formats.experiments.references import References
from memsnn.studies.experiments.choosing import kind_claiming
from memsnn.studies.experiments.experiment import Experiment, Result, Run
from memsnn.studies.run_format import KIND_KEY, RUN_FORMAT, upgraded
from memsnn.studies.saving import RUN_FILE

if TYPE_CHECKING:  # a run loads only the compiler that it needs
    from memsnn.studies.experiments.circuit import CircuitExperiment
    from memsnn.studies.experiments.classifier import ClassifierExperiment
    from memsnn.studies.experiments.cosimulation import CosimulationExperiment
    from memsnn.studies.experiments.mnist import MnistExperiment
    from memsnn.studies.experiments.network import NetworkExperiment
    from memsnn.studies.experiments.trajectories import TrajectoriesExperiment

Chosen = TypeVar("Chosen", bound=Experiment[object])
Changes = Mapping[str, Any] | None
BundledCircuit = Literal[
    "on-chip",
    "one-pattern",
    "one-pattern-hp",
    "one-pattern-knowm",
    "one-pattern-yakopcic",
    "pattern-tracking",
    "spike-shapes",
    "three-patterns",
    "two-layers",
]
BundledNetwork = Literal["population-bursts", "short-term-plasticity"]
BundledMnist = Literal["mnist-conv", "mnist-dense", "mnist-local"]


@overload
def load_experiment(source: BundledCircuit, changes: Changes = None) -> CircuitExperiment: ...
@overload
def load_experiment(source: BundledNetwork, changes: Changes = None) -> NetworkExperiment: ...
@overload
def load_experiment(source: BundledMnist, changes: Changes = None) -> MnistExperiment: ...
@overload
def load_experiment(
    source: Literal["letters", "mnist-circuit"], changes: Changes = None
) -> ClassifierExperiment: ...
@overload
def load_experiment(
    source: Literal["cosimulation"], changes: Changes = None
) -> CosimulationExperiment: ...
@overload
def load_experiment(
    source: Literal["trajectories"], changes: Changes = None
) -> TrajectoriesExperiment: ...
@overload
def load_experiment(
    source: str | Path, changes: Changes = None, *, kind: type[Chosen]
) -> Chosen: ...
@overload
def load_experiment(source: str | Path, changes: Changes = None) -> Experiment[object]: ...
def load_experiment(
    source: str | Path, changes: Changes = None, *, kind: type[Experiment[object]] | None = None
) -> Experiment[object]:
    """Load an experiment from a TOML file, or one of those that come with memsnn.

    Args:
        source: The file, or a bundled name. `memsnn examples` lists those.
        changes: Values by dotted key, as in `{"seed": 3, "layer.0.neuron.v_th": "2 mV"}`.
        kind: The class to read it as, such as `CircuitExperiment`. This tells an editor the type of
            a file's experiment and of its result, and a file of another kind is refused.

    Returns:
        The checked experiment, whose method `run` simulates it.

    Examples:
        >>> import memsnn
        >>> run = memsnn.load_experiment("one-pattern", {"seed": 3}).run()
        >>> run.summary["pattern_correlation"][0] > 0.6
        True
        >>> run.result.layers[0].conductance.shape
        (64, 1)
    """
    path, changes = find_experiment(source), deepcopy(dict(changes or {}))
    document = read_document(path)
    folder = Path() if path in bundled().values() else path.parent
    references = References(folder, frozenset(_texts(list(changes.values()))))
    with in_file(source):
        change_document(document, changes, references)
        references.import_models(document)
        references.import_backend(document)
        with under_key(KIND_KEY):
            if KIND_KEY in document:
                kind = _expected(references.kind(document.pop(KIND_KEY)), kind)
        if kind is None or isabstract(kind):
            kind = _expected(kind_claiming(document.keys()), kind)
        return kind.from_document(document, references)


@overload
def load_run(source: str | Path, *, kind: type[Experiment[Result]]) -> Run[Result]: ...
@overload
def load_run(source: str | Path) -> Run[object]: ...
def load_run(source: str | Path, *, kind: type[Experiment[object]] | None = None) -> Run[object]:
    """Load a run that was saved. If it used kinds of your own, import their modules first.

    Args:
        source: The run's folder, or the run.h5 in it.
        kind: The class of its experiment, such as `CircuitExperiment`. This tells an editor the
            type of the result, and a run of another kind is refused.

    Returns:
        The run, with its experiment, result and summary.

    Examples:
        >>> import memsnn
        >>> memsnn.load_experiment("one-pattern").run().save("mine", plots=False)
        >>> memsnn.load_run("mine", kind=memsnn.CircuitExperiment).result.duration
        10.0
    """
    path = Path(source).expanduser()
    if path.is_dir():
        path /= RUN_FILE
    if not path.is_file():
        raise InputError(f"{path}: no such file; name a folder that `memsnn run` wrote")
    with RUN_FORMAT.read(path) as stored:
        content = upgraded(stored)
        entries = dict(content["experiment"])
        with under_key("experiment", KIND_KEY):
            kind = _expected(_stored_name(entries.pop(KIND_KEY, None)), kind)
        with under_key("experiment"):
            experiment = kind(**entries)
        with under_key("result"):
            result = rebuild(kind.result_type, content["result"])
        return Run(experiment, result, content["summary"], content["versions"])


def _stored_name(name: object) -> object:
    is_short = isinstance(name, str) and ":" not in name
    if is_short and name not in Experiment.names():  # nobody typed it, so it is not misspelt
        raise InputError(
            f"{name!r} is not loaded; import its module first (--import), or upgrade memsnn"
        )
    return name


def _expected(name: object, expected: type[Experiment[object]] | None) -> type[Experiment[object]]:
    """The kind that a file names, which must be the `expected` one or a subclass of it."""
    found: type[Experiment[object]] = Experiment.named(name)
    if expected is None or issubclass(found, expected):
        return found
    if not isabstract(expected) and expected.stored_kind() == found.kind_name:
        return expected
    raise InputError(f"is {found.kind_name!r}, which is not a {expected.__name__}")


def _texts(value: Any) -> list[str]:
    if isinstance(value, list):
        return [text for item in value for text in _texts(item)]
    return [str(value)] if isinstance(value, str | Path) else []
