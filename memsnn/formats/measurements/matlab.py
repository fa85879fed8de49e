"""The matrices and vectors of a MATLAB file, wherever they lie in its structures and cells."""

from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from memsnn.errors import InputError
from memsnn.formats.maps import read_datasets
from memsnn.formats.measurements.tabular.grid import Table
from memsnn.formats.measurements.tabular.headings import parse_heading
from memsnn.formats.measurements.tabular.reader import TabularReader
from memsnn.formats.measurements.tabular.shapes import FEWEST_READINGS
from memsnn.formats.parsing import library_refusal
from memsnn.formats.text import read_bytes
from memsnn.parameters import Floats


class MatlabReader(TabularReader):
    """A matrix is a table. Vectors of one length make one too, under their variables' names."""

    kind_name = "matlab"

    def recognises(self, path: Path) -> bool:
        head = read_bytes(path)[:128]
        # The fourth version has no mark, but is never text.
        is_old = path.suffix.lower() == ".mat" and head[2:4] == b"\0\0"
        return is_old or (head.startswith(b"MATLAB") and b"MAT-file" in head)

    def tables(self, path: Path) -> list[Table]:
        groups: dict[tuple[str, int], list[tuple[str, Floats]]] = {}
        tables, unread = [], []
        for name, value in _variables(path):
            matrix = _upright(value)
            parent, _, own = name.rpartition(".")
            if matrix is None:
                unread.append(name)
            elif len(matrix.T) == 1:
                groups.setdefault((parent, len(matrix)), []).append((own, matrix[:, 0]))
            elif (
                (heading := parse_heading(own)).role and heading.quantity and not heading.rank
            ):  # such as I, with a column for each cycle
                runs = [(f"{own}({k})", each) for k, each in enumerate(matrix.T, 1)]
                groups.setdefault((parent, len(matrix)), []).extend(runs)
            else:
                tables.append(Table.of_arrays(path, [("", each) for each in matrix.T], name))
        for (parent, _), arrays in groups.items():
            table = Table.of_arrays(path, arrays, parent or arrays[0][0] * (len(groups) > 1))
            table.is_bare = len(arrays) == 1 and not table.columns[0].heading.role
            tables.append(table)
        if not tables and unread:
            raise InputError(
                f"{path} holds no array of numbers, only {', '.join(unread[:8])}; "
                "save a table or an object as a matrix, with table2array"
            )
        for table in tables[:1] if unread else []:
            table.notes.append(f"variables not read: {', '.join(unread)}")
        return tables


def _variables(path: Path) -> Iterator[tuple[str, Any]]:
    content, complaint = read_bytes(path), f"{path} cannot be read as a MATLAB file"
    if content.startswith(b"MATLAB 7.3"):
        for name, value in read_datasets(content, complaint).items():
            is_text = getattr(value, "dtype", None) == np.uint16
            if not name.startswith("#"):  # MATLAB's own store, for cells and objects
                yield name.replace("/", "."), None if is_text else np.transpose(value)
        return
    from scipy.io import loadmat

    with library_refusal(complaint, "save it again"):
        found = loadmat(BytesIO(content), simplify_cells=True)
    for name, value in found.items():
        if not name.startswith("__"):
            yield from _leaves(name, value)


def _leaves(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _leaves(f"{name}.{key}", item)
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
        for number, item in enumerate(value if isinstance(value, list) else value.flat, 1):
            yield from _leaves(f"{name}{{{number}}}", item)
    else:
        yield name, value


def _upright(value: Any) -> Floats | None:
    """A matrix with its samples down the rows, or None for anything that holds no samples."""
    if not isinstance(value, np.ndarray) or value.dtype.kind not in "iuf" or value.ndim > 2:
        return None
    matrix = np.atleast_2d(value).astype(float)
    matrix = matrix.T if len(matrix) < len(matrix.T) else matrix
    return matrix if len(matrix) >= FEWEST_READINGS and matrix.size else None
