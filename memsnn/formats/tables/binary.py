"""Tables in NumPy and Excel files."""

import warnings
from io import BytesIO
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from memsnn.errors import InputError, suggestion
from memsnn.extras import optional
from memsnn.formats.parsing import library_refusal
from memsnn.formats.tables.cells import HEAD_ROWS, Row, Sheet, is_number
from memsnn.formats.text import read_bytes


def read_npy(path: Path) -> np.ndarray:
    content = BytesIO(read_bytes(path))
    with library_refusal(f"{path} is not a .npy file of numbers", "write it with numpy.save"):
        stored = np.lib.format.read_array(content, allow_pickle=False)
    return stored.astype(stored.dtype.newbyteorder("="), copy=False)


def require_finite(path: Path, table: np.ndarray) -> np.ndarray:
    """The 2-D `table`, if it holds only finite real numbers."""
    if table.dtype.kind not in "biuf":
        raise InputError(f"{path} holds {table.dtype} values; save an array of real numbers")
    if table.dtype.kind == "f" and not (finite := np.isfinite(table)).all():
        row, column = np.unravel_index(finite.argmin(), table.shape)
        raise InputError(
            f"{path}, row {row + 1}, column {column + 1}: "
            f"{table[row, column]} is not a finite number; replace it with one"
        )
    return table


def read_worksheets(path: Path) -> dict[str, list[Row]]:
    """The rows of each worksheet of the .xlsx file at `path`, by title."""
    content = BytesIO(read_bytes(path))
    openpyxl = optional("openpyxl", "excel", f"reading {path}")
    with (
        library_refusal(f"{path} is not an .xlsx workbook", "save it again"),
        warnings.catch_warnings(action="ignore"),  # about styles and other decoration
    ):
        cells = {}
        for sheet in openpyxl.load_workbook(content, read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()  # some programs record a wrong extent, which would cut it
            cells[sheet.title] = list(sheet.values)
    return {name: rows_of(values) for name, values in cells.items()}


def read_workbook(path: Path, title: str | None = None) -> Sheet:
    """The worksheet of that title, or the one that holds numbers; others may hold notes."""
    sheets = read_worksheets(path)
    if title is not None:
        if title not in sheets:
            raise InputError(f"{path} has no sheet {title!r}; {suggestion(title, sheets)}")
        sheets = {title: sheets[title]}
    numeric = {
        title: rows
        for title, rows in sheets.items()
        if any(is_number(cell) for row in rows for cell in row.cells)
    }
    if len(numeric) > 1:
        raise InputError(
            f"{path} has numbers on several sheets ({', '.join(numeric)}); "
            "name one, as in {file = ..., sheet = ...}, or save it as a file of its own"
        )
    rows = iter(next(filter(None, (numeric or sheets).values()), []))
    return Sheet(path, list(islice(rows, HEAD_ROWS)), rows)


def rows_of(cells: list[tuple[Any, ...]]) -> list[Row]:
    """The values in the `cells` of a worksheet as text, without the empty rows."""
    rows = [
        Row.of(line, ("" if value is None else str(value) for value in values))
        for line, values in enumerate(cells, 1)
    ]
    width = max((row.written for row in rows), default=0)
    return [row._replace(written=width) for row in rows if row.cells]
