"""A table of a measurement file, before its columns have roles."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from memsnn.errors import InputError
from memsnn.formats.measurements.tabular.headings import Heading, parse_heading
from memsnn.formats.tables.cells import Numbers, Row, Sheet, is_number
from memsnn.parameters import Floats, Integers

NO_READING = re.compile(r"(?i)[-+]?(nan|inf(inity)?)|n/?a|--|#[a-z/0]+[!?]?|overflow")
_OVERFLOW = 1e20  # instruments write 7e22, 9.91e37 or 1.99e101 for a reading that failed
_PLAIN = str.maketrans("−–,．", "--..")
_LISTED = 12
_EXAMPLE = "--column time=NAME --column voltage=NAME --column current=NAME"


class Unclear(InputError):
    """A table in which no measurement can be made out."""


@dataclass(eq=False)
class Column:
    """Its numbers are in `cells` as text, or else `stored`. `unit` is one stated apart."""

    position: int
    name: str = ""
    unit: str = ""
    cells: Sequence[str] = ()
    stored: Floats | None = None

    @cached_property
    def heading(self) -> Heading:
        alone = parse_heading(self.name)
        if not self.unit or alone.unit.lower() == self.unit.lower():
            return alone
        return parse_heading(f"{self.name} ({self.unit})")

    @cached_property
    def rough(self) -> Floats:
        """The numbers to judge it by, with NaN where a cell holds no reading."""
        values = self.stored
        if values is None:
            try:
                values = np.array(self.cells, float)
            except ValueError:
                values = np.array([_lenient(cell) for cell in self.cells])
        return np.where(np.abs(values) < _OVERFLOW, values, np.nan)

    @cached_property
    def known(self) -> Floats:
        return self.rough[np.isfinite(self.rough)]

    def __str__(self) -> str:
        is_apart = self.unit and self.unit != parse_heading(self.name).unit
        unit = f" ({self.unit})" if is_apart else ""
        return f"column {self.position + 1}" + (f" {self.name + unit!r}" if self.name else unit)


@dataclass
class Table:
    """`stated` holds the roles that the reader knows, and `notes` what it left unread.

    `title` is that of the worksheet or variable. `is_bare` says that nothing heads the columns.
    `example` shows how to name them, and `doubt` says why the user must name the voltage.
    """

    path: Path
    columns: list[Column]
    rows: list[Row] = field(default_factory=list)
    delimiter: str = ""
    title: str = ""
    is_bare: bool = False
    stated: dict[str, list[Column]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    compliance: float | None = None
    probes: tuple[str, ...] = ()
    example: str = ""
    doubt: str = ""

    @classmethod
    def of_rows(cls, path: Path, names: Sequence[str], rows: list[Row], delimiter: str) -> "Table":
        """The `rows` of the file at `path`, split at `delimiter`, under the headings `names`."""
        width = max(len(row.cells) for row in rows) if rows else 0
        width = max(width, len(names))
        rows = [row._replace(cells=row.cells + [""] * (width - len(row.cells))) for row in rows]
        padded = [*names, *[""] * (width - len(names))]
        columns = [
            Column(position, name, cells=[row.cells[position] for row in rows])
            for position, name in enumerate(padded)
        ]
        return cls(path, columns, rows, delimiter, is_bare=not any(names))

    @classmethod
    def of_arrays(
        cls, path: Path, arrays: Sequence[tuple[str, Floats]], title: str = ""
    ) -> "Table":
        """The named `arrays` of the file at `path`, under a `title`. They may differ in length."""
        length = max(len(values) for _, values in arrays)
        columns = [
            Column(position, name, stored=np.append(values, [np.nan] * (length - len(values))))
            for position, (name, values) in enumerate(arrays)
        ]
        return cls(path, columns, title=title, is_bare=not any(name for name, _ in arrays))

    @property
    def place(self) -> str:
        line = f", line {self.rows[0].line}" if self.rows else ""
        return f"{self.path}{f' ({self.title})' if self.title else ''}{line}"

    @property
    def filled(self) -> list[Column]:
        return [each for each in self.columns if len(each.known) or any(each.cells)]

    def add(self, name: str, values: Floats) -> Column:
        """A further column called `name`, of `values` that the reader has worked out."""
        self.columns.append(Column(len(self.columns), name, stored=values))
        return self.columns[-1]

    def numbers(self, columns: Sequence[Column], rows: Integers) -> list[Floats]:
        """Those `rows` of the `columns`. A cell that is not plainly a number is refused."""
        written = [each.position for each in columns if each.stored is None]
        found: dict[int, Floats] = {}
        if written:
            numbers = Numbers(Sheet(self.path, [], iter(()), self.delimiter))
            for row in rows:
                numbers.add(self.rows[row], written)
            found = dict(zip(written, numbers.table(len(written)).T, strict=True))
        return [found[c.position] if c.stored is None else c.stored[rows] for c in columns]

    def spell_row(self, row: int) -> str:
        return f"line {self.rows[row].line}" if self.rows else f"row {row + 1}"

    def remedy(self, example: str = "") -> str:
        """The columns that were found, and how to name them, as in the `example`."""
        lines = [
            f"  {each}: "
            + (f"{each.known.min():.4g} to {each.known.max():.4g}" if len(each.known) else "text")
            for each in self.filled
        ]
        if len(lines) > 2 * _LISTED:
            lines[_LISTED:-2] = [f"  and {len(lines) - _LISTED - 2} more"]
        return "\n".join(
            [
                "The columns are:",
                *lines,
                "Name them with --column ROLE=NAME, or a number for NAME, as in",
                f"  {example or self.example or _EXAMPLE}",
                "A sweep has voltage, current and perhaps time. A train has pulse_voltage (or "
                "--pulses), and conductance, resistance, or current with read_voltage. A retention "
                "curve has time, and conductance or resistance.",
            ]
        )

    def refusal(self, reason: str, example: str = "") -> InputError:
        """The error that gives the `reason`, and the remedy with its `example`."""
        return InputError(f"{self.place}: {reason}. {self.remedy(example)}")


def naming(**roles: Column) -> str:
    """The options that give the columns their `roles`."""
    return " ".join(f"--column {role}={column.position + 1}" for role, column in roles.items())


def _lenient(cell: str) -> float:
    return float(cell.translate(_PLAIN)) if is_number(cell) and cell[-1] not in "eE" else math.nan
