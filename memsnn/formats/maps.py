"""A value for each device of a layer, rows by columns, in the numeric formats that labs use."""

from contextlib import suppress
from io import BytesIO
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from memsnn.errors import InputError
from memsnn.formats.archive import Format
from memsnn.formats.parsing import library_refusal
from memsnn.formats.results import write_matrix
from memsnn.formats.tables.binary import require_finite
from memsnn.formats.tables.matrix import Shape, read_matrix
from memsnn.formats.tables.matrix_units import Unit
from memsnn.formats.text import read_bytes
from memsnn.limits import MAX_DEVICES
from memsnn.parameters import Floats

UNITS = {"conductance": "S", "resistance": "ohm", "state": ""}
NUMERIC_FORMATS = ("csv", "npy", "npz", "h5", "mat")
_FORMAT = Format("memsnn map", version=2)
_CONTAINERS = (".npz", ".h5", ".hdf5", ".mat")
_NOTES = ("format_version", "time_s", "read_voltage", "threshold")


def write_map(path: Path, kind: str, values: Floats, quantity: str, **notes: Any) -> None:
    """In SI units. A container names its array after the quantity, and holds the notes too."""
    content = {quantity: values, "unit": UNITS[quantity] or "1", **notes}
    if kind == "csv":
        write_matrix(path, values)
    elif kind == "h5":
        _FORMAT.write(path, content)
    else:
        content["format_version"] = _FORMAT.version
        with path.open("wb") as file:  # given a name, these would change its extension
            if kind == "npy":
                np.save(file, values)
            elif kind == "npz":
                np.savez(file, **content)
            else:
                from scipy.io import savemat

                savemat(file, content)


def read_map(
    path: Path, quantity: str, shape: Shape, sheet: str | None = None, scale: float | None = None
) -> Floats:
    """A table, or from a container the array called `sheet` or `quantity`, or its only one."""
    unit = Unit(UNITS[quantity], scale)
    if path.suffix.lower() not in _CONTAINERS:
        return read_matrix(path, shape, sheet=sheet, unit=unit)
    arrays = _arrays(path)
    names = [
        name
        for name, values in arrays.items()
        if values.ndim in (1, 2) and values.size and name not in _NOTES
    ]
    name = sheet or (names[0] if len(names) == 1 and names[0] not in UNITS else quantity)
    if name not in names:
        remedy = "use the initial_ key that suits, or name one as in {file = ..., sheet = ...}"
        raise InputError(f"{path} has no {name!r}, but {', '.join(names) or 'no table'}; {remedy}")
    values = require_finite(path, arrays[name].reshape(len(arrays[name]), -1)).astype(float)
    return unit.applied(path, values, None)


def read_ordered_map(
    path: Path,
    quantity: str,
    shape: Shape,
    sheet: str | None,
    order: str | None,
    scale: float | None = None,
) -> Floats:
    """The map of a `quantity` in that `shape`, from the file at `path` and its `sheet`.

    The file may list the devices in one column or row, if `order` is "rows" or "columns".
    `scale` is the factor to SI units, if the user has stated one.
    """
    rows, columns = shape
    listed = None
    if columns and (order or (rows and min(rows, columns) > 1)):
        count = rows * columns if rows else None
        for flat in ((count, 1), (1, count)):
            with suppress(InputError):  # the plain reading below gives the reason
                values = read_map(path, quantity, flat, sheet, scale)
                if 1 in values.shape and count in (None, values.size) and not values.size % columns:
                    listed = values.ravel()
                    break
    if listed is None or columns is None:
        values = read_map(path, quantity, shape, sheet, scale)
        if order:
            raise InputError(
                f"{path} does not list each device once, in one column or row", "order"
            )
        return values
    if order is None:
        raise InputError(
            f"{path} lists all {len(listed)} devices in one line; say whether they go row by row "
            f'or column by column, as in {{file = "{path.name}", order = "rows"}} or "columns"'
        )
    return listed.reshape((-1, columns), order="C" if order == "rows" else "F")


def _arrays(path: Path) -> dict[str, np.ndarray]:
    content, suffix = read_bytes(path), path.suffix.lower()
    complaint = f"{path} cannot be read as {path.suffix}"
    if suffix == ".npz":
        with library_refusal(complaint):
            found = dict(np.load(BytesIO(content), allow_pickle=False))
    elif suffix == ".mat" and not content.startswith(b"MATLAB 7.3"):
        from scipy.io import loadmat

        with library_refusal(complaint):
            found = loadmat(BytesIO(content))
    else:
        found = read_datasets(content, complaint)
        if suffix == ".mat":  # MATLAB goes by columns
            found = {name: np.transpose(each) for name, each in found.items()}
    return {
        name: each
        for name, each in found.items()
        if isinstance(each, np.ndarray) and each.dtype.kind in "biuf"
    }


def read_datasets(content: bytes, complaint: str) -> dict[str, Any]:
    """The arrays in the `content` of an HDF5 file, or else the `complaint`.

    Another tool's file may hold links and large data beside them. These are passed over.
    """
    items: dict[str, Any] = {}
    with library_refusal(complaint), h5py.File(BytesIO(content)) as file:
        file.visititems(items.__setitem__)
        return {
            str(name): item[()]
            for name, item in items.items()
            if isinstance(item, h5py.Dataset)
            and 0 < (item.size or 0) <= MAX_DEVICES
            and not (item.external or item.is_virtual)
        }
