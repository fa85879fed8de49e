"""SONATA's configuration files, and the tables of nodes and edges that they name."""

import csv
import os
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from memsnn.errors import InputError, in_file, under_key
from memsnn.formats.hdf5 import Hdf5Dataset, Hdf5Group
from memsnn.formats.parsing import library_refusal
from memsnn.formats.structure import member
from memsnn.formats.text import read_json, read_text
from memsnn.parameters import Integers

_NAMES = ("config.json", "circuit_config.json", "network_config.json", "simulation_config.json")
_ABSENT = ("", "NULL", "NONE", "None", "nan")


@dataclass(frozen=True)
class Config:
    path: Path
    content: dict[str, Any]

    @classmethod
    def at(cls, path: Path) -> "Config":
        if path.is_dir():
            found = [path / name for name in _NAMES if (path / name).is_file()]
            if not found:
                raise InputError(f"holds no {' or '.join(_NAMES[:2])}; name a SONATA config file")
            path = found[0]
        return cls(path, read_json(path))

    def get(self, dotted: str, kind: Any, default: Any) -> Any:
        """The value of a key such as "run.dt", which must be a `kind`, or else `default`."""
        *tables, key = dotted.split(".")
        with in_file(self.path):
            table = member(self.content, tables[0], dict, {}) if tables else self.content
            with under_key(*tables):
                return member(table, key, kind, default)

    def part(self, key: str) -> "Config":
        """The config that a key points to, or else this one."""
        named = self.content.get(key)
        return Config.at(self.file(named)) if isinstance(named, str) else self

    def find(self, name: str) -> Path | None:
        """Folders are often moved without their manifest, so the bare name is tried too."""
        manifest = {"${configdir}": "."} | self.get("manifest", dict[str, str], {})
        for _ in manifest:
            for key in sorted(manifest, key=len, reverse=True):
                name = name.replace(key, manifest[key]).replace(f"${{{key[1:]}}}", manifest[key])
                name = name[:4096]
        folder, given = self.path.parent, Path(name)
        places = [folder / given, *(folder.joinpath(*given.parts[-count:]) for count in (2, 1))]
        # Unlike `Path.is_file`, this does not raise for a name that is too long.
        return next((each for each in places if os.path.isfile(each)), None)  # noqa: PTH113

    def file(self, name: str) -> Path:
        if (found := self.find(name)) is None:
            raise InputError(f"{self.path.name} names {name}, which is not there")
        return found

    def types(self, name: str | None, key: str) -> dict[int, dict[str, str]]:
        """The rows of a file of node or edge types, by their id."""
        if not name:
            return {}
        lines = [line.strip() for line in read_text(self.file(name)).split("\n") if line.strip()]
        delimiter = next((each for each in " \t," if lines and each in lines[0]), " ")
        with library_refusal(f"{name} is not a table"):
            rows = list(csv.DictReader(lines, delimiter=delimiter, skipinitialspace=True))
        if not all(re.fullmatch(r"[-+]?[0-9]{1,18}", (row.get(key) or "").strip()) for row in rows):
            raise InputError(f"{name} needs a whole number as the {key} of each row")
        return {
            int(row[key]): {k: v for k, v in row.items() if v and v not in _ABSENT} for row in rows
        }


@dataclass(frozen=True)
class Members:
    """The nodes or edges of one population. `kind` is "node" or "edge"."""

    group: Hdf5Group
    kind: str
    types: dict[int, dict[str, str]]

    @cached_property
    def type_ids(self) -> Integers:
        return self.group.dataset(f"{self.kind}_type_id").integers()

    def __len__(self) -> int:
        return len(self.type_ids)

    def ids(self, name: str, fallback: Integers) -> Integers:
        """The dataset of that `name`, with a number for each member, or else `fallback`."""
        return self.group.dataset(name).integers(len(self)) if name in self.group else fallback

    def column(self, key: str, default: Any) -> np.ndarray:
        """Each member's own value, or else that of its type. The default says if it is text."""
        is_text = isinstance(default, str)
        kinds, inverse = np.unique(self.type_ids, return_inverse=True)
        by_type = [self.types.get(int(each), {}).get(key, default) for each in kinds]
        values = _typed(by_type, is_text, key)[inverse]
        owner = self.ids(f"{self.kind}_group_id", np.zeros(len(self), int))
        place = self.ids(f"{self.kind}_group_index", np.arange(len(self)))
        for number in np.unique(owner):
            if isinstance(stored := self.group.find(f"{number}/{key}"), Hdf5Dataset):
                own = self._read(stored, f"{number}/{key}", is_text)
                values[owner == number] = _chosen(own, place[owner == number], stored.name)
        return values

    def _read(self, stored: Hdf5Dataset, path: str, is_text: bool) -> np.ndarray:
        home, _, key = path.rpartition("/")
        if (library := f"{home}/@library/{key}") in self.group:
            names = self.group.dataset(library)
            return _typed(_chosen(names.texts(), stored.integers(), names.name), is_text, key)
        return stored.texts() if is_text else stored.numbers()


def _typed(values: Any, is_text: bool, key: str) -> np.ndarray:
    try:
        return np.array(values, object if is_text else float)
    except ValueError as error:
        raise InputError(f"expected numbers ({error})", key) from None


def _chosen(values: np.ndarray, indices: Integers, name: str) -> np.ndarray:
    if (outside := (indices < 0) | (indices >= len(values))).any():
        raise InputError(f"has {len(values):,} values, and none at {indices[outside][0]}", name)
    return values[indices]
