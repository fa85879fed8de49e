"""The nodes or edges of a population, whose values lie in several places."""

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from memsnn.errors import InputError, in_file
from memsnn.formats.hdf5 import Hdf5Dataset, Hdf5Group
from memsnn.formats.networks.losses import Losses
from memsnn.formats.networks.sonata.config import Configs
from memsnn.formats.networks.sonata.tables import Row
from memsnn.formats.structure import Table, member
from memsnn.formats.text import read_json
from memsnn.parameters import Integers, in_unit

DYNAMICS = "dynamics_params"
_MODEL_FOLDERS = {"node": "point_neuron_models_dir", "edge": "synaptic_models_dir"}


class Members:
    """Those in a `group` of the file at `path`. `kind` is "node" or "edge", `rows` are their
    types, and `settings` is what the config says of the population.

    A member's own value goes before that of its type.
    """

    def __init__(
        self, path: Path, name: str, kind: str, group: Hdf5Group, rows: list[Row], settings: Table
    ) -> None:
        self.path, self.name, self.kind = path, name, kind
        self.group, self.settings = group, settings
        self._asked = {f"{kind}_type_id", f"{kind}_id", "population"}
        self._stored_name = name  # `name` may change, to be unique
        self._types: dict[int, Row] = {}
        # Several populations may share a table, and then an id may come once for each.
        for row in sorted(rows, key=lambda row: row.get("population", name) != name):
            first = self._types.setdefault(int(row[f"{kind}_type_id"].partition(".")[0]), row)
            if first != row and row.get("population", name) == first.get("population", name):
                raise InputError(f"the {kind}_type_id {row[f'{kind}_type_id']} has two rows")

    @cached_property
    def type_ids(self) -> Integers:
        return self.group.dataset(f"{self.kind}_type_id").integers()

    def __len__(self) -> int:
        return len(self.type_ids)

    def ids(self, name: str, fallback: Integers) -> Integers:
        """The dataset of that `name`, with a number for each member, or else `fallback`."""
        return self.group.dataset(name).integers(len(self)) if name in self.group else fallback

    @cached_property
    def _homes(self) -> list[tuple[Hdf5Group, Integers, Integers]]:
        """Each group of own values, with its members and their places in it."""
        owner = self.ids(f"{self.kind}_group_id", np.zeros(len(self), int))
        place = self.ids(f"{self.kind}_group_index", np.arange(len(self)))
        return [
            (self.group.group(str(number)), np.flatnonzero(owner == number), place[owner == number])
            for number in np.unique(owner)
            if str(number) in self.group
        ]

    def column(self, key: str, default: Any) -> np.ndarray:
        """Each member's value of the attribute `key`. The default says whether it is text."""
        return self.overridden(key, self.of_types(key, default))

    def of_types(self, key: str, default: Any) -> np.ndarray:
        """The same, from the table of types alone."""
        self._asked.add(key)
        kinds, inverse = np.unique(self.type_ids, return_inverse=True)
        by_type = [self._types.get(int(each), {}).get(key, default) for each in kinds]
        return _typed(by_type, isinstance(default, str), key)[inverse]

    def overridden(self, path: str, values: np.ndarray) -> np.ndarray:
        """The `values`, with the members' own where a group has a dataset at `path`."""
        values = values.copy()
        for stored, home, own, places in self._stored(path):
            found = _chosen(_read(stored, home, path, values.dtype == object), places, stored.name)
            values[own] = np.where(found == found, found, values[own])  # NaN is no value
        return values

    def _stored(self, path: str) -> Iterator[tuple[Hdf5Dataset, Hdf5Group, Integers, Integers]]:
        self._asked.add(path)
        for home, own, places in self._homes:
            if isinstance(stored := dict(_datasets(home)).get(path), Hdf5Dataset):
                yield stored, home, own, places

    def labels(self, key: str) -> np.ndarray:
        """Each member's value of an attribute of any type, as text."""
        values = self.of_types(key, "")
        for stored, home, own, places in self._stored(key):
            is_text = _names(stored, home, key) or np.asarray(stored.read()).dtype.kind in "OS"
            values[own] = _chosen(_read(stored, home, key, bool(is_text)), places, stored.name)
        return values.astype(str)

    def positions(self) -> dict[str, np.ndarray]:
        """x, y and z in micrometres, or NaN. BMTK also keeps them in one dataset."""
        found = np.full((len(self), 3), np.nan)
        for stored, _, own, places in self._stored("positions"):
            rows = np.asarray(stored.read())
            if rows.dtype.kind not in "iuf" or rows.shape[1:] not in ((2,), (3,)):
                raise InputError("expected two or three numbers for each node", stored.name)
            found[own, : rows.shape[1]] = _chosen(rows, places, stored.name)
        given = {axis: self.column(axis, np.nan) for axis in "xyz"}
        return {
            k: np.where(np.isnan(v), f, v) for (k, v), f in zip(given.items(), found.T, strict=True)
        }

    def dynamics(
        self, own: Integers, keys: Any, configs: Configs, losses: Losses, harmless: Table
    ) -> dict[str, np.ndarray]:
        """The values of `keys` that the JSON files of the members `own` give, or NaN.

        Any other parameter, there or in a group, is lost unless `harmless` lists its value.
        """
        values = {key: np.full(len(self), np.nan) for key in keys}
        files = self.column(DYNAMICS, "")
        for file in filter(None, np.unique(files[own])):
            if (found := self._model_file(file, configs)) is None:
                losses.note(
                    f"{file} is not there, so its {self.kind}s in {self.name!r} have defaults"
                )
                continue
            for key, value in (content := read_json(found)).items():
                if key in values:
                    with in_file(found):
                        values[key][files == file] = in_unit("", member(content, key, float | str))
                elif value not in harmless.get(key, ()):
                    losses.lose(self.name, f"{key} in {file}")
        for home, members, _ in self._homes:
            for path, _ in _datasets(home) if np.isin(members, own).any() else ():
                if path.startswith(f"{DYNAMICS}/") and path.partition("/")[2] not in values:
                    self._asked.add(path)
                    losses.lose(self.name, path)
        return values

    def _model_file(self, name: str, configs: Configs) -> Path | None:
        key = _MODEL_FOLDERS[self.kind]
        folder, holder = (
            configs.get(f"components.{key}", str, "."),
            configs.holder(f"components.{key}"),
        )
        if key in self.settings:
            folder, holder = member(self.settings, key, str), None
        config = holder or configs.holder("networks") or configs.files[0]
        return config.find(f"{folder}/{name}")

    def report(self, losses: Losses) -> None:
        """Tell `losses` of all that nothing has asked for."""
        kinds = np.unique(self.type_ids).tolist()
        if self._types and (absent := [each for each in kinds if each not in self._types]):
            losses.lose(self.name, f"the {self.kind}_type_id {absent[0]}, which has no row")
        owners = {self._types.get(each, {}).get("population") for each in kinds}
        for other in sorted(filter(None, owners - {self._stored_name})):
            losses.note(f"{self.name!r} takes types that are listed for the population {other!r}")
        keys = {key for each in kinds for key in self._types.get(each, ())}
        for home, _, _ in self._homes:
            keys |= {*home.attributes, *(path for path, _ in _datasets(home))}
        layout = {f"{self.kind}_{part}" for part in ("type_id", "id", "group_id", "group_index")}
        layout |= {"source_node_id", "target_node_id", "index_pointer"}
        outside = {k for k, v in self.group.members.items() if isinstance(v, Hdf5Dataset)} - layout
        settings = self.settings.keys() - {"type", _MODEL_FOLDERS[self.kind]}
        if unused := sorted((keys - self._asked) | outside | settings):
            losses.note(f"these attributes of {self.name!r} are not used: {', '.join(unused)}")


def _datasets(group: Hdf5Group, prefix: str = "") -> Iterator[tuple[str, Hdf5Dataset]]:
    for name, each in group.members.items():
        if isinstance(each, Hdf5Dataset):
            yield prefix + name, each
        elif name != "@library":
            yield from _datasets(each, f"{prefix}{name}/")


def _names(stored: Hdf5Dataset, home: Hdf5Group, path: str) -> dict[int, str] | None:
    """What the numbers stand for, if they are one of SONATA's enumerations or one of HDF5's."""
    folder, slash, key = path.rpartition("/")
    if (library := f"{folder}{slash}@library/{key}") in home:
        return dict(enumerate(home.dataset(library).texts()))
    codes = h5py.check_enum_dtype(np.asarray(stored.read()).dtype)
    return codes and {code: name for name, code in codes.items()}


def _read(stored: Hdf5Dataset, home: Hdf5Group, path: str, is_text: bool) -> np.ndarray:
    if (names := _names(stored, home, path)) is None:
        return stored.texts() if is_text else stored.numbers()
    codes, inverse = np.unique(stored.integers(), return_inverse=True)
    for code in set(codes.tolist()) - names.keys():
        raise InputError(f"its library has no value at {code}", stored.name)
    return _typed([names[code] for code in codes], is_text, path)[inverse]


def _typed(values: Any, is_text: bool, key: str) -> np.ndarray:
    try:
        return np.array(values, object if is_text else float)
    except ValueError as error:
        raise InputError(f"expected numbers ({error})", key) from None


def _chosen(values: np.ndarray, indices: Integers, name: str) -> np.ndarray:
    if (outside := (indices < 0) | (indices >= len(values))).any():
        raise InputError(f"has {len(values):,} values, and none at {indices[outside][0]}", name)
    return values[indices]
