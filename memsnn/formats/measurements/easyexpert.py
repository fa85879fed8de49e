"""The sweeps in a CSV export of Keysight's EasyEXPERT."""

import re
from pathlib import Path

from memsnn.errors import InputError
from memsnn.formats.measurements.conditions import Conditions
from memsnn.formats.measurements.reader import MeasurementReader
from memsnn.formats.measurements.records import Record
from memsnn.formats.tables.cells import Numbers, Row, Sheet
from memsnn.formats.tables.delimited import split_lines
from memsnn.formats.tables.headers import match_header
from memsnn.formats.text import read_text
from memsnn.parameters import Floats

_NAMES = re.compile(r'^"?DataName"?([,;\t])', re.MULTILINE | re.IGNORECASE)


class EasyExpertReader(MeasurementReader):
    kind_name = "easyexpert"

    def recognises(self, path: Path) -> bool:
        return is_export(path)

    def read(self, path: Path, conditions: Conditions) -> list[Record]:
        return read_export(path)


def is_export(path: Path) -> bool:
    return path.suffix.lower() not in (".npy", ".xlsx") and bool(_NAMES.search(read_text(path)))


def read_export(path: Path) -> list[Record]:
    """One for each record, since a repeated measurement is exported as one file."""
    text = read_text(path)
    if not (names := _NAMES.search(text)):
        raise InputError(f"{path} has no DataName line, so it is not an EasyEXPERT export")
    delimiter = names[1]
    # Settings hold stray quotes, so only the lines that matter are split.
    wanted = re.compile(
        r'"?(Data(Name|Value)|Dimension1|TestParameter.{1,4}(Channel|Measurement)\.)', re.I
    )
    lines = [line for line in enumerate(text.split("\n"), 1) if wanted.match(line[1])]
    sheet = Sheet(path, [], iter(()), delimiter)
    settings: dict[str, Row] = {}
    records: list[tuple[dict[str, Row], list[Row]]] = []
    for row in split_lines(path, lines, delimiter):
        kind = row.cells[0].lower()
        if kind == "dataname":
            records.append((dict(settings), [row]))
        elif kind == "datavalue" and records:
            records[-1][1].append(row)
        elif kind == "testparameter":
            settings[row.cells[1].lower()] = row._replace(cells=row.cells[2:])
        else:
            settings[kind] = row._replace(cells=row.cells[1:])
    return [_sweep(sheet, *record) for record in records]


def _sweep(sheet: Sheet, settings: dict[str, Row], rows: list[Row]) -> Record:
    def setting(key: str) -> list[str]:
        return settings[key].cells if key in settings else []

    def numbers(rows: list[Row], columns: list[int]) -> Floats:
        found = Numbers(sheet)
        for row in rows:
            if len(row.cells) <= max(columns):
                raise sheet.ragged(row, max(columns) + 1)
            found.add(row, columns)
        return found.table(len(columns))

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
    positions = {}
    for name, key, unit in (
        ("voltage", "vname", "V"),
        ("current", "iname", "A"),
        ("time", "time", "s"),
    ):
        stated = [each for each in setting(f"channel.{key}")[swept:][:1] if each in header.cells]
        if stated:
            positions[name] = header.cells.index(stated[0])
        elif found := match_header(header.cells, ({name: unit},)):
            positions[name] = found[name].position
        elif name != "time":
            raise InputError(f"{place}: none of {', '.join(header.cells[1:])} is the {name}")
    table = numbers(body, list(positions.values()))
    key, probes = "measurement.primary.compliance", setting("channel.unit")
    compliance = abs(float(numbers([settings[key]], [0])[0, 0])) if setting(key) else None
    ordered = (*probes[swept : swept + 1], *probes[:swept], *probes[swept + 1 :])
    return Record(dict(zip(positions, table.T, strict=True)), compliance or None, ordered)
