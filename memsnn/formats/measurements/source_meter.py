"""The reading buffers that Keithley source meters save, in which cells give the units."""

import re
from pathlib import Path

import numpy as np

from memsnn.errors import InputError
from memsnn.formats.measurements.tabular.blocks import find_tables
from memsnn.formats.measurements.tabular.grid import Column, Table
from memsnn.formats.measurements.tabular.headings import QUANTITY_OF, dimension
from memsnn.formats.measurements.tabular.reader import TabularReader
from memsnn.formats.measurements.tabular.sheets import read_sheets, text_head

_HEADER = re.compile(r'(?im)^(?:[^\n]*[,;\t])? *"?Reading"? *[,;\t] *"?Units?\b')
_CLOCK = re.compile(r"(\d\d?):(\d\d):(\d\d(?:\.\d+)?)")
_DAY = 86400.0


class SourceMeterReader(TabularReader):
    """Reading is what was measured and Value what was forced, each with a column Unit after it."""

    kind_name = "source-meter"

    def recognises(self, path: Path) -> bool:
        return bool(_HEADER.search(text_head(path)))

    def tables(self, path: Path) -> list[Table]:
        tables = [t for title, each in read_sheets(path).items() for t in find_tables(each, title)]
        for table in tables:
            _state_units(table)
            _state_time(table)
        return tables


def _state_units(table: Table) -> None:
    for column, after in zip(table.columns, table.columns[1:], strict=False):
        if not re.fullmatch(r"(?i)(source )?units?", after.name):
            continue
        units = set(filter(None, after.cells))
        if len(units) > 1:
            raise InputError(
                f"{table.place}: {column} mixes {' and '.join(sorted(units))}; "
                "save a buffer for each function"
            )
        column.unit = units.pop() if units else ""
        role = QUANTITY_OF.get(dimension(column.unit))
        if role == "current" and column.name.lower() != "reading":
            raise InputError(
                f"{table.place}: this sweep forces a current, and a fit needs a forced voltage"
            )
        if role:
            table.stated[role] = [column]


def _state_time(table: Table) -> None:
    named: dict[str, Column] = {each.name.lower(): each for each in table.columns}
    fraction = named["fractional seconds"].rough if "fractional seconds" in named else 0.0
    if "relative time" in named:
        table.stated["time"] = [named["relative time"]]
        return
    clocks = [_CLOCK.fullmatch(cell) for cell in named["time"].cells] if "time" in named else []
    if "seconds" in named:
        seconds = named["seconds"].rough
    elif clocks and all(clocks):
        parts = np.array([match.groups() for match in clocks if match], float)
        seconds = np.unwrap(parts @ [3600, 60, 1], period=_DAY)  # a run may pass midnight
    else:
        return
    table.stated["time"] = [table.add("time stamps (s)", seconds - seconds[0] + fraction)]
