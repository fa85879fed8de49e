"""The rows of a text file, or of each worksheet of a workbook, told apart by content."""

from io import StringIO
from pathlib import Path

from memsnn.errors import InputError
from memsnn.extras import optional
from memsnn.formats.measurements.tabular.headings import parse_heading
from memsnn.formats.parsing import library_refusal
from memsnn.formats.tables.binary import read_worksheets, rows_of
from memsnn.formats.tables.cells import Row, Sheet
from memsnn.formats.tables.delimited import read_delimited
from memsnn.formats.text import read_bytes, read_text

_XLSX, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_UNREAD = {".h5", ".npz", ".ods", ".parquet", ".tdms", ".opj", ".opju"}
_HEAD = 2**15


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() not in _UNREAD and read_bytes(path).startswith((_XLSX, _XLS))


def text_head(path: Path) -> str:
    """The start of the text file at `path`, which is enough to recognise it."""
    return read_text(path)[:_HEAD]


def read_sheets(path: Path) -> dict[str, Sheet]:
    """The sheets of the file at `path`, by title, with all their rows. Text has one, untitled."""
    if path.suffix.lower() in _UNREAD:
        raise InputError(f"{path}: cannot read {path.suffix}; export it as CSV, .xlsx or .mat")
    if not is_workbook(path):
        sheet = _whole(read_delimited(path, width=3))
        first = sheet.head[0].cells if sheet.head else []
        if sheet.delimiter == "," and len(first) == 1 and parse_heading(first[0]).role:
            sheet = _whole(read_delimited(path, width=1))  # one heading, so 0,25 is one number
        sheet.comments = [
            (number, line.strip().replace("#", "", 1).lstrip("# "))
            for number, line in enumerate(read_text(path).split("\n"), 1)
            if line.lstrip(' \t"').startswith("#")
        ]
        lines = {row.line for row in sheet.head}
        sheet.comments = [each for each in sheet.comments if each[0] not in lines]
        return {"": sheet}
    sheets = _read_xls(path) if read_bytes(path).startswith(_XLS) else read_worksheets(path)
    return {title: Sheet(path, rows, iter(())) for title, rows in sheets.items()}


def _whole(sheet: Sheet) -> Sheet:
    sheet.head += sheet.rest
    return sheet


def _read_xls(path: Path) -> dict[str, list[Row]]:
    content = read_bytes(path)
    xlrd = optional("xlrd", "excel", f"reading {path}")
    with library_refusal(f"{path} is not an .xls workbook", "save it again as .xlsx"):
        book = xlrd.open_workbook(file_contents=content, logfile=StringIO())
        cells = {sheet.name: list(sheet.get_rows()) for sheet in book.sheets()}
    # The value of a cell with an error is the error's code, which would pass for a reading.
    return {
        title: rows_of(
            [
                tuple("#N/A" if cell.ctype == xlrd.XL_CELL_ERROR else cell.value for cell in row)
                for row in rows
            ]
        )
        for title, rows in cells.items()
    }
