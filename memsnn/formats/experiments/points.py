"""The points of a waveform: read from a table, and changed by dotted key."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from memsnn.errors import InputError, under_key
from memsnn.formats.experiments.document import Table, apply_changes, holder_of
from memsnn.formats.experiments.references import References, names_a_file
from memsnn.formats.tables import read_columns
from memsnn.parameters import Floats, in_unit

_POINT_KEY = re.compile(r"(layer\.\d+\.(?:feedback|pre)\.points)\.(\d+)(?:\.(\d+))?")
_SEQUENCES = (list, tuple, np.ndarray)


def read_points(path: Path) -> Floats:
    """A waveform from the table of time and voltage at `path`. Ages count from its first row."""
    usual = {"time": "s", "voltage": "V"}
    time, voltage = read_columns(
        path, usual, {"time": "s", "channel": "V"}, unheaded=[usual]
    ).values()
    return np.column_stack([time - time[:1], voltage])


def change_document(document: Table, changes: Mapping[str, Any], references: References) -> None:
    """Set the dotted keys in `changes`. A new age of a jump moves both of its points.

    A table of points that a key reaches into is read first, by `references`.
    """
    found = [match for key in changes if (match := _POINT_KEY.fullmatch(key))]
    of_points = {match[0]: changes[match[0]] for match in found}
    apply_changes(document, {key: changes[key] for key in changes if key not in of_points})
    listed = {key: _listed(document, key, references) for key in {match[1] for match in found}}
    # The jumps are those before any change, since one age may be moved onto another.
    twins = {
        f"{match[1]}.{twin}.0": changes[match[0]]
        for match in found
        if match[3] and int(match[3]) == 0
        for twin in _twins(listed[match[1]], int(match[2]))
    }
    apply_changes(document, twins)
    apply_changes(document, of_points)


def _listed(document: Table, key: str, references: References) -> list[Any]:
    """The points at `key`, put back as lists of their own."""
    table, name = holder_of(document, key)
    with under_key(key):
        points = table.get(name) if isinstance(table, dict) else None
        if names_a_file(points):
            points = read_points(references.path(points))
        if not isinstance(points, _SEQUENCES):
            raise InputError("has no list of points to change; set the whole list")
    table[name] = [list(each) if isinstance(each, _SEQUENCES) else each for each in points]
    return table[name]


def _twins(points: list[Any], index: int) -> list[int]:
    def age(place: int) -> float:
        try:
            return in_unit("s", points[place][0]) if place >= 0 else np.nan
        except (InputError, LookupError, TypeError):  # it is reported when the layer is made
            return np.nan

    beside = (index - 1, index + 1)
    return [place for place in beside if np.isclose(age(place), age(index), rtol=1e-14, atol=0)]
