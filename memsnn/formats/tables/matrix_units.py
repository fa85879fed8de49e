"""The unit that the header, a title or a comment gives the numbers of a matrix."""

import re
import unicodedata
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from memsnn.errors import InputError
from memsnn.formats.tables.cells import Sheet
from memsnn.formats.tables.headers import join_units
from memsnn.units import to_si

_PREFIX = "(?:[fpnuµμmkKMG]|pico|nano|micro|milli|kilo|mega)"
_SYMBOL = r"(?:S|(?i:siemens|ohms?|volts?)|[ΩΩVAFsm]|Hz)"
_ELECTRICAL = re.compile(rf"{_PREFIX}?{_SYMBOL}|%")
_IN_BRACKETS = re.compile(r"[(\[](?:in )?((?:[^()\[\]]|\([^()]*\))+)[)\]]")
# Without brackets, only a prefix tells a unit from a name such as neuron_A, or a number's unit.
_AT_THE_END = re.compile(rf"(?:^|[_/]|(?:^|\s)[^\W\d]\S*\s)({_PREFIX}{_SYMBOL}|U[SVAF])$")


class Unit(NamedTuple):
    """The `si` unit of a matrix, and the factor to it that the user has `stated`, if any."""

    si: str
    stated: float | None = None

    def applied(self, path: Path, matrix: np.ndarray, scales: np.ndarray | None) -> np.ndarray:
        """The `matrix` from the file at `path`, whose headings give these `scales`, in SI units."""
        if scales is None:
            return matrix if self.stated is None else matrix * self.stated
        if self.stated is not None and np.any(scales != self.stated):
            raise InputError(f"differs from the unit in the heading of {path}; give one", "unit")
        return matrix * scales


def heading_scales(sheet: Sheet, start: int, columns: int, unit: str) -> np.ndarray | None:
    """The factor to the SI `unit` for each of the last `columns`, if the `sheet` names one.

    Its numbers begin in the row `start`. A unit that is named once holds for all columns.
    """
    rows = [row.cells for row in sheet.head[:start]]
    rows += [text.split(sheet.delimiter or ",") for _, text in sheet.comments]
    named = set()
    for cells in rows:
        cells = join_units(cells) if sheet.delimiter == " " else cells
        written = [_unit_in(cell.strip(), unit) for cell in cells]
        if len(written) >= columns and all(own := written[-columns:]):
            return np.array([_scale(sheet, each, unit) for each in own])
        named |= set(filter(None, written))
    # A title may name other quantities, such as the voltage of the reading.
    suiting = {each for each in named if _suits(each, unit)} or (named if unit else set())
    scales = {_scale(sheet, each, unit) for each in sorted(suiting)}
    if len(scales) > 1:
        units = " and ".join(sorted(suiting))
        raise InputError(f"{sheet.path} names the units {units}; give each column its own, or one")
    return np.full(columns, scales.pop()) if scales else None


def _unit_in(cell: str, unit: str) -> str:
    cell = unicodedata.normalize("NFKC", cell)
    found = [
        _recased(each, unit) for each in _IN_BRACKETS.findall(cell) + _AT_THE_END.findall(cell)
    ]
    suiting = [each for each in found if unit and _suits(each, unit)]
    return next(iter(suiting or filter(_ELECTRICAL.fullmatch, found)), "")


def _recased(written: str, unit: str) -> str:
    """A header in capitals has lost the case of its unit. Nobody means megavolts by "MV"."""
    prefix, symbol = written[:1], written[1:].strip()
    is_plain = len(unit) == 1 and symbol.lower() == unit.lower() and prefix in "PNUΜMpnuμm"
    return prefix.lower() + unit if is_plain else written


def _suits(written: str, unit: str) -> bool:
    with suppress(InputError):
        return bool(written.strip()) and to_si(f"1 {written}", unit) > 0
    return False


def _scale(sheet: Sheet, written: str, unit: str) -> float:
    try:
        return to_si(f"1 {written}", unit)
    except InputError as error:
        raise InputError(f"{sheet.path}, in its heading: {error}") from None
