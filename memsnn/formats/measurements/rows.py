"""Tables that lie on their side: a train, or any other quantity, to a row."""

import re
from pathlib import Path

from memsnn.formats.measurements.tabular.blocks import spell_lines
from memsnn.formats.measurements.tabular.grid import Table
from memsnn.formats.measurements.tabular.headings import parse_heading
from memsnn.formats.measurements.tabular.reader import TabularReader
from memsnn.formats.measurements.tabular.shapes import FEWEST_READINGS
from memsnn.formats.measurements.tabular.sheets import is_workbook, read_sheets
from memsnn.formats.tables.cells import Numbers, Row, Sheet, is_label, is_number
from memsnn.formats.text import read_text

_MOST_LINES = 2000
_LONG = 8  # numbers in a row without a name; fewer may be the columns of a short table


class RowsReader(TabularReader):
    """A row may begin with its name, such as Gup, and rows may differ in length."""

    kind_name = "rows"

    def recognises(self, path: Path) -> bool:
        if not is_workbook(path) and read_text(path).count("\n") > _MOST_LINES:
            return False
        return any(map(_lies_on_its_side, read_sheets(path).values()))

    def tables(self, path: Path) -> list[Table]:
        tables = []
        for title, sheet in read_sheets(path).items():
            if not (rows := _long_rows(sheet)):
                continue
            arrays = []
            for row in rows:
                name, start = _name(row)
                numbers = Numbers(sheet)
                numbers.add(row, range(start, len(row.cells)))
                arrays.append((name, numbers.table(1).ravel()))
            table = Table.of_arrays(path, arrays, title)
            table.notes.append(f"its columns are {spell_lines([row.line for row in rows])}")
            if unread := [row.line for row in sheet.head if row not in rows]:
                table.notes.append(f"not read: {spell_lines(unread)}")
            tables.append(table)
        return tables


def _name(row: Row) -> tuple[str, int]:
    """The words that begin a row, and how many cells they take."""
    start = next((k for k, cell in enumerate(row.cells) if cell and not is_label(cell)), 0)
    return " ".join(row.cells[:start]).strip(" :="), start


def _long_rows(sheet: Sheet) -> list[Row]:
    return [row for row in sheet.head if sum(map(is_number, row.cells)) >= FEWEST_READINGS]


def _lies_on_its_side(sheet: Sheet) -> bool:
    rows = _long_rows(sheet)
    # Settings may stand in long rows above an upright table.
    if not rows or len(sheet.head) - sheet.head.index(rows[-1]) > FEWEST_READINGS:
        return False
    width = max(len(row.cells) for row in rows)
    is_headed = any(2 * len(row.cells) > width for row in sheet.head[: sheet.head.index(rows[0])])
    is_headed |= any(len(re.split(r"[\s,;]+", text)) >= width for _, text in sheet.comments)
    if not is_headed and width >= (_LONG if len(rows) < FEWEST_READINGS else 5 * len(rows)):
        return True
    if not all(_name(row)[0] for row in rows):
        return False
    roles = [parse_heading(_name(row)[0]).role for row in rows]
    is_upright = sum(len(row.cells) == len(rows[0].cells) for row in sheet.head) > len(rows)
    known = [role for role in roles if role and role not in ("device", "cycle")]
    return 2 * len(known) > len(rows) and not is_upright
