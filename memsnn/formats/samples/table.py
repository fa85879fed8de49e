"""A table with a row for each sample, and a column of labels."""

import re
from itertools import takewhile
from pathlib import Path

import numpy as np

from memsnn.errors import InputError, warn
from memsnn.formats.samples.labels import Column, LabelledSheet, check_spellings
from memsnn.formats.samples.sets import SampleSets, images_in
from memsnn.formats.tables.cells import Numbers, counts_from

_NOT_A_PIXEL = re.compile(r"|#|id|idx|index|row|sample|name|file|unnamed: 0", re.IGNORECASE)


def read_table(path: Path, column: Column) -> SampleSets:
    """The samples at `path`, with their labels in that `column`. A column `split` divides them."""
    values, labels, splits = values_and_labels(LabelledSheet.read(path, column))
    check_spellings(path, labels)
    whole = images_in(path, values, labels)
    train, test = divided(path, splits)
    return SampleSets(whole.take(train), whole.take(test) if len(test) else None)


def values_and_labels(table: LabelledSheet) -> tuple[np.ndarray, list[str], list[str | None]]:
    """The numbers of each row of a `table`, its label, and its split."""
    path = table.sheet.path
    others = [k for k in range(table.width) if k not in (table.label, table.split)]
    body = table.sheet.head[table.start :]
    unused = [k for k in others if table.header and _NOT_A_PIXEL.fullmatch(table.header[k])]
    margin = min(len(list(takewhile(lambda cell: not cell, row.cells))) for row in body)
    for index in (index for index in unused if index >= margin):
        warn(f"{path}: column {index + 1} is taken to name the samples, and is not used")
    pixels = [k for k in others if k not in unused and k >= margin]
    if not pixels:
        raise InputError(f"{path} holds only labels; a sample's values go beside its label")
    first = [row.cells[pixels[0]] for row in body if row.cells[pixels[0] :]]
    if len(first) > 3 and (counts_from(0, first) or counts_from(1, first)):
        reason = f"{', '.join(first[:3])}, ... look like row numbers; delete them, or head them id"
        raise table.sheet.error(body[0].line, pixels[0], reason)

    pixels = _by_their_numbers(pixels, table.header)
    numbers, labels, splits = Numbers(table.sheet), [], []
    for row, label, split in table.rows():
        numbers.add(row, pixels)
        labels.append(label)
        splits.append(split)
    return numbers.table(len(pixels)), labels, splits


def _by_their_numbers(columns: list[int], header: list[str]) -> list[int]:
    """Headings such as pixel1, pixel10, pixel2 were sorted as text, and give the true order."""
    parts = {k: re.fullmatch(r"(\D*)(\d{1,9})", header[k]) for k in columns if header}
    numbered = {k: (found[1], int(found[2])) for k, found in parts.items() if found}
    if len(numbered) < len(columns) or len({word for word, _ in numbered.values()}) > 1:
        return columns
    return sorted(columns, key=numbered.__getitem__)


def divided(path: Path, splits: list[str | None]) -> tuple[np.ndarray, np.ndarray]:
    """The rows for training and for testing, given the `splits` in the table at `path`."""
    train, test = (np.flatnonzero(np.array(splits) == name) for name in ("train", "test"))
    if others := splits.count(None):
        warn(f"{path}: {others:,} rows are marked neither train nor test, and are not used")
    if not len(train) + len(test):
        raise InputError(f"{path} marks no row as train or test")
    return (train, test) if len(train) else (test, train)
