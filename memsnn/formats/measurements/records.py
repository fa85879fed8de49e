"""The columns that a reader found, checked and made into a sweep or a pulse train."""

from typing import NamedTuple

import numpy as np

from memsnn.devices import Measurement, Waveform
from memsnn.errors import InputError, under_key, warn
from memsnn.formats.measurements.conditions import Conditions
from memsnn.parameters import Floats, Values
from memsnn.units import to_si

Columns = dict[str, Floats]

SWEEPS = ({"time": "s", "voltage": "V", "current": "A"}, {"voltage": "V", "current": "A"})
READINGS = ({"conductance": "S"}, {"resistance": "ohm"}, {"state": ""})
TRAINS = tuple(
    pulse | reading
    for pulse in ({"voltage": "V", "width": "s"}, {"voltage": "V"})
    for reading in READINGS
)
BARE_TRAINS = ({"up": "", "down": ""}, {"reading": ""})
_LARGEST_CURRENT = 1.0
_COMPLIANCE_MARGIN = 1.05
_FAR_ABOVE = 1e3  # times the largest current: a compliance that never acts


class Record(NamedTuple):
    """One sweep or pulse train, as a file holds it.

    `columns` are in SI units. A sweep has "voltage", "current" and perhaps "time". A train has a
    "conductance", "resistance" or "state" after each pulse, and perhaps the pulses' "voltage" and
    "width". `compliance` is the source's limit in amperes, if the file states it. `probes` names
    the instrument's channels, the sweeping one first, so that swapped probes can be noticed.
    """

    columns: Columns
    compliance: float | None = None
    probes: tuple[str, ...] = ()

    def measurement(self, name: str, conditions: Conditions) -> Measurement:
        """The measurement called `name`. The `conditions` fill in what the file does not say."""
        layouts = (*SWEEPS, *TRAINS, *READINGS, *BARE_TRAINS)
        layout = next((each for each in layouts if each.keys() == self.columns.keys()), None)
        if layout is None:  # the reader's mistake, and not the file's
            raise ValueError(f"the columns {list(self.columns)} are neither a sweep nor a train")
        columns = {key: np.asarray(self.columns[key], float) for key in layout}
        given = conditions.replace(compliance=self.compliance or conditions.compliance)
        return (_sweep if layout in SWEEPS else _train)(name, columns, given)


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
    clear = np.abs(voltage) > 0.2 * np.abs(voltage).max()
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


def _train(name: str, columns: Columns, given: Conditions) -> Measurement:
    ups = given.up_pulses
    if "up" in columns:
        first, second = columns["up"], columns["down"]
        is_index = len(first) > 2 and (np.diff(first) == 1).all()
        ups = ups if is_index else len(first)
        columns = {"reading": second if is_index else np.append(first, second)}
    quantity, readings = list(columns.items())[-1]
    if quantity == "reading":
        quantity, scale = _reading_unit(given.reading_unit)
        readings = scale * readings
    if len(readings) < 2 or not np.ptp(readings):
        raise InputError("the readings never change")
    if quantity == "resistance":
        if readings.min() <= 0:
            raise InputError("a resistance must be above 0")
        quantity, readings = "conductance", 1 / readings
    elif quantity == "state":
        readings = (readings - readings.min()) / np.ptp(readings)
    elif readings.max() > _LARGEST_CURRENT:
        raise InputError(f"the conductance reaches {readings.max():.3g} S; head it as in G (uS)")
    if (width := columns.get("width", given.pulse_width)) is None:
        raise InputError("does not say how long a pulse is; give --pulse-width")
    if given.pulses is None:
        if "voltage" not in columns:
            raise InputError("does not say how high the pulses are; give --pulses")
        amplitudes = columns["voltage"]
    elif np.shape(given.pulses) == (2,):
        is_up = np.arange(len(readings)) < (len(readings) // 2 if ups is None else ups)
        amplitudes = np.where(is_up, given.pulses[0], given.pulses[1])
    else:
        raise InputError("expected the up and the down pulse, as in 1.2V,-1V", "pulses")
    source = {"series_resistance": given.series_resistance, "compliance": given.compliance}
    return Measurement(
        name=name,
        waveform=Waveform.pulses(amplitudes, width, **source),
        quantity=quantity,
        readings=readings,
        read_voltage=given.read_voltage,
    )


def _reading_unit(written: str | None) -> tuple[str, float]:
    if written is None:
        return "state", 1.0
    try:
        return "resistance", to_si(f"1 {written}", "ohm")
    except InputError:
        with under_key("reading_unit"):
            return "conductance", to_si(f"1 {written}", "S")
