"""The records of a table whose columns have roles: in SI units, and one for each run."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from memsnn.errors import InputError, warn
from memsnn.formats.measurements.conditions import Conditions
from memsnn.formats.measurements.records import Columns, Origin, Record, spell_range
from memsnn.formats.measurements.tabular import shapes
from memsnn.formats.measurements.tabular.clocks import elapsed
from memsnn.formats.measurements.tabular.grid import NO_READING, Column, Table, naming
from memsnn.formats.measurements.tabular.headings import ROLES, dimension, factor
from memsnn.formats.measurements.tabular.quantities import derive
from memsnn.formats.measurements.tabular.roles import Roles, assign_roles
from memsnn.formats.tables.cells import is_number
from memsnn.formats.tables.columns import scaled
from memsnn.parameters import Floats, Integers

_UNIT_OPTIONS = {"s": "time_unit", "V": "voltage_unit", "A": "current_unit"}
_LISTED = 8


def records_of(table: Table, given: Conditions) -> list[Record]:
    """A record for each run in the `table`, under the conditions that are `given`."""
    for column in table.columns:
        # Stamps that repeat are too coarse to time the rows.
        if (seconds := elapsed(column.cells)) is not None and shapes.rises(seconds):
            table.columns[column.position] = Column(column.position, column.name, "s", (), seconds)
    roles = assign_roles(table, given)
    labels: dict[str, Column] = {
        role: roles.columns.pop(role)[0] for role in ("device", "cycle") if role in roles.columns
    }
    sets = _side_by_side(table, roles)
    groups = _groups(table, labels, roles.named)
    used = [*labels.values(), *(column for each in roles.columns.values() for column in each)]
    notes = list(table.notes)
    if unused := [str(each).removeprefix("column ") for each in table.filled if each not in used]:
        more = f" and {len(unused) - _LISTED} more" * (len(unused) > _LISTED)
        notes.append(f"columns not used: {', '.join(unused[:_LISTED])}{more}")
    records, short = list[Record](), []
    for device, label, rows in groups:
        if len(rows) < shapes.FEWEST_READINGS <= max(len(rows) for *_, rows in groups):
            short.append(label)
            continue
        for columns in sets:
            own = f"column {next(iter(columns.values()))[0].position + 1}" * (len(sets) > 1)
            name = ", ".join(filter(None, (table.title, label, own)))
            run = _Run(table, given, roles, columns, may_end_early=len(sets) > 1)
            records += run.records(rows, name, device, notes)
    if short:
        more = f" and {len(short) - 3} more" * (len(short) > 3)
        warn(f"{table.place}: left out for too few rows: {'; '.join(short[:3])}{more}")
    return records


def _side_by_side(table: Table, roles: Roles) -> list[dict[str, list[Column]]]:
    first, *others = roles.columns
    readings = roles.columns[first]
    pulses = [roles.columns.get(role, []) for role in ("pulse_voltage", "read_voltage")]
    if first == "current" and roles.kind == "train" and max(map(len, pulses)) == 1:
        pairs = (shapes.together(readings[0], each) for each in readings)
        if first not in roles.named and not all(shapes.mostly_agree(*pair) for pair in pairs):
            raise table.refusal(
                "its currents differ too much to be reads of one device",
                naming(current=readings[0]),
            )
        return [roles.columns]  # several reads after each pulse
    for role in others:
        if len(roles.columns[role]) not in (1, len(readings)):
            raise table.refusal(f"name one {role}, or one for each {first}")
    return [
        {role: [columns[k % len(columns)]] for role, columns in roles.columns.items()}
        for k in range(len(readings))
    ]


def _groups(
    table: Table, labels: dict[str, Column], named: set[str]
) -> list[tuple[str, str, Integers]]:
    """The device, the name and the rows of each run. Drops `labels` that tell no runs apart."""
    texts = {}
    for role, column in list(labels.items()):
        cells = list(column.cells) or [f"{value:.12g}" for value in column.rough]
        for row in range(1, len(cells)):  # a label may stand on the first row of its run only
            cells[row] = cells[row] or cells[row - 1]
        if role in named or len(cells) >= shapes.FEWEST_READINGS * len(set(cells)):
            texts[role] = cells
        else:
            del labels[role]
    length = len(table.columns[0].rough)
    found: dict[tuple[str, ...], list[int]] = {}
    for row in range(length):
        found.setdefault(tuple(cells[row] for cells in texts.values()), []).append(row)
    return [
        (
            key[0] if "device" in texts else "",
            ", ".join(f"{role} {value}" for role, value in zip(texts, key, strict=True))
            * (len(found) > 1),
            np.array(rows),
        )
        for key, rows in found.items()
    ]


@dataclass
class _Run:
    table: Table
    given: Conditions
    roles: Roles
    columns: dict[str, list[Column]]
    may_end_early: bool
    notes: list[str] = field(default_factory=list)

    def records(self, rows: Integers, name: str, device: str, notes: list[str]) -> Iterator[Record]:
        table, everything = self.table, [c for each in self.columns.values() for c in each]
        if {"up", "down"} & self.columns.keys():  # the two may differ in length
            self.may_end_early = True
            numbers = [table.numbers([c], self._complete([c], rows))[0] for c in everything]
        else:
            rows = self._complete(everything, rows)
            numbers = table.numbers(everything, rows)
        raw = dict(zip(everything, numbers, strict=True))
        values: Columns = {}
        units = {}
        for role, columns in self.columns.items():
            found = [self._unit(role, column) for column in columns]
            each = [scaled(raw[c], scale) for c, (scale, _, _) in zip(columns, found, strict=True)]
            values[role] = each[0] if len(each) == 1 else np.mean(each, axis=0)
            units[role] = found[0][1:]
        parts = self._parts(values, rows)
        for number, part in enumerate(parts, 1):
            lines = [
                self._describe(role, part[role], *units[role]) for role in ROLES if role in part
            ]
            label = ", ".join(filter(None, (name, f"run {number}" * (len(parts) > 1))))
            si = {role: unit for role, (unit, _) in units.items()}
            made, said, remarks = derive(table, self.roles.kind, part, si, self.given)
            if self.roles.read_voltage and not self.given.says("read_voltage"):
                said.setdefault("read_voltage", self.roles.read_voltage)
            origin = Origin(
                label=label,
                lines=(*lines, *remarks, *self.notes, *notes),
                remedy=partial(table.remedy, naming(**{r: c[0] for r, c in self.columns.items()})),
                is_assumed=self.roles.is_assumed,
                device=device,
                conditions=said,
            )
            yield Record(made, table.compliance, table.probes, origin)

    def _complete(self, columns: list[Column], rows: Integers) -> Integers:
        """The `rows` without those that hold no reading."""
        table = self.table
        gaps = np.array([~np.isfinite(each.rough[rows]) for each in columns])
        kept = np.flatnonzero(~gaps.any(axis=0))
        if not len(kept):
            table.numbers(columns, rows)  # which names the first faulty cell
            raise table.refusal(f"no row has a number in {' and '.join(map(str, columns))}")
        dropped = []
        for place in np.flatnonzero(gaps.any(axis=0)):
            row, is_inside = rows[place], kept[0] < place < kept[-1]
            faulty = [each for each, gap in zip(columns, gaps[:, place], strict=True) if gap]
            cells = [each.cells[row] if each.stored is None else "nan" for each in faulty]
            if not all(
                NO_READING.fullmatch(cell) or is_number(cell) or not (cell or is_inside)
                for cell in cells
            ):
                continue  # a mistyped or empty cell, which is refused when it is read
            if self.roles.kind == "train" and place < kept[-1]:
                raise InputError(
                    f"{table.path}, {table.spell_row(row)}: {faulty[0]} has no reading, and "
                    "leaving it out would lose a pulse; fill it in"
                )
            dropped.append(place)
        if [place for place in dropped if place < kept[-1] or not self.may_end_early]:
            first = table.spell_row(rows[dropped[0]])
            self.notes.append(f"rows left out for want of a reading: {len(dropped)}, from {first}")
            warn(f"{table.path}: {self.notes[-1]}")
        return np.delete(rows, dropped)

    def _unit(self, role: str, column: Column) -> tuple[float, str, str]:
        """The factor to SI, the SI unit, and how the unit is known."""
        given, heading, unit = self.given, column.heading, ROLES[role]
        if role in ("reading", "up", "down"):
            unit = ROLES.get(heading.quantity, "") or dimension(given.reading_unit or "")
            if not unit and given.reading_unit:
                raise InputError(
                    f"expected S, Ohm or A, not {given.reading_unit!r}", "reading_unit"
                )
            unit = "S" if unit == "s" and not heading.quantity else unit
        if not unit:
            return 1.0, "", ""
        option = _UNIT_OPTIONS.get(unit, "reading_unit")
        if unit == "A" and role != "current" and given.reading_unit:
            option = "reading_unit"
        flag = f"--{option.replace('_', '-')}"
        said = getattr(given, option) if given.says(option) else None
        if heading.unit and (scale := factor(heading.unit, unit)):
            if said and factor(said, unit) != scale and role not in ("width", "read_voltage"):
                warn(f"{self.table.place}: {column} states its unit, so {flag} is not used")
            return scale, unit, f"in {heading.unit}"
        if said:
            if not (scale := factor(said, unit)):
                raise InputError(f"{said!r} is no unit for the {role}; expected {unit}", option)
            return scale, unit, f"in {said} by {flag}"
        if heading.unit:
            raise self.table.refusal(
                f"{column} is in {heading.unit!r}, which is no unit for the {role}; "
                f"name another column, or say what its numbers are with {flag}"
            )
        return 1.0, unit, f"taken to be in {unit}"

    def _parts(self, values: Columns, rows: Integers) -> list[Columns]:
        """One for each time that the clock starts."""
        if "time" not in values:
            return [values]
        starts = shapes.restarts(values["time"])
        if starts is None:
            row = rows[np.argmax(np.diff(values["time"]) < 0) + 1]
            raise self.table.refusal(
                f"times: must not fall, but {self.columns['time'][0]} does at "
                f"{self.table.spell_row(row)}. If the rows hold several runs, name a column for "
                "the cycle or the device; or give --column time=none and --period"
            )
        split = {role: np.split(each, starts) for role, each in values.items()}
        return [{role: split[role][k] for role in values} for k in range(len(starts) + 1)]

    def _describe(self, role: str, values: Floats, unit: str, known: str) -> str:
        columns = self.columns[role]
        source = ("the mean of " if len(columns) > 1 else "") + " and ".join(map(str, columns))
        source += " (by its place)" * self.roles.is_assumed
        span = spell_range(values, unit)
        return f"{role}: {', '.join(filter(None, (source, known, span)))}"
