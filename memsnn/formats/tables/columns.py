"""Named columns of numbers, in SI units."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import takewhile
from pathlib import Path

import numpy as np

from memsnn.errors import InputError
from memsnn.formats.tables.binary import read_npy, require_finite
from memsnn.formats.tables.cells import Numbers, Row, Sheet, count_headings, counts_from, is_label
from memsnn.formats.tables.delimited import DELIMITERS, split_lines
from memsnn.formats.tables.headers import (
    Header,
    Layout,
    join_row_of_units,
    join_units,
    match_header,
    names_a_column,
    spell_headers,
)
from memsnn.formats.tables.sheets import read_sheet


def read_columns(
    path: Path,
    *layouts: Layout,
    unheaded: Sequence[Layout] | None = None,
    scales: Mapping[str, float] | None = None,
) -> dict[str, np.ndarray]:
    """The float64 columns of the first layout that the file's header matches.

    A layout maps each column's name to its SI unit, or to "" if it has none. A file without a
    header has the one layout of its width, among `unheaded` if that is given. `scales` bring to
    SI units the columns whose unit the file does not state.
    """
    plain = layouts if unheaded is None else unheaded
    if path.suffix.lower() == ".npy":
        columns, table = _from_array(path, layouts, plain)
    else:
        columns, table = _from_sheet(read_sheet(path, max(map(len, layouts))), layouts, plain)
    return {
        name: scaled(values, column.scale or (scales or {}).get(name, 1.0))
        for (name, column), values in zip(columns.items(), table.T, strict=True)
    }


def scaled(values: np.ndarray, scale: float) -> np.ndarray:
    """The `values` times the `scale` of their unit."""
    if scale == 1:
        return values.astype(np.float64)
    # Decimal arithmetic makes 4.1 ms the very same float as 0.0041 s.
    factor = Decimal(repr(scale))
    return np.array([float(Decimal(repr(value)) * factor) for value in values.tolist()])


def _from_array(
    path: Path, layouts: tuple[Layout, ...], unheaded: Sequence[Layout]
) -> tuple[dict[str, Header], np.ndarray]:
    stored = read_npy(path)
    if stored.dtype.names:
        names = list(stored.dtype.names)
        columns = _match(str(path), names, layouts)
        if columns is None:
            raise _wrong_header(str(path), names, layouts)
        stored = np.column_stack([stored[names[column.position]] for column in columns.values()])
    else:
        columns = _in_order(str(path), stored.shape[-1] if stored.ndim else 1, layouts, unheaded)
    table = np.atleast_2d(stored)
    if table.shape[1:] != (len(columns),):
        raise InputError(f"{path} has shape {stored.shape}; save a 2-D array of rows by columns")
    return columns, require_finite(path, table)


def _from_sheet(
    sheet: Sheet, layouts: tuple[Layout, ...], unheaded: Sequence[Layout]
) -> tuple[dict[str, Header], np.ndarray]:
    columns, start, width = _locate(sheet, layouts, unheaded)
    body = sheet.head[start:]
    if len(body) > 1 and start and _has_unheaded_index(body, width):
        columns = {name: Header(position + 1, scale) for name, (position, scale) in columns.items()}
        width += 1
    positions = [column.position for column in columns.values()]
    needed = max(positions) + 1
    numbers = Numbers(sheet)
    for row in sheet.rows(start):
        if not needed <= len(row.cells) <= width <= row.written:
            raise sheet.ragged(row, width)
        numbers.add(row, positions)
    return columns, numbers.table(len(columns))


def _has_unheaded_index(body: list[Row], width: int) -> bool:
    """R's write.table numbers the rows and gives that column no heading."""
    is_wider = all(len(row.cells) == width + 1 for row in body)
    return is_wider and counts_from(1, [row.cells[0] for row in body])


def _locate(
    sheet: Sheet, layouts: tuple[Layout, ...], unheaded: Sequence[Layout]
) -> tuple[dict[str, Header], int, int]:
    """The columns, the position of the first row of data, and the number of cells in a row."""
    for start, row in _possible_headers(sheet):
        below = sheet.head[start].cells if 0 < start < len(sheet.head) else []
        with_units = join_row_of_units(row.cells, below)
        if columns := _match(f"{sheet.path}, line {row.line}", with_units or row.cells, layouts):
            return columns, start + bool(with_units), len(row.cells)
    if not sheet.head:
        raise InputError(f"{sheet.path} is empty; it needs the header {spell_headers(layouts)}")
    start = count_headings(sheet.head)
    first = sheet.head[min(start, len(sheet.head) - 1)]
    width = len(first.cells)
    # A header that is not understood may give another order or unit, so it is never passed over.
    if start:
        header = sheet.head[start - 1]
        if len(header.cells) > 1 or names_a_column(header.cells, layouts) or header is first:
            raise _wrong_header(f"{sheet.path}, line {header.line}", header.cells, layouts)
    for _, row in _possible_headers(sheet):
        if len(row.cells) == width and names_a_column(row.cells, layouts):
            raise _wrong_header(f"{sheet.path}, line {row.line}", row.cells, layouts)
    return _in_order(f"{sheet.path}, line {first.line}", width, layouts, unheaded), start, width


def _possible_headers(sheet: Sheet) -> Iterator[tuple[int, Row]]:
    """Each row that may be the header, likeliest first, after the position of the data below."""
    headings = count_headings(sheet.head)
    candidates = list(enumerate(sheet.head[: headings + 1], 1))[::-1]
    # An instrument may first list its settings, each as a name and a value.
    named = takewhile(lambda row: row.cells and is_label(row.cells[0]), sheet.head)
    candidates += list(enumerate(named, 1))[headings + 1 :]
    for line, text in reversed(sheet.comments):
        # numpy.savetxt writes its header as a comment, with any delimiter that the user typed.
        for delimiter in DELIMITERS:
            for row in split_lines(sheet.path, [(line, text.replace('"', ""))], delimiter):
                if not headings and len(row.cells) > 1:
                    candidates.append((0, row._replace(cells=join_units(row.cells))))
    for start, row in candidates:
        yield start, row._replace(cells=join_units(row.cells)) if sheet.delimiter == " " else row


def _match(place: str, cells: list[str], layouts: tuple[Layout, ...]) -> dict[str, Header] | None:
    try:
        return match_header(cells, layouts)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _wrong_header(place: str, cells: list[str], layouts: tuple[Layout, ...]) -> InputError:
    found = ",".join(cells)[:80]
    return InputError(f"{place}: the header is {found!r}; expected {spell_headers(layouts)}")


def _in_order(
    place: str, width: int, layouts: tuple[Layout, ...], unheaded: Sequence[Layout]
) -> dict[str, Header]:
    fitting = [layout for layout in unheaded if len(layout) == width]
    if len(fitting) != 1:
        raise InputError(
            f"{place}: cannot tell what the {width} columns are without a header; "
            f"name them {spell_headers(layouts)}"
        )
    return {name: Header(position) for position, name in enumerate(fitting[0])}
