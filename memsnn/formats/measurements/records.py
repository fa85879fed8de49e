"""The columns that a reader found, checked and made into a measurement."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from memsnn.devices import Measurement, Waveform
from memsnn.errors import InputError, under_key, warn
from memsnn.formats.measurements.conditions import Conditions
from memsnn.formats.measurements.tabular.headings import ROLES
from memsnn.parameters import Floats, Values
from memsnn.units import to_si

Columns = dict[str, Floats]

SWEEPS = ({"time": "s", "voltage": "V", "current": "A"}, {"voltage": "V", "current": "A"})
READINGS = ({"conductance": "S"}, {"resistance": "ohm"}, {"state": ""})
RETENTIONS = tuple({"time": "s"} | reading for reading in READINGS[:2])
BARE_TRAINS = ({"up": "", "down": ""}, {"reading": ""})
_PULSE_COLUMNS = {"voltage", "width", "repeats"}
_LARGEST_CURRENT = 1.0
_LARGEST_USUAL_CURRENT = 0.11  # a source meter gives 105 mA
_LEAST_USUAL_OHMS = 50.0
_LARGEST_USUAL_VOLTAGE = 50.0
_COMPLIANCE_MARGIN = 1.05
_FAR_ABOVE = 1e3  # times the largest current: a compliance that never acts
_AS_SCOPE = (
    "give its unit with --current-unit, or, if it is the drop over a resistor, name it with "
    "--column resistor_voltage=NAME"
)
_OF_TRAINS = ("pulses", "pulse_width", "up_pulses", "reading_unit", "read_voltage")


class Origin(NamedTuple):
    """Where in its file a record lies.

    `label` tells it from the file's other records, and `lines` say which columns were read.
    `remedy` gives the text that follows a refusal. `is_assumed` says that the columns were known
    only by their order. `device` and `conditions` are what the file says of them.
    """

    label: str = ""
    lines: tuple[str, ...] = ()
    remedy: Callable[[], str] = str
    is_assumed: bool = False
    device: str = ""
    conditions: Mapping[str, Any] = MappingProxyType({})


class Record(NamedTuple):
    """One sweep, pulse train or retention curve, as a file holds it.

    Attributes:
        columns: Arrays in SI units, by role. A sweep has `voltage`, `current` and perhaps `time`. A
            train has a `conductance`, `resistance` or `state` after each pulse, and perhaps the
            pulses' `voltage`, `width` and `repeats`. A retention curve has `time`, and
            `conductance` or `resistance`.
        compliance: The source's limit in amperes, if the file states it.
        probes: The names of the instrument's channels, the sweeping one first, so that swapped
            probes can be noticed.
        origin: Where in the file it came from, for the report of what was read.
    """

    columns: Columns
    compliance: float | None = None
    probes: tuple[str, ...] = ()
    origin: Origin = Origin()

    def measurement(self, name: str, conditions: Conditions) -> Measurement:
        """Return it as a measurement called `name`; `conditions` fill in what the file omits."""
        columns = {key: np.asarray(values, float) for key, values in self.columns.items()}
        stated = dict(self.origin.conditions)
        stated |= {"compliance": self.compliance} if self.compliance else {}
        for key, value in stated.items():
            if conditions.says(key) and not np.array_equal(getattr(conditions, key), value):
                warn(f"{name}: the file says otherwise, so {_flag(key)} is not used")
        given = conditions.replace(**stated)
        kind = _kind(columns)
        try:
            if kind == "sweep":
                made = _sweep(name, columns, given)
                if self.origin.is_assumed and not conditions.says("current_unit"):
                    _check_assumed_current(made)
            else:
                made = (_train if kind == "train" else _retention)(name, columns, given)
        except InputError as error:
            if not (remedy := self.origin.remedy()):
                raise
            raise InputError(f"{error}. {remedy}") from None
        head = f"{name}: {_KINDS[kind]} of {len(made.readings)} points"
        lines = [*(self.origin.lines or map(_span, columns.items())), *_applied(made, columns)]
        if made.quantity in ("conductance", "retention"):
            is_known = "read_voltage" in stated or conditions.says("read_voltage")
            doubt = "" if is_known else ", unless --read-voltage says otherwise"
            lines.append(f"read at {made.read_voltage:g} V{doubt}")
        unused = [_flag(k) for k in _unused(kind, columns, conditions) if conditions.says(k)]
        if unused:
            lines.append(f"options not used: {', '.join(unused)}")
        device = ", ".join(filter(None, (conditions.device, self.origin.device)))
        return made.replace(source="\n  ".join([head, *lines]), device=device)


_KINDS = {"sweep": "a sweep", "train": "a pulse train", "retention": "a retention curve"}


def _kind(columns: Columns) -> str:
    for kind, keys, layouts in (
        ("sweep", columns.keys(), SWEEPS),
        ("retention", columns.keys(), RETENTIONS),
        ("train", columns.keys() - _PULSE_COLUMNS, (*READINGS, *BARE_TRAINS)),
    ):
        if any(layout.keys() == keys for layout in layouts):
            return kind
    # This is the reader's mistake, and not the file's.
    raise ValueError(f"the columns {list(columns)} are neither a sweep nor a train")


def _flag(key: str) -> str:
    return f"--{key.replace('_', '-')}"


def spell_range(values: Floats, unit: str) -> str:
    """The least and the largest of the `values`, in their `unit`."""
    ends = dict.fromkeys(f"{end:.4g}" for end in (values.min(), values.max()))
    return f"{' to '.join(ends)} {unit}".strip()


def _span(column: tuple[str, Floats]) -> str:
    key, values = column
    return f"{key}: {spell_range(values, ROLES.get(key, ''))}"


def _unused(kind: str, columns: Columns, given: Conditions) -> list[str]:
    if kind == "sweep":
        return [*_OF_TRAINS, *["period"] * ("time" in columns)]
    if kind == "retention":
        return ["period", "pulses", "pulse_width", "up_pulses", "compliance", "series_resistance"]
    if "width" in columns:
        return ["period", "pulse_width"]
    return ["period"] * given.says("pulse_width")


def _applied(made: Measurement, columns: Columns) -> list[str]:
    """What the measurement holds besides the file's columns."""
    waveform, lines = made.waveform, []
    if made.quantity == "current" and "time" not in columns:
        lines.append(f"time: even steps of {waveform.times[1]:.4g} s, by --period")
    if made.quantity in ("conductance", "state"):
        volts = waveform.voltages[made.samples]
        repeats = np.ones(len(volts)) if made.repeats is None else made.repeats
        ups, downs = repeats[volts > 0].sum(), repeats[volts < 0].sum()
        widths = (np.diff(waveform.times)[::2] / np.maximum(repeats, 1))[repeats > 0]
        lines.append(
            f"pulses: {ups:.0f} positive and {downs:.0f} negative, {spell_range(volts, 'V')}, "
            f"each of {spell_range(widths, 's')}"
        )
    if made.quantity == "state":
        lines.append("readings: a state on any scale, since they have no unit; see --reading-unit")
    if waveform.compliance is not None:
        limits = np.atleast_1d(waveform.compliance)
        side = (
            "" if len(limits) == 1 else f", at {('negative', 'positive')[limits.argmin()]} voltage"
        )
        lines.append(f"compliance: {limits.min():g} A{side}")
    if waveform.series_resistance:
        lines.append(f"series resistance: {waveform.series_resistance:g} ohm")
    return lines


def _check_assumed_current(sweep: Measurement) -> None:
    amperes, volts = np.abs(sweep.readings).max(), np.abs(sweep.waveform.voltages).max()
    doubt = f"with no header, the current would be {amperes:.3g} A at {volts:.3g} V; {_AS_SCOPE}"
    if amperes > _LARGEST_USUAL_CURRENT:
        raise InputError(doubt)
    if volts < _LEAST_USUAL_OHMS * amperes:
        warn(f"{sweep.name}: {doubt}")


def _sweep(name: str, columns: Columns, given: Conditions) -> Measurement:
    voltage, current = columns["voltage"], columns["current"]
    if len(voltage) < 2:
        raise InputError("holds fewer than two rows of numbers")
    if "time" in columns:
        times = columns["time"]
    elif given.period is not None:
        times = np.arange(len(voltage)) * given.period / len(voltage)
    else:
        raise InputError(
            "has no time column; say with --period how long the sweep took, or, if these are "
            "readings after pulses, give --pulses"
        )
    if (largest := np.abs(current).max()) > _LARGEST_CURRENT:
        raise InputError(f"the current reaches {largest:.3g} A; give its unit with --current-unit")
    volts = np.abs(voltage).max()
    if largest * given.series_resistance > 2 * volts > 0:
        raise InputError(
            f"{volts:.3g} V cannot drive {largest:.3g} A through {given.series_resistance:g} ohm; "
            + _AS_SCOPE
        )
    if volts > _LARGEST_USUAL_VOLTAGE:
        warn(f"{name}: the voltage reaches {volts:.3g} V; if it is not so, give --voltage-unit")
    clear = np.abs(voltage) > 0.2 * volts
    if (
        (negative := clear & (voltage < 0)).any()
        and (current[clear] >= 0).all()
        and current[negative].any()
    ):
        warn(f"{name}: the current is never negative, so it is given the voltage's sign")
        current = np.abs(current) * np.sign(voltage)
    elif voltage @ current < 0:
        warn(f"{name}: the current runs against the voltage, so its sign is turned")
        current = -current
    waveform = Waveform(
        times=times,
        voltages=voltage,
        series_resistance=given.series_resistance,
        compliance=_compliance(voltage, current, given.compliance),
    )
    return Measurement(name=name, waveform=waveform, readings=current)


def _compliance(voltage: Floats, current: Floats, limit: float | None) -> Values | None:
    """A limit is often set for one polarity only, which shows in a current that passes it."""
    if limit is None:
        return None
    peaks = np.array([np.abs(current[side]).max(initial=0) for side in (voltage < 0, voltage > 0)])
    holds = peaks <= _COMPLIANCE_MARGIN * limit
    if not (holds & (peaks > 0)).any():
        raise InputError(
            f"the current reaches {peaks.max():.3g} A, past the compliance of {limit:g} A"
        )
    return limit if holds.all() else np.where(holds, limit, _FAR_ABOVE * peaks.max())


def _retention(name: str, columns: Columns, given: Conditions) -> Measurement:
    times = columns["time"] - columns["time"][:1]
    return Measurement(
        name=name,
        waveform=Waveform(times=times, voltages=np.zeros(len(times))),
        quantity="retention",
        readings=_conductances(*next(each for each in columns.items() if each[0] != "time")),
        read_voltage=given.read_voltage,
    )


def _conductances(quantity: str, readings: Floats) -> Floats:
    if quantity == "resistance":
        if readings.min() <= 0:
            raise InputError("a resistance must be above 0")
        readings = 1 / readings
    elif np.median(readings) <= 0:
        raise InputError("a conductance must be above 0")
    if readings.max() > _LARGEST_CURRENT:
        raise InputError(
            f"the conductance reaches {readings.max():.3g} S; head it as in G (uS), or give "
            "--reading-unit, or --current-unit for a current"
        )
    return readings


def _train(name: str, columns: Columns, given: Conditions) -> Measurement:
    ups = given.up_pulses
    if "up" in columns:
        first, second = columns["up"], columns["down"]
        is_index = len(first) > 2 and (np.diff(first) == 1).all()
        ups = ups if is_index else len(first)
        columns = {"reading": second if is_index else np.append(first, second)}
    quantity, readings = next(each for each in columns.items() if each[0] not in _PULSE_COLUMNS)
    if quantity == "reading":
        quantity, scale = _reading_unit(given.reading_unit)
        readings = scale * readings
    if len(readings) < 2 or not np.ptp(readings):
        raise InputError("the readings never change")
    width, repeats = columns.get("width", given.pulse_width), columns.get("repeats")
    # Many heights may be a sweep's, whose readings were not taken at the read voltage.
    if width is None and given.period is not None and len(set(columns.get("voltage", ()))) <= 4:
        width = given.period / (len(readings) if repeats is None else max(repeats.sum(), 1))
    if given.pulses is None and "voltage" not in columns:
        more = " and --pulse-width" * (width is None)
        raise InputError(f"does not say how high the pulses are; give --pulses UP,DOWN{more}")
    if width is None:
        raise InputError("does not say how long a pulse is; give --pulse-width")
    if np.min(width) < 0:
        raise InputError("a pulse's width must not be negative")
    if repeats is not None and not repeats.any():
        raise InputError("no row has a pulse")
    if repeats is not None and ((repeats < 0) | (repeats != repeats.round())).any():
        raise InputError("the pulses of a row must be a whole number, and not negative")
    if quantity == "state":
        readings = (readings - readings.min()) / np.ptp(readings)
    else:
        quantity, readings = "conductance", _conductances(quantity, readings)
    if given.pulses is None:
        amplitudes = columns["voltage"]
    elif np.shape(given.pulses) == (2,):
        is_up = np.arange(len(readings)) < _up_pulses(name, readings, ups)
        amplitudes = np.where(is_up, given.pulses[0], given.pulses[1])
    else:
        raise InputError("expected the up and the down pulse, as in 1.2V,-1V", "pulses")
    source = {"series_resistance": given.series_resistance, "compliance": given.compliance}
    return Measurement(
        name=name,
        # Pulses follow each other with no pause, so equal ones add up to a longer one.
        waveform=Waveform.pulses(amplitudes, width * (1 if repeats is None else repeats), **source),
        quantity=quantity,
        readings=readings,
        read_voltage=given.read_voltage,
        repeats=repeats,
    )


def _up_pulses(name: str, readings: Floats, ups: int | None) -> int:
    if ups is not None:
        if ups > len(readings):
            raise InputError(f"there are only {len(readings)} readings", "up_pulses")
        return ups
    half = len(readings) // 2
    away = np.abs(readings - readings[0])
    if away[max(half - 2, 0) : half + 1].max() < 0.8 * away.max() or away[-1] > 0.95 * away.max():
        warn(
            f"{name}: half of the {len(readings)} pulses are taken to go up, but the readings go "
            f"furthest at {away.argmax() + 1}; give --up-pulses, or a column of pulse voltages"
        )
    return half


def _reading_unit(written: str | None) -> tuple[str, float]:
    if written is None:
        return "state", 1.0
    try:
        return "resistance", to_si(f"1 {written}", "ohm")
    except InputError:
        with under_key("reading_unit"):
            return "conductance", to_si(f"1 {written}", "S")
