"""A matrix of numbers, freed of the titles, header and index column around it."""

import re
from itertools import takewhile
from pathlib import Path
from statistics import mode

import numpy as np

from memsnn.errors import InputError, warn
from memsnn.formats.tables.binary import read_npy, require_finite
from memsnn.formats.tables.cells import (
    Numbers,
    Row,
    Sheet,
    count_headings,
    counts_from,
    is_label,
    is_summary,
)
from memsnn.formats.tables.matrix_units import Unit, heading_scales
from memsnn.formats.tables.sheets import read_sheet

Shape = tuple[int | None, int | None]

_INDEX_NAME = re.compile(r"|#|id|idx|index|row|frame|unnamed: 0", re.IGNORECASE)
_KEEP_IT = "if they are data, write the first with decimals, as in 1.0"


def read_matrix(
    path: Path,
    shape: Shape = (None, None),
    *,
    flatten: bool = False,
    sheet: str | None = None,
    unit: Unit | None = None,
) -> np.ndarray:
    """The 2-D array in a file; `shape` is what is expected of it, where that is known.

    With `flatten`, a .npy stack of images (n, h, w) is read as (n, h * w). `sheet` names one
    of a workbook. With a `unit`, the values are converted from the unit that the file gives.
    """
    if path.suffix.lower() == ".npy":
        matrix, note, scales = _from_array(path, shape, flatten), "", None
    else:
        cells = read_sheet(path, shape[1], sheet)
        matrix, start, note = _from_sheet(cells, shape)
        scales = heading_scales(cells, start, matrix.shape[1], unit.si) if unit else None
    if not _fits(matrix.shape, shape):
        sizes = zip(shape, ("rows", "columns"), strict=True)
        expected = " and ".join(f"{size} {name}" for size, name in sizes if size is not None)
        hint = "; it looks transposed" if _fits(matrix.shape[::-1], shape) else note
        rows, columns = matrix.shape
        raise InputError(f"{path} has {rows} rows and {columns} columns; expected {expected}{hint}")
    return unit.applied(path, matrix, scales) if unit else matrix


def _fits(found: tuple[int, ...], shape: Shape) -> bool:
    return all(expected in (None, size) for size, expected in zip(found, shape, strict=True))


def _from_array(path: Path, shape: Shape, flatten: bool) -> np.ndarray:
    stored = read_npy(path)
    if stored.size == 0:
        raise InputError(f"{path} holds no numbers")
    if stored.ndim < 2:
        is_row = _fits((1, stored.size), shape) and not _fits((stored.size, 1), shape)
        stored = stored.reshape((1, -1) if is_row else (-1, 1))
    elif stored.ndim == 3 and flatten:
        stored = stored.reshape(len(stored), -1)
    elif stored.ndim > 2:
        raise InputError(f"{path} has shape {stored.shape}; save a 2-D array of rows by columns")
    return require_finite(path, stored)


def _from_sheet(sheet: Sheet, shape: Shape) -> tuple[np.ndarray, int, str]:
    """The matrix, its first row, and a note on what was left out, to explain a wrong shape."""
    start = count_headings(sheet.head)
    if start == len(sheet.head):
        raise InputError(f"{sheet.path} holds no numbers")
    margin = min(len(list(takewhile(lambda c: not c, r.cells[:-1]))) for r in sheet.head[start:])
    has_numbered_header = _heads_an_index(sheet.head[start:], margin)
    start += has_numbered_header
    body = sheet.head[start:]
    header = sheet.head[start - 1].cells[margin:] if start else []
    width = mode(len(row.cells) for row in body)
    if len(header) == width - margin + 1 <= body[0].written - margin:  # a heading with no values
        raise sheet.ragged(body[0], width + 1)
    first = margin + (has_numbered_header or _has_index(sheet, header, body, margin, shape))

    numbers = Numbers(sheet)
    for row in sheet.rows(start):
        if len(row.cells) != width or any(row.cells[:margin]):
            raise sheet.ragged(row, width)
        if first > margin and is_summary(name := row.cells[margin]):
            raise sheet.error(row.line, margin, f"the row {name!r} is not data; delete it")
        numbers.add(row, range(first, width))
    matrix = numbers.table(width - first)

    has_header = len(header) == width - margin
    if has_header:
        _check_order(sheet.path, header[first - margin :])
    if not has_header and _starts_with_column_numbers(sheet, body, first, matrix, shape):
        matrix, start = matrix[1:], start + 1
    left_out = [f"; line {sheet.head[start - 1].line} was taken for a header"] if start else []
    left_out += [f"; column {first} was taken for an index"] if first > margin else []
    return matrix, start, "".join(left_out)


def _check_order(path: Path, names: list[str]) -> None:
    """Headings such as n2, n0, n1 suggest that the columns were sorted or moved."""
    parts = [found for name in names if (found := re.fullmatch(r"(\D*)(\d{1,9})(\D*)", name))]
    numbers = [int(found[2]) for found in parts]
    is_series = len(parts) == len(names) and len({(found[1], found[3]) for found in parts}) == 1
    if is_series and numbers != sorted(numbers):
        warn(f"{path}: the columns are read as they stand, though their numbers are out of order")


def _first_column(rows: list[Row], margin: int) -> list[str]:
    return [row.cells[margin] for row in rows]


def _heads_an_index(rows: list[Row], margin: int) -> bool:
    """Whether the first row is pandas' ",0,1,2" above row names, rather than one with a gap."""
    corner, *names = rows[0].cells[margin:]
    index = _first_column(rows[1:], margin)
    return (
        bool(names and index and _INDEX_NAME.fullmatch(corner))
        and (counts_from(0, names) or counts_from(1, names))
        and len(set(index)) == len(index)
        and all(cell.isdigit() or is_label(cell) for cell in index)
    )


def _has_index(sheet: Sheet, header: list[str], body: list[Row], margin: int, shape: Shape) -> bool:
    width = len(body[0].cells) - margin
    if width < 2 or (shape[1] == width and header[:1] != [""]):
        return False
    column = _first_column(body, margin)
    counts = counts_from(0, column) or counts_from(1, column)
    if len(header) == width and (not header[0] or (counts and _INDEX_NAME.fullmatch(header[0]))):
        return True
    if len(header) == width - 1 and counts_from(1, column):  # R heads only the data columns
        return True
    if all(map(is_label, column)):
        return len(body) > 1
    if not counts or len(body) < 3:  # two rows of zeros and ones count by chance
        return False
    if shape[1] is None:
        reason = (
            f"{', '.join(column[:3])}, ... may be row numbers; delete the column or, {_KEEP_IT}"
        )
        raise sheet.error(body[0].line, margin, reason)
    return shape[1] == width - 1


def _starts_with_column_numbers(
    sheet: Sheet, body: list[Row], first: int, matrix: np.ndarray, shape: Shape
) -> bool:
    names = body[0].cells[first:]
    is_wide = len(names) > 2  # "0" and "0,1" are ordinary frames
    if len(body) < 2 or not (counts_from(0, names) or (is_wide and counts_from(1, names))):
        return False
    if shape[0] is not None:
        return len(matrix) == shape[0] + 1
    above_decimals = all(re.search("[.,]", cell) for row in body[1:] for cell in row.cells[first:])
    if is_wide and (above_decimals or ((matrix[1:] == 0) | (matrix[1:] == 1)).all()):
        return True
    if is_wide or above_decimals:
        reason = f"{', '.join(names[:3])} may be column numbers; delete the line or, {_KEEP_IT}"
        raise sheet.error(body[0].line, first, reason)
    return False
