"""A table with a row for each frame, and perhaps a column of labels."""

from pathlib import Path
from typing import Any

from memsnn.formats.samples.labels import LABEL_HEADING, LabelledSheet, check_spellings
from memsnn.formats.samples.table import values_and_labels
from memsnn.formats.tables import read_matrix
from memsnn.formats.tables.cells import count_headings
from memsnn.formats.tables.sheets import read_sheet


def read_frames(path: Path) -> dict[str, Any]:
    """The `frames` in the file at `path`, and their `labels` if a column is headed so."""
    if path.suffix.lower() == ".npy" or not _has_labels(path):
        return {"frames": read_matrix(path, flatten=True)}
    values, labels, _ = values_and_labels(LabelledSheet.read(path, None))
    check_spellings(path, labels)
    return {"frames": values, "labels": labels}


def _has_labels(path: Path) -> bool:
    head = read_sheet(path, None).head
    headings = (row.cells for row in head[: count_headings(head) + 1] if len(row.cells) > 1)
    return any(LABEL_HEADING.fullmatch(cell) for cells in headings for cell in cells)
