"""SONATA spike files."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from memsnn.errors import InputError, in_file, under_key
from memsnn.formats.hdf5 import Hdf5Group, open_hdf5
from memsnn.formats.networks.sonata.tables import read_rows
from memsnn.formats.parsing import library_refusal
from memsnn.formats.structure import Table, member, numbers, whole_numbers
from memsnn.formats.text import read_json
from memsnn.parameters import Integers
from memsnn.spikes import Spikes

_MAGIC = 0x0A7A
_SORTING = h5py.enum_dtype({"none": 0, "by_id": 1, "by_time": 2}, basetype="u1")
_PER_SECOND = {
    name: count
    for count, short, long in (
        (1.0, "s", "second"),
        (1e3, "ms", "millisecond"),
        (1e6, "us", "microsecond"),
    )
    for name in (short, f"{short}ec", long, f"{long}s")
}
FLAT = ""
"""Stands for the population of a file that names none."""


def stamp(file: h5py.File) -> None:
    file.attrs.update(magic=np.uint32(_MAGIC), version=np.array([0, 1], np.uint32))


def write_spikes(path: Path, trains: Mapping[str, Spikes]) -> None:
    with h5py.File(path, "w") as file:
        stamp(file)
        top = file.create_group("spikes")
        for name, train in trains.items():
            group = top.create_group(name)
            group.attrs.create("sorting", 2, dtype=_SORTING)
            group["node_ids"], group["timestamps"] = (
                train.neurons.astype(np.uint64),
                1e3 * train.times,
            )
            group["timestamps"].attrs["units"] = "ms"


def read_spikes(path: str | Path, dt: float = 1e-3) -> dict[str, Spikes]:
    """Read a SONATA spike file.

    Args:
        path: The file, as HDF5, JSON or a text table.
        dt: The step in seconds, for a file that counts time in steps, as those of the Kaspersky
            Neuromorphic Platform do.

    Returns:
        Each population's spikes by name, or under `""` if the file names none. A train's size is
        just enough for its spikes.
    """
    path = Path(path).expanduser()
    if path.suffix.lower() == ".json":
        content = read_json(path)
        with in_file(path):
            return {FLAT: _from_json(content, dt)}
    if path.suffix.lower() in (".csv", ".txt"):
        return _from_text(path)
    with open_hdf5(path, "a SONATA spike file") as file:
        top = file.group("spikes")
        inner = {k: each for k, each in top.members.items() if isinstance(each, Hdf5Group)}
        groups = {FLAT: top} | inner if "timestamps" in top else top.groups()
        return {name: _train(group, dt) for name, group in groups.items()}


def _train(group: Hdf5Group, dt: float) -> Spikes:
    stamps = group.dataset("timestamps")
    times = stamps.numbers()
    neurons = group.dataset("gids" if "gids" in group and "node_ids" not in group else "node_ids")
    return _spikes(times, neurons.integers(len(times)), stamps.text("units", "ms"), dt)


def _from_text(path: Path) -> dict[str, Spikes]:
    """BMTK's table of timestamps in ms, node_ids, and perhaps a population."""
    rows, trains = read_rows(path, "timestamps"), {}
    for name in dict.fromkeys(row.get("population", FLAT) for row in rows):
        own = [row for row in rows if row.get("population", FLAT) == name]
        cells = [[row.get(key, "") for row in own] for key in ("timestamps", "node_ids")]
        with library_refusal(f"{path} needs numbers as the timestamps and node_ids of each row"):
            times, ids = np.array(cells, float)
        with in_file(path):
            trains[name] = _spikes(times, whole_numbers(ids, "node_ids"), "ms", 0.0)
    return trains


def _from_json(content: Table, dt: float) -> Spikes:
    lists = member(content, "spikes", dict, content)

    def values(key: str) -> Any:
        given = member(lists, key, list | dict)
        with under_key(key):
            return member(given, "value", list) if isinstance(given, dict) else given

    times = numbers(values("timestamps"), "timestamps")
    return _spikes(times, whole_numbers(values("node_ids"), "node_ids"), "step", dt)


def _spikes(times: np.ndarray, indices: Integers, unit: str, dt: float) -> Spikes:
    if (unit := unit.strip().lower()) not in (*_PER_SECOND, "step"):
        raise InputError(f"has times in the unknown unit {unit!r}")
    values = times.astype(float)
    seconds = np.floor(values) * dt if unit == "step" else values / _PER_SECOND[unit]
    return Spikes(seconds, indices, int(indices.max(initial=0)) + 1)
