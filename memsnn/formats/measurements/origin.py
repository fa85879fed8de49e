"""Origin's worksheets, exported as text with the labels of their header rows."""

import re
from pathlib import Path

from memsnn.formats.measurements.tabular.blocks import spell_lines
from memsnn.formats.measurements.tabular.grid import Table
from memsnn.formats.measurements.tabular.reader import TabularReader
from memsnn.formats.measurements.tabular.sheets import read_sheets, text_head
from memsnn.formats.tables.cells import is_label

_LONG_NAME = re.compile(r'(?im)^"?Long ?Name"?[\t,;]')


class OriginReader(TabularReader):
    """The first cell of a header row says what it holds. Without these, it is a plain table."""

    kind_name = "origin"

    def recognises(self, path: Path) -> bool:
        return bool(_LONG_NAME.search(text_head(path)))

    def tables(self, path: Path) -> list[Table]:
        tables = []
        for title, sheet in read_sheets(path).items():
            keys = [row.cells[0].replace(" ", "").lower() for row in sheet.head]
            starts = [k for k, key in enumerate(keys) if key == "longname"]
            for start, stop in zip(starts, [*starts[1:], len(keys)], strict=False):
                rows = sheet.head[start:stop]
                labelled = [row for row in rows if row.cells[0] and is_label(row.cells[0])]
                if not (body := [row for row in rows if row not in labelled]):
                    continue
                names, *others = labelled
                units = next((row for row in others if row.cells[0].lower() == "units"), None)
                # The rows of numbers may or may not have a cell under the labels.
                shift = [""] * (max(row.written for row in body) >= len(names.cells))
                table = Table.of_rows(path, shift + names.cells[1:], body, sheet.delimiter)
                written = shift + (units.cells[1:] if units else [])
                for column, unit in zip(table.columns, written, strict=False):
                    column.unit = unit.strip("()[]-")
                if unread := [row.line for row in others if row is not units]:
                    table.notes.append(f"not read: {spell_lines(unread)}")
                table.title = title
                tables.append(table)
        return tables
