"""The CSV exports of oscilloscopes, in the layouts of Keysight, Tektronix, Rigol and Pico."""

import re
from pathlib import Path

from memsnn.formats.measurements.tabular.blocks import find_tables
from memsnn.formats.measurements.tabular.grid import Column, Table, naming
from memsnn.formats.measurements.tabular.headings import dimension
from memsnn.formats.measurements.tabular.reader import TabularReader
from memsnn.formats.measurements.tabular.sheets import read_sheets, text_head
from memsnn.formats.tables.cells import Numbers, Row, Sheet, is_number

_CHANNEL = r"(?:(?:ch|channel) ?[1-8a-h]|c[1-8])(?: ?[(\[][^)\]\n]*[)\]]|[ _]?m?V)?"
_BREAK = r' *"? *[,;\t] *"?'
_HEADER = re.compile(
    rf'(?im)^ *"?(?:x-axis{_BREAK}|(?:x|time|second|in s)[^,;\t\n]*{_BREAK}{_CHANNEL}'
    r' *"?(?:[,;\t]|$)'
    rf"|Record Length{_BREAK}[^,;\t\n]*{_BREAK}[^,;\t\n]*{_BREAK}[-+\d])"
)
_BLOCK = 6  # columns for each channel, where Tektronix puts the settings beside the samples


class OscilloscopeReader(TabularReader):
    """The file gives the time, but only the user knows what each probe touched."""

    kind_name = "oscilloscope"

    def recognises(self, path: Path) -> bool:
        return bool(_HEADER.search(text_head(path)))

    def tables(self, path: Path) -> list[Table]:
        tables = []
        for title, sheet in read_sheets(path).items():
            first = sheet.head[0].cells if sheet.head else []
            if first[:1] == ["Record Length"] and len(first) >= _BLOCK - 1:
                found = [_beside_settings(sheet)]
            else:
                found = find_tables(_with_named_channels(sheet), title)
            for table in found:
                _state(table, sheet)
            tables += found
        return tables


def _beside_settings(sheet: Sheet) -> Table:
    starts = range(0, len(sheet.head[0].cells) - 4, _BLOCK)
    names = []
    for start in starts:
        pairs = [row.cells[start : start + 2] for row in sheet.head[:20]]
        said = {pair[0]: pair[1] for pair in pairs if len(pair) == 2}
        channel = said.get("Source", f"CH{start // _BLOCK + 1}")
        names += ["", "", "", "Time (s)", f"{channel} ({said.get('Vertical Units', 'V')})", ""]
    rows = [
        row._replace(cells=[cell * (k % _BLOCK in (3, 4)) for k, cell in enumerate(row.cells)])
        for row in sheet.head
    ]
    return Table.of_rows(sheet.path, names, rows, sheet.delimiter)


def _with_named_channels(sheet: Sheet) -> Sheet:
    """Keysight heads its channels 1 and 2, which would be taken for the columns' numbers."""
    for k, row in enumerate(sheet.head):
        if row.cells[0].lower() == "x-axis":
            cells = [f"CH{cell}" if cell.isdigit() else cell for cell in row.cells]
            sheet.head[k] = row._replace(cells=cells)
    return sheet


def _state(table: Table, sheet: Sheet) -> None:
    names = [each.name.lower() for each in table.columns]
    above = [row for row in sheet.head if row.line < table.rows[0].line]
    stated = next((row.cells for row in above if row.cells[0].lower() == "vertical units"), [])
    for column in table.columns[1:]:
        if column.position < len(stated) and dimension(stated[column.position]):
            column.unit = column.unit or stated[column.position]
    channels = [each for each in table.filled if re.fullmatch(_CHANNEL, each.name, re.IGNORECASE)]
    if "start" in names and "increment" in names and above:
        table.stated["time"] = [_counted_time(table, sheet, above[-1], names)]
    else:
        table.stated["time"] = table.filled[:1]
    volts = [each for each in channels if dimension(each.heading.unit or "V") == "V"]
    if volts:
        table.stated["voltage"] = volts
    if len(volts) > 1:
        table.example = (
            f"{naming(voltage=volts[0], resistor_voltage=volts[1])} --series-resistance 1kOhm\n"
            "  with device_voltage for resistor_voltage, if that probe was over the device"
        )


def _counted_time(table: Table, sheet: Sheet, row: Row, names: list[str]) -> Column:
    """Rigol numbers the samples, and gives their start and step in the row of units."""
    places = [names.index("start"), names.index("increment")]
    if len(row.cells) <= max(places) or not all(is_number(row.cells[k]) for k in places):
        raise sheet.error(row.line, places[0], "expected Start and Increment; export it again")
    numbers = Numbers(sheet)
    numbers.add(row, places)
    start, step = numbers.table(2)[0]
    return table.add("Start + X * Increment (s)", start + step * table.columns[0].rough)
