"""Rows of text cells, and the numbers that they spell."""

import math
import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from memsnn.errors import InputError

HEAD_ROWS = 100  # titles and the header are looked for in this many rows

_NUMBER = re.compile(r"(?i)[-+−–]?(\d+([.,．]\d+|\.)?|[.,]\d+)(e[-+−–]?\d+)?|true|false")
_MISTYPED = re.compile(r"\W*(\d.*|[Ool]([.,]?\d*)|\w\d*[.,]\d+)?")
_MISSING = re.compile(r"[-+]?(nan?|n/a|inf(inity)?|null|none)|#[a-z/0]+[!?]|#n/a", re.IGNORECASE)
_THOUSANDS = re.compile(r"[-+−–]?[1-9]\d{0,2},\d{3}")
_PLAIN = str.maketrans("−–,．", "--..")
_TRUTH = {"true": 1.0, "false": 0.0}


class Row(NamedTuple):
    line: int
    cells: list[str]  # up to the last one that is filled
    written: int  # how many cells there were with the empty ones at the end

    @classmethod
    def of(cls, line: int, texts: Iterable[str]) -> "Row":
        cells = list(map(str.strip, texts))
        written = len(cells)
        while cells and not cells[-1]:
            cells.pop()
        return cls(line, cells, written)


@dataclass
class Sheet:
    """The rows of a file. Only the first are held as text, so that a long file fits in memory."""

    path: Path
    head: list[Row]
    rest: Iterator[Row]
    delimiter: str = ""
    comments: list[tuple[int, str]] = field(default_factory=list)  # those above the first row

    def rows(self, start: int) -> Iterator[Row]:
        return chain(self.head[start:], self.rest)

    def error(self, line: int, column: int, reason: str) -> InputError:
        return InputError(f"{self.path}, line {line}, column {column + 1}: {reason}")

    def ragged(self, row: Row, width: int) -> InputError:
        found = len(row.cells)
        remedy = "fill the empty cell" if found < width else "remove the extra cell"
        reason = f"expected {width} cells, found {found}; {remedy} or check the delimiters"
        return self.error(row.line, min(found, width), reason)


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_label(cell: str) -> bool:
    """Whether a cell is a name, rather than a number that is well written, mistyped or missing."""
    if is_number(cell) or _MISTYPED.fullmatch(cell) or _MISSING.fullmatch(cell):
        return False
    return not get_close_matches(cell.lower(), _TRUTH, cutoff=0.75)


def is_summary(cell: str) -> bool:
    """Whether a cell names a row that a spreadsheet has worked out from the rows above."""
    return re.fullmatch(r"(grand |sub)?totals?:?|(sum|mean|average):?", cell, re.I) is not None


def counts_from(first: int, cells: Sequence[str]) -> bool:
    return all(cell == str(number) for number, cell in enumerate(cells, first))


def count_headings(rows: list[Row]) -> int:
    """How many of the first rows are titles or headers."""
    for position, row in enumerate(rows):
        filled = [cell for cell in row.cells if cell]
        labels = [cell for cell in filled if is_label(cell)]
        # A title may hold a number, as in "Run 3", if it cannot be a row of the table.
        worded = 2 * len(labels) >= len(filled) and any(len(label) > 2 for label in labels)
        is_title = worded and len(filled) != sum(map(bool, rows[-1].cells))
        if len(labels) < len(filled) and not is_title:
            return position
        # In a single column, no neighbour shows that "ca. 0.5" or a gap belongs to the data.
        may_be_data = re.search(r"\d[.,]\d", " ".join(filled)) if filled else position == 0
        if may_be_data and len(rows[-1].cells) == 1:
            return position
    return len(rows)


class Numbers:
    """Collects the numbers of a sheet, and holds it to one decimal mark."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._values = array("d")
        self._has_point = False
        self._first_comma: tuple[int, int, str] | None = None
        # Spreadsheets write semicolons precisely where the comma is the decimal mark.
        self._comma_is_decimal = sheet.delimiter == ";"

    def add(self, row: Row, columns: Sequence[int]) -> None:
        is_whole_row = columns == range(len(row.cells))
        cells = row.cells if is_whole_row else [row.cells[column] for column in columns]
        joined = "".join(cells)
        self._has_point |= "." in joined
        try:
            values = list(map(float, cells))
        except ValueError:
            values = [math.nan]
        if "_" in joined or not math.isfinite(sum(values)):  # float() takes "1_0" and "nan"
            values = [self._read(row.line, column, row.cells[column]) for column in columns]
        self._values.fromlist(values)

    def table(self, width: int) -> np.ndarray:
        if self._first_comma and (self._has_point or not self._comma_is_decimal):
            line, column, cell = self._first_comma
            raise self._sheet.error(
                line,
                column,
                f"the comma in {cell!r} may mark decimals or thousands; "
                "write every number with a decimal point and no thousands separator",
            )
        return np.frombuffer(self._values).reshape(-1, width)

    def _read(self, line: int, column: int, cell: str) -> float:
        if cell.lower() in _TRUTH:
            return _TRUTH[cell.lower()]
        value = float(cell.translate(_PLAIN)) if is_number(cell) else math.nan
        if not math.isfinite(value):
            problem = f"{cell[:40]!r} is not a finite number" if cell else "the cell is empty"
            remedy = "write a plain number such as 1250.5, with no unit or thousands separator"
            raise self._sheet.error(line, column, f"{problem}; {remedy}")
        if "," in cell:
            self._first_comma = self._first_comma or (line, column, cell)
            self._comma_is_decimal = self._comma_is_decimal or not _THOUSANDS.fullmatch(cell)
        return value
