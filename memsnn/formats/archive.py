"""Descriptions and results in a versioned HDF5 file.

A description, dataclass or dictionary is a group, and a tuple is a group of members 0, 1, ...
Arrays are datasets, and single values are attributes. Reading imports and evaluates nothing.
"""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, fields, is_dataclass
from io import BytesIO
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from memsnn.description import Description
from memsnn.errors import InputError, under_key
from memsnn.formats.added_keys import is_at_default, original_keys
from memsnn.formats.hdf5 import Hdf5Group, open_hdf5
from memsnn.formats.structure import member
from memsnn.formats.structure import rebuild as _rebuild

__all__ = ["Format", "fingerprints", "member", "rebuild"]

_LENGTH = "list_length"  # marks a group as a list
_KEYS = "dictionary keys"  # and this as a dictionary whose keys are free text
_COMPRESSED_FROM = 4096


@dataclass(frozen=True)
class Format:
    """A kind of archive, and the version of it that this release writes."""

    name: str
    version: int

    def write(self, path: Path, content: Mapping[str, Any]) -> None:
        image = BytesIO()  # HDF5 itself does not recover from a full disk
        with h5py.File(image, "w") as file:
            header = {"format": self.name, "format_version": self.version}
            _write_members(file, header | dict(content), {})
        path.write_bytes(image.getbuffer())

    @contextmanager
    def read(self, path: Path) -> Iterator[dict[str, Any]]:
        """The content as plain dictionaries and lists. An `InputError` in the block names the file.

        Nothing is known of its structure yet, so take each part out with `member`.
        """
        if not path.is_file():
            raise InputError(f"{path}: no such file")
        with open_hdf5(path, f"a {self.name} file") as file:
            self._check_header(file.attributes)
            yield _read_members(file)

    def _check_header(self, header: dict[str, Any]) -> None:
        name = header.get("format")
        if not isinstance(name, str) or name != self.name:
            raise InputError(f"is not a {self.name} file")
        if (version := member(header, "format_version", int)) > self.version:
            raise InputError(
                f"has format version {version}, and this release reads up to {self.version}; "
                "upgrade memsnn"
            )


def _write_members(group: h5py.Group, members: Mapping[str, Any], written: dict[int, Any]) -> None:
    for key, value in members.items():
        if value is None:
            group.attrs[key] = h5py.Empty("f")
        elif isinstance(value, str | int | float | np.generic):
            group.attrs[key] = value
        elif id(value) in written:  # what both an experiment and its result hold is stored once
            group[key] = written[id(value)][1]
        elif isinstance(value, np.ndarray):
            # Gates and indices shrink a great deal; states and times hardly do.
            shrinks = value.size >= _COMPRESSED_FROM and value.dtype.kind != "f"
            options = {"compression": "gzip", "compression_opts": 1} if shrinks else {}
            written[id(value)] = value, group.create_dataset(key, data=value, **options)
        else:
            written[id(value)] = value, (child := group.create_group(key, track_order=True))
            _write_members(child, _members(value), written)


def _members(value: Any) -> Mapping[str, Any]:
    if isinstance(value, Description):
        return value.table()
    if is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in fields(value)}
    if isinstance(value, tuple | list):
        return {_LENGTH: len(value)} | {str(index): item for index, item in enumerate(value)}
    if all(key.isascii() and key.isidentifier() and key != _LENGTH for key in value):
        return value
    return {_KEYS: list(value), "values": list(value.values())}  # HDF5 reads a meaning into "/"


def fingerprints(value: Any, key: str = "") -> dict[str, str]:
    """A short text for each part of `value`, by dotted key below `key`. It changes with the part.

    A key that a description has gained since the first release is left out while it stands at its
    default, so that an experiment keeps the fingerprints that any release gave it.
    """
    if isinstance(value, np.ndarray | np.generic) and not value.ndim:
        value = value.item()  # as it comes back from a file
    if isinstance(value, np.ndarray):
        return {key: f"{value.shape} {hashlib.sha256(value.tobytes()).hexdigest()[:24]}"}
    if value is None or isinstance(value, str | bytes | int | float | complex):
        return {key: str(value)}
    found = {}
    for name, item in _members(value).items():
        dotted = f"{key}.{name}".lstrip(".")
        if isinstance(value, Description) and name not in original_keys(type(value)):
            if is_at_default(value, name, item):
                continue
            found[dotted] = "given"  # a table may switch something on, and yet hold only defaults
        found |= fingerprints(item, dotted)
    return found


def rebuild(kind: Any, content: Any) -> Any:
    """An object of the annotated `kind` from stored `content`, or None if there is none."""
    return None if content is None else _rebuild(kind, content)


def _read_members(group: Hdf5Group) -> dict[str, Any]:
    members = dict(group.attributes)
    for key, each in group.members.items():
        if isinstance(each, Hdf5Group):
            inner = _read_members(each)
            with under_key(each.name):
                members[key] = _as_written(inner)
        else:
            members[key] = each.read()
    return members


def _as_written(members: dict[str, Any]) -> Any:
    """The dictionary or the list that a group stands for."""
    if _KEYS in members:
        keys, values = member(members, _KEYS, list[str]), member(members, "values", list)
        if len(keys) != len(values):
            raise InputError(f"has {len(keys)} keys, but {len(values)} values")
        return dict(zip(keys, values, strict=True))
    if _LENGTH in members:
        items = [member(members, str(index), Any) for index in range(member(members, _LENGTH, int))]
        if len(items) != len(members) - 1:
            raise InputError(f"is {members[_LENGTH]}, but there are {len(members) - 1}", _LENGTH)
        return items
    return members
