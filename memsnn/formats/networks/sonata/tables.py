"""SONATA's tables in text: of node types, of edge types and of spikes."""

import csv
import re
from pathlib import Path

from memsnn.errors import InputError
from memsnn.formats.parsing import library_refusal
from memsnn.formats.text import read_text

Row = dict[str, str]

_ABSENT = ("", "null", "none", "nan")
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A)")  # but not a spreadsheet's #DIV/0!


def read_rows(path: Path, key: str) -> list[Row]:
    """The rows under the header that has the column `key`, without their absent values."""
    lines = [
        (number, line)
        for number, line in enumerate(read_text(path).split("\n"), 1)
        if line.strip(' \t,;"') and not _COMMENT.match(line)
    ]
    is_header = re.compile(rf'(^|[\s,;"]){key}($|[\s,;"])', re.IGNORECASE).search
    while lines and not is_header(lines[0][1]):
        lines.pop(0)
    if not lines:
        raise InputError(f"{path.name} has no column {key}")
    header, *rows = _cells(path, [line for _, line in lines])
    header = header if key in header else [name.lower() for name in header]
    if len(set(filter(None, header))) < len(list(filter(None, header))):
        raise InputError(f"{path.name} has two columns of one name")
    for (number, _), row in zip(lines[1:], rows, strict=True):
        if len(row) != len(header):
            raise InputError(
                f"{path.name}, line {number}: has {len(row)} values for {len(header)} columns; "
                "write NULL for one that is absent, and quote one that holds a space"
            )
    return [
        {k: v for k, v in zip(header, row, strict=True) if k and v.lower() not in _ABSENT}
        for row in rows
    ]


def _cells(path: Path, lines: list[str]) -> list[list[str]]:
    """Two spaces enclose an empty value if the row is then whole, and else align the columns."""
    delimiter = next((each for each in "\t;," if each in lines[0].strip()), " ")

    def split(line: str, is_aligned: bool) -> list[str]:
        line = line.strip() if is_aligned and delimiter == " " else line
        with library_refusal(f"{path.name} is not a table"):
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=is_aligned))
        return [cell.strip() for cell in cells]

    header, rows = split(lines[0], True), []
    for line in lines[1:]:
        row = split(line, True)
        rows.append(row if len(row) >= len(header) else split(line, False))
    return [header, *rows]


def read_types(path: Path, key: str) -> list[Row]:
    """The rows of a file of types, whose ids are in the column `key`."""
    rows = read_rows(path, key)
    if not all(re.fullmatch(r"[-+]?[0-9]{1,18}(\.0*)?", row.get(key, "")) for row in rows):
        raise InputError(f"{path.name} needs a whole number as the {key} of each row")
    return rows
