"""LabVIEW's text measurement files, usually called .lvm."""

import re
from itertools import groupby
from pathlib import Path

import numpy as np

from memsnn.errors import InputError
from memsnn.formats.measurements.tabular.grid import Table
from memsnn.formats.measurements.tabular.headings import parse_heading
from memsnn.formats.measurements.tabular.reader import TabularReader
from memsnn.formats.measurements.tabular.sheets import text_head
from memsnn.formats.tables.cells import Numbers, Row, Sheet, is_label
from memsnn.formats.text import read_text

_MARK = re.compile(r'(?m)^ *"?LabVIEW Measurement')
_SEPARATOR = re.compile(r'(?m)^"?Writer_Version"?([\t,;])')


class LabViewReader(TabularReader):
    """Each segment has a header that gives its channels' units and its step in time."""

    kind_name = "labview"

    def recognises(self, path: Path) -> bool:
        return bool(_MARK.search(text_head(path)))

    def tables(self, path: Path) -> list[Table]:
        text = read_text(path)
        start = text.count("\n", 0, mark.start()) if (mark := _MARK.search(text)) else 0
        delimiter = match[1] if (match := _SEPARATOR.search(text)) else "\t"
        rows = [
            Row.of(number, (cell.strip().strip('"') for cell in line.split(delimiter)))
            for number, line in enumerate(text.split("\n"), 1)
        ]
        settings: dict[str, Row] = {}
        tables = []
        filled = (row for row in rows[start:] if row.cells)
        for is_setting, group in groupby(filled, lambda row: _is_setting(row.cells[0])):
            if is_setting:
                settings |= {row.cells[0]: row for row in group}
            elif "X_Value" in settings:
                tables.append(_segment(path, settings, list(group), delimiter))
            else:
                raise InputError(f"{path} has numbers before its line X_Value; save it again")
        return _joined(tables)


def _is_setting(cell: str) -> bool:
    return cell.startswith("***") or (is_label(cell) and cell[0].isalpha())


def _segment(path: Path, settings: dict[str, Row], rows: list[Row], delimiter: str) -> Table:
    def cells(key: str) -> list[str]:
        return settings[key].cells if key in settings else []

    names = cells("X_Value")
    # Only a comma between cells rules out a decimal comma, which the header need not declare.
    table = Table.of_rows(path, names, rows, "," if delimiter == "," else ";")
    for row in rows:
        if len(row.cells) > len(names):
            raise Sheet(path, [], iter(())).ragged(row, len(names))
    channels = [each for each in table.columns if each.name not in ("X_Value", "Comment", "")]
    for column in channels:
        unit = next(iter(cells("Y_Unit_Label")[column.position :]), "")
        column.name = re.sub(r"\s*\((Trigger|Collected|Filtered)\)", "", column.name)
        column.unit = "" if parse_heading(column.name).unit else unit  # a name is the user's own
    if cells("X_Dimension")[1:2] not in ([], ["Time"]):
        return table
    clocks = [each for each in table.filled if each.name == "X_Value"]
    if any(each.heading.role == "time" for each in channels):
        return table
    if clocks:
        if not all(np.allclose(each.rough, clocks[0].rough, equal_nan=True) for each in clocks):
            raise InputError(f"{table.place}: its channels were sampled at different times")
        step = np.diff(clocks[0].known)
        table.stated["time"] = clocks[:1]
    elif len(cells("Delta_X")) > 1:
        numbers = Numbers(Sheet(path, [], iter(()), table.delimiter))
        numbers.add(settings["Delta_X"], [1])
        step = numbers.table(1)[0]
        table.stated["time"] = [table.add("steps of Delta_X (s)", step * np.arange(len(rows)))]
    else:
        return table
    if len(step) and (step == 1).all():  # what LabVIEW writes for numbers that have no clock
        table.stated["time"] = []
        table.notes.append("X_Value counts the rows, so it is no time")
    return table


def _joined(tables: list[Table]) -> list[Table]:
    """A loop that writes one sample at a time makes a segment of each."""
    if len(tables) < 2 or any(len(each.rows) > 1 for each in tables):
        return tables
    first = tables[0]
    rows = [each.rows[0] for each in tables]
    written = [each for each in first.columns if each.stored is None]
    table = Table.of_rows(first.path, [each.name for each in written], rows, first.delimiter)
    for column, earlier in zip(table.columns, written, strict=False):
        column.unit = earlier.unit
    if len(np.unique(table.columns[0].known)) > 1:
        table.stated["time"] = table.columns[:1]
    return [table]
