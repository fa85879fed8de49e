"""Measurements in plain tables: delimited text, a workbook or a .npy file."""

from pathlib import Path

from memsnn.errors import InputError
from memsnn.formats.measurements.tabular.blocks import find_tables
from memsnn.formats.measurements.tabular.grid import Table
from memsnn.formats.measurements.tabular.reader import TabularReader
from memsnn.formats.measurements.tabular.sheets import read_sheets
from memsnn.formats.tables.binary import read_npy


class TableReader(TabularReader):
    """A plain table bears no mark, so this reads whatever no other reader recognises."""

    kind_name = "table"

    def recognises(self, path: Path) -> bool:
        return False

    def tables(self, path: Path) -> list[Table]:
        if path.suffix.lower() == ".npy":
            return [_array(path)]
        sheets = {title: sheet for title, sheet in read_sheets(path).items() if sheet.head}
        found = {title: find_tables(sheet, title) for title, sheet in sheets.items()}
        tables = [table for each in found.values() for table in each]
        if tables and (unread := [title for title in found if not found[title]]):
            tables[0].notes.append(f"sheets without numbers: {', '.join(unread)}")
        return tables


def _array(path: Path) -> Table:
    stored = read_npy(path)
    if stored.dtype.names:
        arrays = [(name, stored[name]) for name in stored.dtype.names]
    elif stored.ndim in (1, 2) and stored.size:
        matrix = stored.reshape(len(stored), -1)
        arrays = [("", each) for each in (matrix if len(matrix) <= 3 < len(matrix.T) else matrix.T)]
    else:
        arrays = []
    arrays = [(name, each) for name, each in arrays if each.dtype.kind in "iuf" and each.ndim == 1]
    if not arrays:
        raise InputError(
            f"{path} holds {stored.dtype} in the shape {stored.shape}; "
            "save real numbers, in rows by columns"
        )
    return Table.of_arrays(path, arrays)
