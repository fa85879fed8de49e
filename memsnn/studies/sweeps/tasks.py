"""One run of a sweep, as a worker does it."""

import hashlib
import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, lru_cache
from importlib.metadata import PackageNotFoundError, version
from typing import Any

import numpy as np

from memsnn.compilation import use_compilation_cache
from memsnn.errors import InputError, InputWarning, SimulationError
from memsnn.formats.archive import fingerprints
from memsnn.sources import running_code
from memsnn.studies.experiments.experiment import Experiment
from memsnn.studies.sweeps.parcels import Parcel, UsersCode

Row = dict[str, Any]
CODE = "computed by"


def run_task(parcel: Parcel, seed: int, files: dict[str, bytes]) -> Row:
    """The run's figures, or its error, and under `CODE` all the code that computed them."""
    use_compilation_cache()
    packages: tuple[str, ...] = ()
    try:
        experiment = parcel.opened()
        packages = experiment.packages
        with warnings.catch_warnings(action="ignore", category=InputWarning):  # they are in the row
            summary = experiment.unpacked(files).replace(seed=seed).run().summary
        row = dict(_flattened("", summary)) | {"error": ""}
    except (InputError, SimulationError) as error:
        row = {"error": str(error)}
    except Exception as error:  # a fault in a user's model or in ours; the other runs go on
        row = {"traceback": traceback.format_exc(), "error": f"{type(error).__name__}: {error}"}
    return row | {CODE: code_name(_running_code(len(sys.modules)), packages, parcel.code)}


@lru_cache(1)
def _running_code(modules: int) -> str | None:
    """An edit reaches a worker only when it loads more `modules`."""
    return running_code()


def code_name(ours: str | None, packages: tuple[str, ...], users: UsersCode) -> str:
    """A text that changes with `ours`, the versions of the `packages`, and the `users` code."""
    return f"memsnn {ours or 'unknown'}, packages {_versions(packages)}, own {users.hash}"


@cache
def _versions(packages: tuple[str, ...]) -> str:
    """Those of NumPy and these `packages`, as far as they are installed here."""
    found = []
    for name in ("numpy", *packages):
        with suppress(PackageNotFoundError):
            found.append(version(name))
    return " ".join(found)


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
