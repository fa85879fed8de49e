"""Labels in a column of a table, or in a file of their own."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from memsnn.errors import InputError, in_file, suggestion
from memsnn.formats.mnist import read_idx
from memsnn.formats.samples.sets import spelled, split_named
from memsnn.formats.tables.binary import read_npy
from memsnn.formats.tables.cells import (
    Row,
    Sheet,
    count_headings,
    counts_from,
    is_label,
    is_number,
    is_summary,
)
from memsnn.formats.tables.sheets import read_sheet
from memsnn.stimuli.samples import label_names

Column = str | int | None
"""A column by its heading, by its number from 0, or by one of the usual headings."""

_USUAL_HEADINGS = (r"(class[ _-]?)?labels?", r"class(es)?|targets?|digit|category", "y")
LABEL_HEADING = re.compile("|".join(_USUAL_HEADINGS[:2]), re.IGNORECASE)  # "y" may be data
_SPLIT_HEADING = re.compile(r"split|set|subset|usage", re.IGNORECASE)
_WHOLE = re.compile(r"([-+−–]?)0*(\d+)([.,]0*)?")
_MISSING = re.compile(r"|nan?|n/a|null|#n/a|#[a-z/0]+[!?]", re.IGNORECASE)


class LabelledSheet(NamedTuple):
    """A table, its headings if it has any, and the columns of the label and of the split."""

    sheet: Sheet
    header: list[str]
    start: int
    width: int
    label: int
    split: int | None

    @classmethod
    def read(cls, path: Path, column: Column) -> "LabelledSheet":
        """The table at `path`, whose labels are in that `column`."""
        sheet = read_sheet(path, None)
        if not sheet.head:
            raise InputError(f"{path} is empty")
        start, header, label = _locate(sheet, column)
        if start >= len(sheet.head):
            raise InputError(f"{path} holds no samples")
        body = sheet.head[start:]
        width = len(header) or max(len(row.cells) for row in body)
        is_wider = all(len(row.cells) == width + 1 for row in body)
        if header and is_wider and counts_from(1, [row.cells[0] for row in body]):
            header, width, label = ["", *header], width + 1, label + (label >= 0)  # as R writes
        if not -width <= label < width:
            raise InputError(f"{path} has {width} columns, so none is number {label}")
        split = next((k for k, name in enumerate(header) if _SPLIT_HEADING.fullmatch(name)), None)
        return cls(sheet, header, start, width, label % width, split)

    def rows(self) -> Iterator[tuple[Row, str, str | None]]:
        """Each row with its label and its split: "train", "test", or None for any other."""
        for row in self.sheet.rows(self.start):
            if len(row.cells) != self.width:
                raise self.sheet.ragged(row, self.width)
            split = "train" if self.split is None else split_named(row.cells[self.split])
            yield row, _label_in(self.sheet, row, self.label), split


def _locate(sheet: Sheet, column: Column) -> tuple[int, list[str], int]:
    """The first row of data, the headings, and the labels' column."""
    headings = count_headings(sheet.head)
    # A header may number its pixels, and so look like data. It is known by the label's heading.
    candidates = list(enumerate(sheet.head[: headings + 1], 1))[::-1]
    for pattern in [re.escape(column)] if isinstance(column, str) else _USUAL_HEADINGS:
        for start, row in candidates:
            found = [k for k, cell in enumerate(row.cells) if re.fullmatch(pattern, cell, re.I)]
            is_title = len(row.cells) == 1 < len(sheet.head[-1].cells)
            if not found or is_title or (pattern == "y" and start > max(headings, 1)):
                continue
            if isinstance(column, int):
                return start, row.cells, column
            if len(found) > 1:
                reason = f"is a second column of labels, after column {found[0] + 1}; remove one"
                raise sheet.error(row.line, found[1], reason)
            return start, row.cells, found[0]
    above = sheet.head[headings - 1].cells if 0 < headings < len(sheet.head) else []
    header = above if len(above) >= len(sheet.head[-1].cells) - 1 else []
    if isinstance(column, int):
        return (headings if above else 0), header, column
    if isinstance(column, str):
        advice = suggestion(column, header[:20]) if header else "it has no header, so give a number"
        raise InputError(f"{sheet.path} has no column {column!r}; {advice}")
    raise InputError(
        f"{sheet.path} has no column headed label or class; set label_column to the labels' "
        "heading or number, such as 0 for the first column or -1 for the last"
    )


def _label_in(sheet: Sheet, row: Row, column: int) -> str:
    """One spelling for each class, since a spreadsheet may write 7 as 7.0 or 07."""
    cell = row.cells[column]
    if whole := _WHOLE.fullmatch(cell):
        return str(int(whole[2]) * (1 if whole[1] in ("", "+") else -1))
    if cell.lower() in ("true", "false"):
        return cell.lower()
    if is_number(cell):
        value = float(cell.translate(str.maketrans("−–,．", "--..")))
        if value.is_integer():
            return str(int(value))
    elif not _MISSING.fullmatch(cell):
        return spelled(cell)
    problem = f"the label {cell[:40]!r} is neither a whole number nor a name"
    raise sheet.error(row.line, column, problem if cell else "the label is missing")


def check_spellings(path: Path, labels: list[str]) -> None:
    """Refuse `labels` in the file at `path` that would make a class of a slip of the hand."""
    names = sorted(set(labels))
    words = [name for name in names if not is_number(name)]
    if len(words) == 1 and len(names) > 2 and labels.count(words[0]) == 1:
        raise InputError(f"{path}: all labels are numbers but {words[0]!r}; correct or remove it")
    if len(labels) > 1 and is_summary(labels[-1]) and labels.count(labels[-1]) == 1:
        raise InputError(f"{path}: the last row, {labels[-1]!r}, is no sample; delete it")
    first_spellings: dict[str, str] = {}
    for word in (word for word in words if len(word) > 1):  # the letters a and A are two classes
        if (first := first_spellings.setdefault(word.lower().rstrip("."), word)) != word:
            raise InputError(f"{path} has the labels {first!r} and {word!r}; use one")


def read_labels(path: Path, column: Column = None) -> np.ndarray:
    """The labels at `path`: IDX, .npy, a list, or a table in which they have that `column`."""
    if path.suffix.lower() == ".npy" or is_idx(path):
        if column is not None:
            raise InputError(f"{path} is no table, so it has no label_column")
        stored = read_idx(path) if is_idx(path) else read_npy(path)
        with in_file(path):
            return as_labels(stored)
    sheet = read_sheet(path, 1)
    if (
        column is None
        and sheet.head
        and sheet.delimiter == " "
        and is_label(sheet.head[-1].cells[-1])
    ):
        names = [Row.of(row.line, [" ".join(row.cells)]) for row in sheet.rows(0)]
        sheet = Sheet(path, names, iter(()))  # the spaces are inside the names
    if column is None and sheet.head and all(len(row.cells) == 1 for row in sheet.head):
        rows = list(sheet.rows(0))
        start = count_headings(rows) if is_number(rows[-1].cells[0]) else 0
        if LABEL_HEADING.fullmatch(rows[0].cells[0]):
            start = max(start, 1)
        for row in rows:
            if len(row.cells) != 1:
                raise sheet.ragged(row, 1)
        labels = [_label_in(sheet, row, 0) for row in rows[start:]]
    elif column is None and len(sheet.head) == 1 and not any(map(is_label, sheet.head[0].cells)):
        labels = [_label_in(sheet, sheet.head[0], k) for k in range(len(sheet.head[0].cells))]
    else:
        labels = [label for _, label, _ in LabelledSheet.read(path, column).rows()]
    check_spellings(path, labels)
    return np.array(labels, str)


def as_labels(stored: np.ndarray) -> np.ndarray:
    """The labels in a `stored` array: a list, a single column or row, or one-hot rows."""
    if stored.ndim == 2 and 1 in stored.shape:
        stored = stored.ravel()
    elif stored.ndim == 2 and np.isin(stored, (0, 1)).all() and np.all(stored.sum(axis=1) == 1):
        stored = stored.argmax(axis=1)
    return label_names(stored)


def is_idx(path: Path) -> bool:
    """Whether `path` is named as IDX files are."""
    return re.search(r"(idx\d?|ubyte)(\.gz)?$", path.name, re.IGNORECASE) is not None
