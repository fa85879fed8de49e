"""The reading buffers that Keithley source meters save, with or without their units."""

import re
from dataclasses import replace
from pathlib import Path

from memsnn.errors import InputError
from memsnn.formats.measurements.tabular import shapes
from memsnn.formats.measurements.tabular.blocks import find_tables
from memsnn.formats.measurements.tabular.clocks import elapsed
from memsnn.formats.measurements.tabular.grid import Column, Table
from memsnn.formats.measurements.tabular.headings import QUANTITY_OF, dimension
from memsnn.formats.measurements.tabular.reader import TabularReader
from memsnn.formats.measurements.tabular.sheets import read_sheets, text_head

# A 2400 sends voltage, current, resistance, time and status, with 9.91e37 for no resistance.
_FIVE = re.compile(
    r"(?i)\A\s*(?:[-+.\de]+ *[,;\t] *){2}\+?9\.910*e\+?37(?: *[,;\t] *[-+.\de]+){2}\s"
)
_SOURCE = re.compile(r"(?i)(?:\w+\.\w+\.|\b)source ?values?\b")
_READING = re.compile(r"(?i)(?:\w+\.\w+\.|\b)readings?\b")
_HEADER = re.compile(r'(?im)^(?:[^\n]*[,;\t])? *"?Reading"? *[,;\t] *"?Units?\b')


class SourceMeterReader(TabularReader):
    """Reading is what was measured and Value what was forced, each with a column Unit after it."""

    kind_name = "source-meter"

    def recognises(self, path: Path) -> bool:
        head = text_head(path)
        is_listed = any(_SOURCE.search(each) and _READING.search(each) for each in head.split("\n"))
        return bool(is_listed or _HEADER.search(head) or _FIVE.match(head))

    def tables(self, path: Path) -> list[Table]:
        tables = [t for title, each in read_sheets(path).items() for t in find_tables(each, title)]
        for table in tables:
            if table.is_bare and len(table.columns) == 5:
                names = ("Voltage", "Current", "Resistance", "Time", "Status")
                table.columns = [
                    replace(each, name=name)
                    for each, name in zip(table.columns, names, strict=True)
                ]
                table.is_bare = False
                table.notes.append("the names of the columns are those of a Keithley 2400")
            _state_units(table)
            _state_by_size(table)
            _state_time(table)
        return tables


def _state_units(table: Table) -> None:
    for column, after in zip(table.columns, table.columns[1:], strict=False):
        if not re.fullmatch(r"(?i)(source )?units?", after.name):
            continue
        units = {" ".join(cell.split()) for cell in after.cells if cell}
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


def _state_by_size(table: Table) -> None:
    """A 2600 does not say what it forced. A device's volts far outnumber its amperes."""
    source, reading = (
        [each for each in table.filled if name.fullmatch(each.name) and not each.unit]
        for name in (_SOURCE, _READING)
    )
    if len(source) == len(reading) == 1:
        volts, amperes = shapes.size(source[0].known), shapes.size(reading[0].known)
        if volts > max(0.02, 10 * amperes):
            table.stated |= {"voltage": source, "current": reading}


def _state_time(table: Table) -> None:
    named: dict[str, Column] = {each.name.lower(): each for each in table.columns}
    fraction = named["fractional seconds"].rough if "fractional seconds" in named else 0.0
    if "relative time" in named:
        table.stated["time"] = [named["relative time"]]
        return
    if "seconds" in named:
        seconds = named["seconds"].rough
    elif "time" in named and (clock := elapsed(named["time"].cells)) is not None:
        seconds = clock
    else:
        return
    table.stated["time"] = [table.add("time stamps (s)", seconds - seconds[0] + fraction)]
