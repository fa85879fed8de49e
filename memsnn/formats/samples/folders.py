"""Folders of samples, labelled by a subfolder for each class or by an index."""

import re
from pathlib import Path

import numpy as np

from memsnn.errors import InputError, warn
from memsnn.formats.samples.labels import Column, LabelledSheet, check_spellings
from memsnn.formats.samples.pictures import (
    GENERAL_SUFFIXES,
    IMAGE_SUFFIXES,
    RECORDING_SUFFIXES,
    read_each,
)
from memsnn.formats.samples.sets import SampleSets, spelled, split_named
from memsnn.formats.samples.table import divided
from memsnn.stimuli.samples import Samples, mixed_order, sorted_classes

Listing = list[tuple[Path, str]]
"""Files with their labels."""

_INDEX_NAME = re.compile(r"(index|labels|metadata)\.(csv|tsv|txt|xlsx)", re.IGNORECASE)
_FILE_HEADING = re.compile(r"(file|image|recording)([ _-]?(name|path))?|path|name", re.IGNORECASE)
_CLUTTER = re.compile(r"\..*|__MACOSX|thumbs\.db|desktop\.ini", re.IGNORECASE)


def read_folder(
    folder: Path, index: Path | None, column: Column, most: tuple[int | None, int | None]
) -> SampleSets:
    """The samples in `folder`, of which the `most` for training and for testing are read.

    Their labels are in that `column` of an `index`, or else the names of their subfolders.
    """
    files = _files_in(folder)
    beside = (file for file in files if file.parent == folder and _INDEX_NAME.fullmatch(file.name))
    if index := index or next(beside, None):
        train, test = _by_index(folder, index, column)
    elif column is not None:
        raise InputError(f"{folder} has no index.csv, so it has no label_column")
    else:
        train, test = _by_subfolder(folder, files)
    used = {file for file, _ in (*train, *test)} | {index}
    if unused := [file for file in files if file not in used]:
        warn(
            f"{folder}: {len(unused):,} files are not used, such as {unused[0].relative_to(folder)}"
        )
    return SampleSets(_read(train, most[0]), _read(test, most[1]) if test else None)


def _files_in(folder: Path, depth: int = 4) -> list[Path]:
    files = []
    for entry in sorted(folder.iterdir()):
        if not _CLUTTER.fullmatch(entry.name):
            files += _files_in(entry, depth - 1) if entry.is_dir() and depth else [entry]
    return files


def _read(listing: Listing, most: int | None) -> Samples:
    labels = np.array([label for _, label in listing])
    chosen = mixed_order(labels)[:most].tolist()
    samples = read_each([listing[k][0] for k in chosen], labels[chosen].tolist())
    return samples.with_classes(sorted_classes(labels.tolist()))


def _by_subfolder(folder: Path, files: list[Path]) -> tuple[Listing, Listing]:
    suffixes = (IMAGE_SUFFIXES | RECORDING_SUFFIXES) & {file.suffix.lower() for file in files}
    suffixes = suffixes - GENERAL_SUFFIXES or suffixes
    places = {
        file: file.relative_to(folder).parts for file in files if file.suffix.lower() in suffixes
    }
    is_split = any(len(parts) > 2 and split_named(parts[0]) for parts in places.values())
    listed: dict[str | None, Listing] = {"train": [], "test": [], None: []}
    for file, parts in places.items():
        if len(parts) == 2 + is_split and not split_named(parts[-2]):
            listed[split_named(parts[0]) if is_split else "train"].append(
                (file, spelled(parts[-2]))
            )
    train, test = listed["train"], listed["test"]
    if not train and not test:
        raise InputError(
            f"{folder} holds no labelled samples. Expected four IDX files; or a subfolder of "
            "images or recordings for each class, perhaps under train and test; or an index.csv "
            "with the columns file and label"
        )
    return (train, test) if train else (test, [])


def _by_index(folder: Path, index: Path, column: Column) -> tuple[Listing, Listing]:
    table = LabelledSheet.read(index, column)
    named = [k for k, name in enumerate(table.header) if _FILE_HEADING.fullmatch(name)]
    if not named and table.width != 2:
        raise InputError(f"{index} has no column headed file, to name each sample's file")
    place = named[0] if named else 1 - table.label
    listing, splits, lines = [], [], dict[Path, int]()
    for row, label, split in table.rows():
        file = folder / row.cells[place].replace("\\", "/")
        if not file.is_file():
            raise table.sheet.error(row.line, place, f"there is no file {file}")
        if lines.setdefault(file, row.line) != row.line:
            raise table.sheet.error(row.line, place, f"line {lines[file]} lists {file.name} too")
        listing.append((file, label))
        splits.append(split)
    check_spellings(index, [label for _, label in listing])
    others = [
        name or f"column {k + 1}"
        for k, name in enumerate(table.header)
        if k not in (place, table.label, table.split)
    ]
    if others:
        warn(f"{index}: the columns {', '.join(others)} are not used")
    train, test = divided(index, splits)
    return [listing[k] for k in train], [listing[k] for k in test]
