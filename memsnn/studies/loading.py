"""Experiments and runs from their files."""

from collections.abc import Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

from memsnn.errors import InputError, in_file
from memsnn.examples import bundled, find_experiment
from memsnn.formats.archive import rebuild
from memsnn.formats.experiments.document import Table, apply_changes, read_document
from memsnn.formats.experiments.references import References
from memsnn.studies.experiments.experiment import RUN_FORMAT, Experiment, Run
from memsnn.studies.saving import RUN_FILE


def load_experiment(source: str | Path, changes: Mapping[str, Any] | None = None) -> Experiment:
    """The experiment in a TOML file, or the bundled one of that name.

    `changes` sets dotted keys, as in {"seed": 3, "layer.0.neuron.v_th": "2 mV"}.
    """
    path, changes = find_experiment(source), deepcopy(dict(changes or {}))
    document = read_document(path)
    folder = Path() if path in bundled().values() else path.parent
    references = References(folder, frozenset(_texts(list(changes.values()))))
    with in_file(source):
        apply_changes(document, changes)
        references.import_models(document)
        return _kind(document).from_document(document, references)


def load_run(source: str | Path) -> Run[Any]:
    """The run saved in a folder, or in a run.h5. Import any models of your own first."""
    path = Path(source).expanduser()
    if path.is_dir():
        path /= RUN_FILE
    if not path.is_file():
        raise InputError(f"{path}: no such file; name a folder that `memsnn run` wrote")
    with RUN_FORMAT.read(path) as content:
        kind = _kind(content["experiment"])
        return Run(
            experiment=kind(**content["experiment"]),
            result=rebuild(kind.result_type, content["result"]),
            summary=content["summary"],
            versions=content["versions"],
        )


def _kind(document: Table) -> type[Experiment]:
    """Imported on use, so that a run loads only the compiler that it needs."""
    if "mnist" in document:
        from memsnn.studies.experiments.mnist import MnistExperiment

        return MnistExperiment
    if "trajectories" in document:
        from memsnn.studies.experiments.trajectories import TrajectoriesExperiment

        return TrajectoriesExperiment
    if document.keys() & {"simulation", "network", "population", "projection"}:
        if "layer" in document:
            from memsnn.studies.experiments.cosimulation import CosimulationExperiment

            return CosimulationExperiment
        from memsnn.studies.experiments.network import NetworkExperiment

        return NetworkExperiment
    from memsnn.studies.experiments.circuit import CircuitExperiment

    return CircuitExperiment


def _texts(value: Any) -> list[str]:
    if isinstance(value, list):
        return [text for item in value for text in _texts(item)]
    return [str(value)] if isinstance(value, str | Path) else []
