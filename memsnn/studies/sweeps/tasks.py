"""One run of a sweep, as a worker does it."""

import hashlib
import sys
import traceback
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from memsnn.compilation import use_compilation_cache
from memsnn.description import Description
from memsnn.errors import InputError, InputWarning, SimulationError
from memsnn.formats.archive import fingerprints
from memsnn.studies.experiments.experiment import Experiment

Row = dict[str, Any]


def run_task(experiment: Experiment[object], seed: int, files: dict[str, bytes]) -> Row:
    """The run's figures, or its error."""
    use_compilation_cache()
    try:
        with warnings.catch_warnings(action="ignore", category=InputWarning):  # they are in the row
            summary = experiment.unpacked(files).replace(seed=seed).run().summary
    except (InputError, SimulationError) as error:
        return {"error": str(error)}
    except Exception as error:  # a fault in a user's model or in ours; the other runs go on
        return {"traceback": traceback.format_exc(), "error": f"{type(error).__name__}: {error}"}
    return dict(_flattened("", summary)) | {"error": ""}


def _flattened(key: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Dotted keys for what is nested. A list of one number is that number."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        yield key, " | ".join(value)
    elif isinstance(value, list) and len(value) == 1:
        yield from _flattened(key, value[0])
    elif isinstance(value, dict | list):
        for name, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _flattened(f"{key}.{name}".lstrip("."), item)
    else:
        yield key, value


def identity(experiment: Experiment[object]) -> str:
    """Equal for experiments that differ in their seed alone."""
    keys = fingerprints(experiment) | {"seed": ""}
    return hashlib.sha256(repr(sorted(keys.items())).encode()).hexdigest()[:24]


def users_modules(value: Any) -> set[Path]:
    """The files that define the user's own kinds in a description."""
    if isinstance(value, tuple):
        return set().union(*map(users_modules, value))
    if isinstance(value, Description):  # besides its fields, it holds the backend that it names
        return users_modules((type(value), *vars(value).values()))
    if not isinstance(value, type) or "." in value.__module__ or value.__module__ == "__main__":
        return set()
    module = sys.modules.get(value.__module__)
    file = vars(module).get("__file__") if module else None
    return {Path(file)} if file else set()
