"""Finding named columns, and their units, in a header."""

import re
from itertools import zip_longest
from typing import NamedTuple

from memsnn.errors import InputError
from memsnn.formats.tables.cells import is_label
from memsnn.units import to_si

Layout = dict[str, str]


# What instruments and people call a column besides its name.
_ALIASES = {
    "time": r"t|time ?stamp|seconds?",
    "voltage": r"[vu](?:\d|top|te|d|ds|in|app|force)?|volts?|bias|amplitude|pulse[ _]?voltage",
    "current": r"i(?:\d|top|te|d|ds|meas)?|amps",
    "conductance": "g",
    "resistance": "r",
    "channel": r"(?:ch|channel) ?[1-8a-d]|c[1-8]|ampl|v\(\w+\)",
    "width": "pulse[ _]?width",
}


class Header(NamedTuple):
    position: int
    scale: float | None = None  # to SI units, if the header gives a unit


def match_header(cells: list[str], layouts: tuple[Layout, ...]) -> dict[str, Header] | None:
    """The columns of the first layout whose names are all there, with units that suit."""
    mistakes, faulty = [], list[Layout]()
    for layout in layouts:
        # Falling back on fewer columns would pass over the faulty one in silence.
        is_lesser = any(layout.keys() < each.keys() for each in faulty)
        if all(_written_units(cells, name) for name in layout) and not is_lesser:
            try:
                return {name: _find(cells, name, unit) for name, unit in layout.items()}
            except InputError as mistake:
                mistakes.append(mistake)
                faulty.append(layout)
    if mistakes:
        raise mistakes[0]
    return None


def names_a_column(cells: list[str], layouts: tuple[Layout, ...]) -> bool:
    return any(_written_units(cells, name) for layout in layouts for name in layout)


def join_units(cells: list[str]) -> list[str]:
    """Put "start (ms)" together again after a split at spaces."""
    joined: list[str] = []
    for cell in cells:
        if joined and (cell.startswith(("(", "[")) or joined[-1].endswith(",")):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined


def join_row_of_units(names: list[str], below: list[str]) -> list[str] | None:
    """The headings with their units, if the row `below` gives those, as oscilloscopes write it."""
    units = [cell.strip("()[] ").removeprefix("-") for cell in below]
    written = [unit for unit in units if unit]
    if len(units) > len(names) or not written or not all(map(is_label, written)):
        return None
    pairs = zip_longest(names, units)
    return [
        f"{name} ({unit})"
        if unit and not name.rstrip(")]").endswith((f"_{unit}", f"({unit}"))
        else name
        for name, unit in pairs
    ]


def spell_headers(layouts: tuple[Layout, ...]) -> str:
    return " or ".join(
        ",".join(f"{name}_{unit}" if unit else name for name, unit in layout.items())
        for layout in layouts
    )


def _written_units(cells: list[str], name: str) -> dict[int, str]:
    """What follows `name` in each cell that starts with it, by the cell's position."""
    words = "[ _-]?".join(map(re.escape, name.split("_")))
    words = f"{_ALIASES[name]}|{words}" if name in _ALIASES else words
    pattern = rf"(?:{words})(?:[ _]?(?:id|index|time))?(?:[\s_,./(\[]+(?:in )?(.*?)[\s.)\]]*)?"
    matches = (re.fullmatch(pattern, cell, re.IGNORECASE) for cell in cells)
    return {position: match[1] or "" for position, match in enumerate(matches) if match}


def _find(cells: list[str], name: str, unit: str) -> Header:
    found, mistakes = [], []
    for position, written in _written_units(cells, name).items():
        # In a heading for a time, "MS" and "Ms" are never megasiemens or megaseconds.
        spelled = written.lower() if unit == "s" and written[-1:] in "sS" else written
        spelled = re.sub("(?<=^[mu])[av]$|^[av]$", lambda match: match[0].upper(), spelled)
        try:
            found.append(Header(position, to_si(f"1 {spelled}", unit) if spelled else None))
        except InputError as error:  # it may be another column, such as start_note
            mistakes.append(f"column {cells[position]!r}: {error}")
    if len(found) > 1:
        rivals = " and ".join(repr(cells[column.position]) for column in found)
        raise InputError(f"columns {rivals} both give {name}; remove or rename one")
    if not found:
        raise InputError(mistakes[0])
    return found[0]
