"""Importing the user's modules as their files now stand."""

import importlib
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from importlib.machinery import PathFinder
from importlib.util import cache_from_source
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from memsnn.errors import InputError
from memsnn.formats.users_code import users_files
from memsnn.sources import Stamp, stamp


class _Import(NamedTuple):
    stamps: dict[Path, Stamp | None]
    packages: set[str]  # the top-level names that it brought in


_IMPORTS: dict[str, _Import] = {}


def import_current(name: str, folders: Sequence[Path]) -> ModuleType:
    """The module of that `name`, from Python's search path or else from one of the `folders`.

    What an earlier call imported is imported again if a file of it was edited, or if the name now
    leads to another folder. A module that the user's program imported itself stays as it is.
    """
    search_path = sys.path.copy()
    sys.path += [str(folder.absolute()) for folder in folders]
    importlib.invalidate_caches()
    try:
        _forget_outdated(name.partition(".")[0])
        before = set(sys.modules)
        module = importlib.import_module(name)
        if name not in before:
            files = users_files([name])
            packages = {top_level(file.name) for file in files if file.is_module} - before
            _IMPORTS[name] = _Import({file.path: stamp(file.path) for file in files}, packages)
        return module
    finally:
        sys.path[:] = search_path


def import_file(path: Path) -> ModuleType:
    """The module or package at `path`, under the name that its place among packages gives it."""
    path = path.expanduser().resolve()
    path = path.parent if path.name == "__init__.py" else path
    if not path.exists():
        raise InputError(f"{path}: no such file")
    root = next(each for each in path.parents if not (each / "__init__.py").exists())
    name = ".".join(path.relative_to(root).with_suffix("").parts)
    module = import_current(name, [root])
    if (file := vars(module).get("__file__")) is None:
        raise InputError(f"{path} is no module; name the .py file that defines your model")
    if Path(file).resolve() not in (path, path / "__init__.py"):
        raise InputError(f"{path} has the name of another module, {file}; rename it")
    return module


def top_level(file: str) -> str:
    """The module or package that a `file` belongs to, given its path from the search path."""
    return file.partition("/")[0].removesuffix(".py")


def forget(packages: Iterable[str]) -> None:
    """Have the next import of these top-level `packages` read their files again."""
    packages = set(packages)
    for name in [name for name in sys.modules if name.partition(".")[0] in packages]:
        del sys.modules[name]
        _IMPORTS.pop(name, None)


def _forget_outdated(wanted: str) -> None:
    loaded, found = sys.modules.get(wanted), PathFinder.find_spec(wanted)
    has_moved = loaded and found and found.origin != vars(loaded).get("__file__")
    outdated = set()
    for earlier in _IMPORTS.values():
        edited = [path for path, was in earlier.stamps.items() if stamp(path) not in (was, None)]
        for path in edited:
            with suppress(OSError):  # Python overlooks an edit of equal length within a second
                Path(cache_from_source(str(path))).unlink()
        if edited or (has_moved and wanted in earlier.packages):
            outdated |= earlier.packages
    forget(outdated)
