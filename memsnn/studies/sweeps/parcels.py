"""An experiment on its way to a worker, with the user's code that it needs."""

import hashlib
import importlib
import pickle
import sys
import threading
import uuid
from collections.abc import Iterable
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

import cloudpickle

from memsnn.compilation import cache_folder
from memsnn.formats.outputs import staged
from memsnn.formats.users_code import UsersFile, users_files, users_hash, users_kinds
from memsnn.formats.users_modules import forget, top_level
from memsnn.studies.experiments.experiment import Experiment

_THIS_PROCESS = uuid.uuid4()
_OPENING = threading.Lock()


class _Finder:
    """An import hook, which takes the user's packages from where the latest parcel has them."""

    def __init__(self) -> None:
        self.roots: dict[str, Path] = {}
        self.versions: dict[str, str] = {}

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, [str(self.roots[name])]) if name in self.roots else None
        if spec and spec.submodule_search_locations is not None:  # or it would follow sys.path
            spec.submodule_search_locations = [str(self.roots[name] / name)]
        return spec


_FINDER = _Finder()


class UsersCode:
    """The user's code behind an `experiment`, as it is at this moment.

    `hash` covers its files, and what is in memory, such as a class in a script or a notebook.
    """

    def __init__(self, experiment: Experiment[object]) -> None:
        in_memory = users_hash(experiment)
        self._files = {file: file.path.read_bytes() for file in users_files(in_memory.modules)}
        named = sorted((file.name, content) for file, content in self._files.items())
        self._of_files = hashlib.sha256(repr(named).encode()).hexdigest()[:24]
        self.hash = f"{self._of_files}-{in_memory.text}"

    def install(self) -> None:
        """Have imports in this process find these files, and no earlier version of them."""
        packages = {top_level(each.name): each.root for each in self._files if each.is_module}
        if all(_FINDER.versions.get(name) == self._of_files for name in packages):
            return
        if not all(map(self._is_in_place, self._files)):  # in place, any other data is beside them
            packages = dict.fromkeys(packages, self._copied())
        sys.path += {str(root) for root in packages.values()} - {*sys.path}
        sys.meta_path[:] = [_FINDER, *(each for each in sys.meta_path if each is not _FINDER)]
        _FINDER.roots |= packages
        _FINDER.versions |= dict.fromkeys(packages, self._of_files)
        forget(packages)
        importlib.invalidate_caches()

    def _is_in_place(self, file: UsersFile) -> bool:
        with suppress(OSError):
            return file.path.read_bytes() == self._files[file]
        return False

    def _copied(self) -> Path:
        folder = cache_folder() / "sent" / self._of_files
        try:
            with staged(folder, force=True) as scratch:
                for file, content in self._files.items():
                    (scratch / file.name).parent.mkdir(parents=True, exist_ok=True)
                    (scratch / file.name).write_bytes(content)
        except OSError:
            if not folder.is_dir():  # or else another worker was faster
                raise
        return folder


class Parcel:
    """An `experiment` as bytes, which a scheduler passes on without needing the user's modules."""

    def __init__(self, experiment: Experiment[object], code: UsersCode) -> None:
        self._pickled, self.code = cloudpickle.dumps(experiment), code
        self._sender = _THIS_PROCESS

    def opened(self) -> Experiment[object]:
        """The experiment, on a worker."""
        with _OPENING:
            if self._sender != _THIS_PROCESS:
                self.code.install()
            return pickle.loads(self._pickled)


def code_of(experiments: Iterable[Experiment[object]]) -> dict[int, UsersCode]:
    """For each of the `experiments`, by its `id`. Those with the same kinds share one."""
    shared: dict[frozenset[type], UsersCode] = {}
    found = {}
    for key, experiment in {id(each): each for each in experiments}.items():
        if (kinds := frozenset(users_kinds(experiment))) not in shared:
            shared[kinds] = UsersCode(experiment)
        found[key] = shared[kinds]
    return found
