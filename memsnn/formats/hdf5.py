"""Reading an HDF5 file. A member that is missing, damaged or of another type is named."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from memsnn.errors import InputError, in_file
from memsnn.formats.parsing import library_refusal
from memsnn.formats.structure import whole_numbers
from memsnn.formats.text import LARGEST_FILE
from memsnn.parameters import Integers

_DEEPEST = 64
_BEYOND_GZIP = 2000  # no real data shrinks by this factor


@contextmanager
def open_hdf5(path: Path, what: str) -> Iterator["Hdf5Group"]:
    """The root of the file at `path`, which should be `what`. Mistakes in the block name it.

    A file is refused if it points to other files, nests without end, or is mostly holes.
    """
    with held_open(path, what) as root, in_file(path):
        yield root


@contextmanager
def held_open(path: Path, what: str) -> Iterator["Hdf5Group"]:
    """As `open_hdf5`, for a block that works on other files too, and so does not name this one."""
    with library_refusal(f"{path} is damaged, or is not {what}"):
        file = h5py.File(path, "r")
    with file:
        with in_file(path):
            root = Hdf5Group(file, "", 0)
        yield root


class Hdf5Member:
    """A group or a dataset. `name` is its path in the file."""

    def __init__(self, stored: Any, name: str) -> None:
        self._stored, self.name = stored, name

    def _reading(self) -> AbstractContextManager[None]:
        return library_refusal(f"{self.name or 'the root group'} is damaged")

    @cached_property
    def attributes(self) -> dict[str, Any]:
        with self._reading():
            stored = dict(self._stored.attrs)
        return {str(key): _plain(value) for key, value in stored.items()}

    def text(self, key: str, default: str | None = None) -> str:
        """The attribute `key`, which is required unless there is a `default`."""
        value = self.attributes.get(key, default)
        if isinstance(value, bytes):  # the fixed-length strings that other tools write
            return value.decode(errors="replace")
        if not isinstance(value, str):
            raise InputError(f"needs the attribute {key}, as text", self.name)
        return value


class Hdf5Dataset(Hdf5Member):
    def __init__(self, stored: h5py.Dataset, name: str) -> None:
        super().__init__(stored, name)
        with self._reading():
            is_elsewhere = stored.is_virtual or stored.external
            claimed, held = stored.nbytes, stored.id.get_storage_size()
        if is_elsewhere:
            raise InputError(f"{name} is stored in another file, which memsnn does not read")
        if claimed > LARGEST_FILE + _BEYOND_GZIP * held:
            raise InputError(f"{name} claims far more data than the file holds")

    def read(self) -> Any:
        """An array of any type and shape, or a single value."""
        with self._reading():
            values = self._stored[()]
        return _plain(values)

    def numbers(self, count: int | None = None) -> np.ndarray:
        """A list of real numbers, of the length `count` if that is given."""
        return self._list("biuf", "numbers", count)

    def integers(self, count: int | None = None) -> Integers:
        """A list of whole numbers, of the length `count` if that is given."""
        return whole_numbers(self.numbers(count), self.name)

    def texts(self) -> np.ndarray:
        """A list of texts, as an array of objects."""
        values = self._list("OS", "texts", None)
        if not all(isinstance(each, bytes) for each in values):
            raise InputError("expected a list of texts", self.name)
        return np.array([each.decode(errors="replace") for each in values], object)

    def _list(self, kinds: str, what: str, count: int | None) -> np.ndarray:
        values = self.read()
        if not isinstance(values, np.ndarray) or values.ndim != 1 or values.dtype.kind not in kinds:
            raise InputError(f"expected a list of {what}", self.name)
        if count is not None and len(values) != count:
            raise InputError(f"has {len(values):,} values, but needs {count:,}", self.name)
        return values


class Hdf5Group(Hdf5Member):
    def __init__(self, stored: h5py.Group, name: str, depth: int) -> None:
        super().__init__(stored, name)
        if depth > _DEEPEST:
            raise InputError(f"is nested more than {_DEEPEST} levels deep")
        with self._reading():
            links = {key: stored.get(key, getlink=True) for key in stored}
        self.members: dict[str, Hdf5Group | Hdf5Dataset] = {}
        for key, link in links.items():
            if not isinstance(link, h5py.HardLink):
                raise InputError(f"{name}/{key} is a link, which memsnn neither writes nor follows")
            with self._reading():
                member = stored[key]
            if isinstance(member, h5py.Group):
                self.members[str(key)] = Hdf5Group(member, f"{name}/{key}", depth + 1)
            elif isinstance(member, h5py.Dataset):
                self.members[str(key)] = Hdf5Dataset(member, f"{name}/{key}")

    def find(self, path: str) -> "Hdf5Group | Hdf5Dataset | None":
        """The member at a `path` such as "0/delay", if there is one."""
        first, _, rest = path.partition("/")
        member = self.members.get(first)
        if not rest:
            return member
        return self.group(first).find(rest) if member else None

    def __contains__(self, path: str) -> bool:
        return self.find(path) is not None

    def group(self, path: str) -> "Hdf5Group":
        if not isinstance(member := self.find(path), Hdf5Group):
            raise InputError("expected a group" if member else "is missing", f"{self.name}/{path}")
        return member

    def dataset(self, path: str) -> Hdf5Dataset:
        if not isinstance(member := self.find(path), Hdf5Dataset):
            problem = "expected a dataset" if member else "is missing"
            raise InputError(problem, f"{self.name}/{path}")
        return member

    def groups(self) -> dict[str, "Hdf5Group"]:
        """All members, each of which must be a group."""
        return {key: self.group(key) for key in self.members}


def _plain(value: Any) -> Any:
    if isinstance(value, h5py.Empty):
        return None
    return value.item() if isinstance(value, np.generic) else value
