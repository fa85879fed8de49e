"""Which column is what: as the user says, or else the reader, the headings or their order."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from memsnn.errors import suggestion, warn
from memsnn.formats.measurements.conditions import Conditions
from memsnn.formats.measurements.tabular import shapes
from memsnn.formats.measurements.tabular.bare import assume
from memsnn.formats.measurements.tabular.grid import Column, Table, Unclear, naming
from memsnn.formats.measurements.tabular.headings import ROLES, factor

Kind = Literal["sweep", "train", "retention"]
Found = dict[str, list[Column]]

READINGS = ("conductance", "resistance", "state", "reading")
_LABELS = ("device", "cycle")
_LARGEST_READ = 0.3  # volts; a steady voltage above it may be what switches the device


@dataclass
class Roles:
    """The `columns` of each role that the `kind` uses. Several of a role are several runs."""

    kind: Kind
    columns: Found
    named: set[str]
    is_assumed: bool = False
    read_voltage: float | None = None


def assign_roles(table: Table, given: Conditions) -> Roles:
    """The roles in a `table`, where the user has `given` some or none."""
    named = _named(table, given)
    if table.doubt and "voltage" not in named:
        raise table.refusal(table.doubt)
    if table.is_bare and not any(role not in _LABELS and each for role, each in named.items()):
        assumed = assume(table, given, named)
        kind: Kind = "sweep" if "voltage" in assumed else "train"
        return Roles(kind, assumed | _without_empty(named), set(named), is_assumed=True)
    taken = [column for columns in named.values() for column in columns]
    found = {
        role: [column for column in columns if column not in taken]
        for role, columns in (_headed(table, taken) | table.stated).items()
    }
    roles = _Choice(table, given, _without_empty(found | named), set(named)).made()
    for role in _LABELS:
        if labels := (found | named).get(role):
            roles.columns[role] = labels[:1]
    return roles


def _without_empty(found: Found) -> Found:
    return {role: columns for role, columns in found.items() if columns}


def _named(table: Table, given: Conditions) -> Found:
    named: Found = {}
    for role, wanted in given.columns.items():
        named[role] = [column for each in wanted for column in _called(table, role, each)]
    taken = [column for columns in named.values() for column in columns]
    if twice := [column for column in taken if taken.count(column) > 1]:
        raise table.refusal(f"{twice[0]} is named twice")
    return named


def _called(table: Table, role: str, name: str) -> list[Column]:
    if name.isdecimal():
        found = table.columns[int(name) - 1 : int(name)]
        problem = f"there are {len(table.columns)}, counted from 1"
    else:
        found = [each for each in table.columns if each.name == name]
        for spell in (str.casefold, lambda text: text.split("(")[0].split("[")[0].casefold()):
            found = found or [
                each for each in table.columns if spell(each.name).strip() == name.casefold()
            ]
        names = [each.name for each in table.columns if each.name]
        problem = suggestion(name, names) if names else "the columns have numbers only"
    if not found:
        reason = f"has no column {name!r} for the {role}; {problem}".rstrip("?")
        raise Unclear(str(table.refusal(reason)))
    return found


def _headed(table: Table, taken: list[Column]) -> Found:
    found: Found = {}
    for role in ROLES:
        rivals = [each for each in table.filled if each.heading.role == role and each not in taken]
        if role not in _LABELS:
            rivals = [each for each in rivals if len(each.known) > 1]
        if role == "current" and len(rivals) > 1:  # ID may number the rows
            rivals = [each for each in rivals if not shapes.counts(each.known)]
        if role == "current":  # beside a read's current, the other flowed during the pulse
            rivals = [each for each in rivals if each.heading.is_read] or rivals
        if role == "time":
            rivals = [each for each in rivals if np.ptp(each.known)] or rivals
        best = min((each.heading.rank for each in rivals), default=0)
        found[role] = [each for each in rivals if each.heading.rank == best]
    return found


@dataclass
class _Choice:
    """Settles what kind of measurement the `found` columns are, and which of them it uses."""

    table: Table
    given: Conditions
    found: Found
    named: set[str]

    def made(self) -> Roles:
        found = self.found
        if {"up", "down"} & found.keys() and not self._is_named("current", *READINGS):
            self._check_both_ways()
            return self._use("train", *(role for role in ("up", "down") if role in found))
        probes = [role for role in ("resistor_voltage", "device_voltage") if role in found]
        if probes and ("current" not in found or self._is_named(*probes)):
            if len({"voltage", *probes} & found.keys()) < 2:
                raise self.table.refusal(f"the {probes[0]} needs the source's voltage beside it")
            return self._use("sweep", *probes, *["voltage"] * (len(probes) == 1), "time")
        reading = self._reading()
        self._settle_voltages(reading)
        if reading is None:
            problem = "cannot tell which column holds the readings"
            raise Unclear(str(self.table.refusal(problem, self._as_two_probes())))
        if "voltage" in found and "current" in found and not self._is_named(*READINGS):
            if self._has_reads_between():
                return self._use("train", "current", "voltage", "width")
            return self._use("sweep", "current", "voltage", "time")
        read = ["read_voltage"]
        is_pulsed = "pulse_voltage" in found or self.given.pulses is not None
        if "time" in found and not is_pulsed and reading != "state":
            self._check_retention(reading)
            return self._use("retention", reading, "time", *read)
        if reading == "current" and not is_pulsed and "read_voltage" not in found:
            problem = (
                "cannot tell which column is the voltage. If these currents were read after "
                "pulses, give --pulses UP,DOWN and --read-voltage"
            )
            raise Unclear(str(self.table.refusal(problem)))
        self._settle_repeats()
        pulse = ["pulse_voltage"] * (self.given.pulses is None or self._is_named("pulse_voltage"))
        return self._use("train", reading, *pulse, *read, "width", "repeats", "pulse_number")

    def _as_two_probes(self) -> str:
        """The options for two voltages and no current, unless the reader has its own example."""
        volts = self.found.get("voltage") or self.found.get("pulse_voltage", [])
        if len(volts) != 2 or self.table.example:
            return ""
        part, whole = sorted(volts, key=lambda each: shapes.size(each.known))
        return f"{naming(voltage=whole, resistor_voltage=part)} --series-resistance 1kOhm"

    def _is_named(self, *roles: str) -> bool:
        return any(role in self.named and role in self.found for role in roles)

    def _check_both_ways(self) -> None:
        if len(ways := {"up", "down"} & self.found.keys()) == 1 and not self._is_named(*ways):
            (way,) = ways
            warn(
                f"{self.table.place}: only {self.found[way][0]} is read, as the pulses {way}; "
                "if there are others, give --column up=NAME --column down=NAME"
            )

    def _has_reads_between(self) -> bool:
        """Whether rows of pulses and of reads alternate, and the pulses' width is known."""
        voltage = self.found["voltage"][0]
        if shapes.first_pulse(voltage.known) is None:
            return False
        if "width" in self.found or self.given.pulse_width is not None:
            return True
        warn(
            f"{self.table.place}: {voltage} alternates between pulses and reads, but is read as a "
            "sweep; give --pulse-width to read it as a train"
        )
        return False

    def _reading(self) -> str | None:
        present = [role for role in (*READINGS, "current") if role in self.found]
        # A column headed "state" beside a current is a label, such as 0 for off.
        present.sort(key=lambda role: (role not in self.named, role == "state"))
        return next(iter(present), None)

    def _settle_voltages(self, reading: str | None) -> None:
        """Leave a "voltage" only if it is a sweep's. Otherwise it is the pulse's or the read's."""
        found = self.found
        if self._is_named("voltage") and not self._is_named("pulse_voltage"):
            found.pop("pulse_voltage", None)
        if "voltage" not in found:
            return
        volts = found["voltage"]
        largest = max(shapes.size(each.known) for each in volts)
        if not self._is_named("voltage"):  # a grounded terminal reads 0, or noise
            moving = [each for each in volts if not shapes.is_steady(each.known)]
            moving = [each for each in moving if shapes.size(each.known) > 0.01 * largest]
            driven = [each for each in volts if shapes.size(each.known) > 0.01 * largest]
            volts = found["voltage"] = moving or driven or volts
        role = self._role_of_voltage(volts[0], reading)
        if role != "voltage":
            del found["voltage"]
            found.setdefault(role, volts)

    def _role_of_voltage(self, voltage: Column, reading: str | None) -> str:
        found, given, values = self.found, self.given, voltage.known
        is_steady = shapes.is_steady(np.abs(values))
        if "pulse_voltage" in found:
            if not is_steady and "read_voltage" not in found and reading == "current":
                raise self.table.refusal(
                    f"{voltage} varies, so it may or may not be the voltage of the reads",
                    naming(pulse_voltage=found["pulse_voltage"][0], read_voltage=voltage),
                )
            return "read_voltage" if is_steady else "unused"
        if "read_voltage" in found:
            return "pulse_voltage"
        has_current = "current" in found and not self._is_named(*READINGS)
        if has_current and (self._is_named("voltage") or shapes.first_pulse(values) is not None):
            return "voltage"
        volts = shapes.size(values) * given.scale_of(voltage.heading.unit, "voltage")
        is_constant = shapes.is_steady(values)
        is_small = is_constant and volts <= _LARGEST_READ
        if is_constant and given.pulses is not None:
            return "read_voltage" if is_small or reading == "current" else "unused"
        if is_small and "time" in found and given.pulse_width is None:
            return "read_voltage"
        if not has_current or found["current"][0].heading.is_read:
            return "pulse_voltage"
        if reading != "current" and (given.pulses is not None or self._is_read_apart(voltage)):
            return "pulse_voltage"
        if shapes.is_square(values) or is_constant:
            if given.says("read_voltage"):
                return "pulse_voltage"
            doubt = (
                f"{voltage} does not sweep, so the current may have been read at another voltage"
            )
            remedy = (
                f"{naming(pulse_voltage=voltage)} --read-voltage 0.1V for a train, "
                f"{naming(read_voltage=voltage)} for a retention curve, or "
                f"{naming(voltage=voltage)} if the current flowed at this voltage"
            )
            if "time" not in found:
                raise self.table.refusal(doubt, remedy)
            warn(f"{self.table.place}: {doubt}; it is read as a sweep. Give {remedy}")
        return "voltage"

    def _is_read_apart(self, voltage: Column) -> bool:
        """Whether the current flowed at a fixed voltage that is not the one in `voltage`."""
        volts = np.abs(voltage.known) * self.given.scale_of(voltage.heading.unit, "voltage")
        read = self._implied_read_voltage()
        return read is not None and not shapes.is_steady(np.append(volts, read))

    def _implied_read_voltage(self) -> float | None:
        """The voltage that the file's current and resistance imply, if it is always the same."""
        role = next((role for role in ("resistance", "conductance") if role in self.found), None)
        if role is None or "current" not in self.found:
            return None
        columns = self.found["current"][0], self.found[role][0]
        current, reading = shapes.together(*columns)
        current = current * self.given.scale_of(columns[0].heading.unit, "current")
        scale = factor(columns[1].heading.unit or self.given.reading_unit or "", ROLES[role])
        if not (len(reading) and reading.all() and scale):
            return None
        volts = np.abs(current * (scale * reading) ** (1 if role == "resistance" else -1))
        return float(f"{np.median(volts):.3g}") if shapes.is_steady(volts) and volts.all() else None

    def _check_retention(self, reading: str) -> None:
        column = self.found[reading][0]
        has_labels = any(role in self.found for role in _LABELS)
        is_one = shapes.rises(self.found["time"][0].known) and not has_labels
        if is_one and not self._is_named("time") and shapes.turns_back(column.known):
            raise self.table.refusal(
                f"{column} goes one way and back, which is unlike a retention curve",
                f"--pulses 1V,-1V for a train, or {naming(time=self.found['time'][0])} to insist",
            )

    def _settle_repeats(self) -> None:
        found = self.found
        if self._is_named("pulse_number"):
            found.pop("repeats", None)
        elif "repeats" in found:
            found.pop("pulse_number", None)
            column = found["repeats"][0]
            if not self._is_named("repeats") and shapes.rises(column.known):
                del found["repeats"]
                if not shapes.counts(column.known):
                    raise self.table.refusal(
                        f"{column} only rises, so it may count each row's pulses or all so far",
                        f"{naming(repeats=column)}, or {naming(pulse_number=column)}",
                    )
        elif "pulse_number" in found:
            numbers = found["pulse_number"][0].known
            is_whole = (numbers == numbers.round()).all()
            if not (is_whole and shapes.rises(numbers)) or (np.diff(numbers) == 1).all():
                del found["pulse_number"]

    def _use(self, kind: Kind, *roles: str) -> Roles:
        """The first of the `roles` holds the readings."""
        columns = {role: self.found[role] for role in roles if role in self.found}
        for role in columns.keys() - self.named:
            columns[role] = _without_copies(columns[role], ROLES[role])
        first, *others = columns
        if first == "current" and not self._is_named(first):
            columns[first] = _own_currents(columns[first], columns.get("voltage", []))
        if len(columns[first]) > 1 and not self._is_named(first):
            columns[first] = self._runs_or_one(first, columns[first], kind)
        count = len(columns[first])
        for role in others:
            rivals = columns[role]
            is_each = len(rivals) == count and (self._is_named(role) or _are_alike(rivals))
            if len(rivals) > 1 and not is_each:
                owned = [c for c in rivals if c.heading.owner == columns[first][0].heading.owner]
                is_own = role == "time" and len(owned) == 1
                columns[role] = owned if is_own else self._one(role, rivals)
        read = None if kind == "sweep" else self._implied_read_voltage()
        return Roles(kind, columns, self.named, read_voltage=read)

    def _runs_or_one(self, role: str, rivals: list[Column], kind: Kind) -> list[Column]:
        if not _are_alike(rivals):
            return self._one(role, rivals)
        if kind == "sweep" and len(self.found.get("voltage", [])) == 1:
            # The two terminals of one device carry opposite currents.
            pairs = (shapes.together(rivals[0], each) for each in rivals)
            if any(first @ second <= 0 for first, second in pairs):
                return self._one(role, rivals)
        return rivals

    def _one(self, role: str, rivals: list[Column]) -> list[Column]:
        units = {each.heading.unit for each in rivals}
        if len(units) == 1 and all(shapes.agree(*shapes.together(rivals[0], c)) for c in rivals):
            return rivals[:1]
        raise self.table.refusal(
            f"{' and '.join(map(str, rivals[:4]))} could each be the {role}",
            self.table.example or naming(**{role: rivals[0]}),
        )


def _own_currents(currents: list[Column], voltages: list[Column]) -> list[Column]:
    """Without the sizes of other columns, and without the currents of other terminals."""
    signed = [each for each in currents if (each.known < 0).any()]
    currents = [
        each
        for each in currents
        if each in signed
        or not any(np.array_equal(np.abs(other.known), each.known) for other in signed)
    ]
    if len(voltages) == 1 and (owner := voltages[0].heading.owner):
        return [each for each in currents if each.heading.owner == owner] or currents
    return currents


def _without_copies(columns: list[Column], unit: str) -> list[Column]:
    """One quantity is often saved again in another unit."""
    first, *others = columns

    def is_copy(other: Column) -> bool:
        scales = [factor(each.heading.unit, unit) for each in (first, other)]
        own, its = shapes.together(first, other)
        if not scales[0] or not scales[1] or scales[0] == scales[1]:
            return False
        return shapes.agree(scales[0] * own, scales[1] * its)

    return [first, *(each for each in others if not is_copy(each))]


def _are_alike(columns: list[Column]) -> bool:
    return len({each.heading.stem for each in columns}) == 1
