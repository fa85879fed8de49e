"""The sweeps in a CSV export of Keysight's EasyEXPERT."""

import re
from collections.abc import Iterator
from pathlib import Path

from memsnn.errors import InputError, warn
from memsnn.formats.measurements.conditions import Conditions
from memsnn.formats.measurements.records import Record
from memsnn.formats.measurements.tabular.grid import Table
from memsnn.formats.measurements.tabular.reader import TabularReader
from memsnn.formats.tables.cells import Numbers, Row, Sheet
from memsnn.formats.tables.delimited import split_lines
from memsnn.formats.text import read_text

_NAMES = re.compile(r'^"?DataName"?([,;\t])', re.MULTILINE | re.IGNORECASE)
# Settings that change what the device gets: the values that turn each off, and its warning.
_UNUSED = {
    "measurement.port.seriesresistor": (
        ("NONE",),
        "a series resistor is on ({}), but the fit counts only what --series-resistance gives",
    ),
    "measurement.primary.powercompliance": (
        ("0", "OFF"),
        "its power compliance of {} W is not modelled, so points that reached it will fit badly",
    ),
}


class EasyExpertReader(TabularReader):
    kind_name = "easyexpert"

    def recognises(self, path: Path) -> bool:
        return is_export(path)

    def tables(self, path: Path) -> list[Table]:
        return _tables(path)


def is_export(path: Path) -> bool:
    return path.suffix.lower() not in (".npy", ".xlsx") and bool(_NAMES.search(read_text(path)))


def read_export(path: Path) -> list[Record]:
    """The records of the export at `path`."""
    return EasyExpertReader().read(path, Conditions())


def _tables(path: Path) -> list[Table]:
    """One for each record, since a repeated measurement is exported as one file."""
    text = read_text(path)
    if not (names := _NAMES.search(text)):
        raise InputError(f"{path} has no DataName line, so it is not an EasyEXPERT export")
    delimiter = names[1]
    # Settings hold stray quotes, so only the lines that matter are split.
    wanted = re.compile(
        r'"?(Data(Name|Value)|Dimension[12]|TestParameter.{1,4}(Channel|Measurement)\.)', re.I
    )
    lines = [line for line in enumerate(text.split("\n"), 1) if wanted.match(line[1])]
    sheet = Sheet(path, [], iter(()), delimiter)
    settings: dict[str, Row] = {}
    records: list[tuple[dict[str, Row], list[Row]]] = []
    for row in split_lines(path, lines, delimiter):
        kind = row.cells[0].lower()
        if kind == "dataname":
            records.append((settings, [row]))
            settings = {key: each for key, each in settings.items() if "dimension" not in key}
        elif kind == "datavalue" and records:
            records[-1][1].append(row)
        elif kind == "testparameter":
            settings[row.cells[1].lower()] = row._replace(cells=row.cells[2:])
        else:
            settings[kind] = row._replace(cells=row.cells[1:])
    header = records[-1][1][0]
    if late := [row.line for row in settings.values() if row.line > header.line]:
        warn(f"{path}, line {min(late)}: no data follow these settings, so they are not used")
    _report_unused(path, [each for each, _ in records])
    return [table for record in records for table in _sweeps(sheet, *record)]


def _report_unused(path: Path, settings: list[dict[str, Row]]) -> None:
    for key, (off, consequence) in _UNUSED.items():
        cells = {cell for each in settings if key in each for cell in each[key].cells}
        if found := sorted(cell for cell in cells if cell.upper() not in (*off, "")):
            warn(f"{path}: {consequence.format(', '.join(found))}")


def _sweeps(sheet: Sheet, settings: dict[str, Row], rows: list[Row]) -> Iterator[Table]:
    def setting(key: str) -> list[str]:
        return settings[key].cells if key in settings else []

    header, *body = rows
    place = f"{sheet.path}, line {header.line}"
    promised = setting("dimension1")[:1]
    if promised and promised[0].isdecimal() and len(body) < int(promised[0]):
        raise InputError(
            f"{place}: {promised[0]} rows should follow, but {len(body)} do; export it again"
        )
    functions = [cell.upper() for cell in setting("channel.func")]
    swept = functions.index("VAR1") if "VAR1" in functions else 0
    if setting("channel.mode")[swept : swept + 1] in (["I"], ["IPULSE"]):
        raise InputError(f"{place}: this sweep forces a current, and a fit needs a forced voltage")
    key, probes = "measurement.primary.compliance", setting("channel.unit")
    compliance = None
    if setting(key):
        numbers = Numbers(sheet)
        numbers.add(settings[key], [0])
        compliance = abs(float(numbers.table(1)[0, 0])) or None
    for row in body:
        if len(row.cells) > len(header.cells) or row.written < len(header.cells):
            raise sheet.ragged(row, len(header.cells))
    # A second source that steps, such as a gate's, repeats the sweep within the record.
    steps = [int(each) for each in setting("dimension2")[:1] if each.isdecimal()]
    length = len(body) // steps[0] if any(steps) and len(body) % steps[0] == 0 else len(body)
    if not body:
        raise InputError(f"{place}: no DataValue line follows; export it again")
    for start in range(0, len(body), length):
        rows = [row._replace(cells=row.cells[1:]) for row in body[start : start + length]]
        table = Table.of_rows(sheet.path, header.cells[1:], rows, sheet.delimiter)
        table.compliance = compliance
        table.probes = (*probes[swept : swept + 1], *probes[:swept], *probes[swept + 1 :])
        names = {
            "voltage": setting("channel.vname")[swept : swept + 1],
            "current": setting("channel.iname")[swept : swept + 1],
            "time": setting("channel.time"),
        }
        for role, stated in names.items():
            if found := [each for each in table.filled if each.name in stated]:
                table.stated[role] = found[:1]
        yield table
