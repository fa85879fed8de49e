"""What a fit needs, worked out from what an instrument saved."""

from typing import Any

import numpy as np

from memsnn.errors import warn
from memsnn.formats.measurements.conditions import Conditions
from memsnn.formats.measurements.records import Columns, spell_range
from memsnn.formats.measurements.tabular import shapes
from memsnn.formats.measurements.tabular.grid import Table
from memsnn.formats.measurements.tabular.headings import QUANTITY_OF
from memsnn.parameters import Floats


def derive(
    table: Table, kind: str, values: Columns, units: dict[str, str], given: Conditions
) -> tuple[Columns, dict[str, Any], list[str]]:
    """A record's columns, the conditions that the `table` settles, and remarks for the user.

    `values` and their SI `units` are by role, for a measurement of that `kind`, under the
    conditions that are `given`.
    """
    values = dict(values)
    if kind == "sweep":
        return (values, {}, []) if "current" in values else _over_resistor(table, values, given)
    said: dict[str, Any] = {}
    remarks = []
    if "voltage" in values:
        values = _pulses_and_reads(table, values)
        remarks.append("rows: a pulse and a read in turn")
    if bare := [role for role in ("up", "down", "reading") if role in values]:
        if len({units[role] for role in bare}) > 1 or units[bare[0]] in ("V", "s"):
            raise table.refusal("its readings are not all conductances, resistances or currents")
        if bare != ["reading"]:
            said["up_pulses"] = len(values.get("up", ()))
        quantity = QUANTITY_OF.get(units[bare[0]], "state")
        values[quantity] = np.concatenate([values.pop(role) for role in bare])
    read = values.pop("read_voltage", None)
    if read is not None and np.median(np.abs(read)):
        said["read_voltage"] = float(np.median(np.abs(read)))
    if "current" in values:
        values["conductance"] = _conductance(table, values.pop("current"), read, given)
        span = spell_range(values["conductance"], "S")
        remarks.append(f"conductance: the current over the read voltage, {span}")
    if "pulse_voltage" in values:
        values["voltage"] = values.pop("pulse_voltage")
        said["pulses"] = None
    if "pulse_number" in values:
        numbers = values.pop("pulse_number")
        steps = np.diff(numbers)
        # The count may go on from an earlier file.
        values["repeats"] = np.append(min(numbers[0], steps.max(initial=0)), steps)
    return values, said, remarks


def _pulses_and_reads(table: Table, values: Columns) -> Columns:
    volts = values["voltage"]
    if (start := shapes.first_pulse(volts)) is None:
        raise table.refusal("pulses and reads do not alternate in every run")
    pulses = np.arange(start, len(volts) - 1, 2)
    found = {"pulse_voltage": volts[pulses], "read_voltage": volts[pulses + 1]}
    found["current"] = values["current"][pulses + 1]
    return found | ({"width": values["width"][pulses]} if "width" in values else {})


def _conductance(table: Table, current: Floats, read: Floats | None, given: Conditions) -> Floats:
    if read is None:
        if not given.says("read_voltage"):
            raise table.refusal(
                "does not say at which voltage its currents flowed; give --read-voltage, or name "
                "the column of the voltage"
            )
        # The option is a size, so the currents' own sign is that of the read.
        return current / np.copysign(given.read_voltage, np.median(current))
    if not read.all():
        raise table.refusal("a read voltage is 0, so the current gives no conductance")
    conductance = current / read
    if np.median(conductance) < 0:
        warn(f"{table.place}: the current runs against the read voltage, so its sign is turned")
        return -conductance
    return conductance


def _over_resistor(
    table: Table, values: Columns, given: Conditions
) -> tuple[Columns, dict[str, Any], list[str]]:
    if not (ohms := given.series_resistance):
        raise table.refusal("the current follows from the resistor; give --series-resistance")
    drop, device = values.pop("resistor_voltage", None), values.pop("device_voltage", None)
    if drop is not None and device is not None:
        values["voltage"] = device + drop * np.sign(device @ drop)
    part = device if drop is None else drop
    assert part is not None
    if shapes.size(part) > 1.1 * shapes.size(values["voltage"]):
        raise table.refusal("the voltage over a part exceeds the source's; are the two swapped?")
    values["current"] = (values["voltage"] - part if drop is None else drop) / ohms
    span = spell_range(values["current"], "A")
    return values, {}, [f"current: the drop over {ohms:g} ohm, {span}"]
