"""The roles of columns without headings, taken from their order if the numbers bear that out."""

import numpy as np

from memsnn.errors import InputError, warn
from memsnn.formats.measurements.conditions import Conditions
from memsnn.formats.measurements.tabular import shapes
from memsnn.formats.measurements.tabular.grid import Column, Table, Unclear, naming

_VOLTS = (0.02, 50.0)  # between these lies the largest voltage of a sweep


def assume(
    table: Table, given: Conditions, named: dict[str, list[Column]]
) -> dict[str, list[Column]]:
    """The columns of a `table` by role. The user has `given` conditions and `named` labels."""
    taken = [column for columns in named.values() for column in columns]
    columns = [each for each in table.filled if each not in taken]
    if len(columns) > 3 or not columns or not all(len(each.known) for each in columns):
        reason = f"cannot tell what the {len(columns)} columns are without a header"
        raise Unclear(str(table.refusal(reason)))
    if len(columns) == 1:
        return {"reading": columns}
    if given.pulses is not None:
        return _train(table, columns)
    roles = dict(zip(("time", "voltage", "current")[-len(columns) :], columns, strict=True))
    if "time" in roles and shapes.counts(columns[0].known) and given.period is not None:
        del roles["time"]
    if "time" in named:  # as none
        roles.pop("time", None)
    _check_sweep(table, given, roles, columns)
    return {role: [column] for role, column in roles.items()}


def _train(table: Table, columns: list[Column]) -> dict[str, list[Column]]:
    if len(columns) > 1 and shapes.counts(columns[0].known):
        columns = columns[1:]
    if len(columns) == 1:
        return {"reading": columns}
    if len(columns) == 2:
        up, down = (each.known for each in columns)
        overlap = min(up.max(), down.max()) - max(up.min(), down.min())
        if overlap > 0.05 * max(np.ptp(up), np.ptp(down)) and not shapes.is_square(up):
            return {"up": columns[:1], "down": columns[1:]}
    raise table.refusal(
        "has no header, and its columns are not the readings after up and after down pulses",
        naming(reading=columns[-1]),
    )


def _check_sweep(
    table: Table, given: Conditions, roles: dict[str, Column], columns: list[Column]
) -> None:
    voltage, current = roles["voltage"], roles["current"]

    def refusal(reason: str, example: str = "") -> InputError:
        assumed = ", ".join(roles)
        return table.refusal(
            f"has no header, so its columns were taken for {assumed}; but {reason}", example
        )

    pulsed = ("pulse_voltage", "read_voltage", "current")
    if len(columns) == 3:
        as_train = naming(**dict(zip(pulsed, columns, strict=True)))
    else:
        as_train = f"{naming(pulse_voltage=voltage, current=current)} --read-voltage 0.1V"
    is_pulsed = shapes.is_steady(voltage.known) or shapes.is_square(voltage.known)
    if "time" in roles:
        times = roles["time"].known
        if shapes.restarts(times) is None or not np.ptp(times):
            raise refusal(
                f"{roles['time']} does not rise as a time does",
                as_train if is_pulsed else _in_another_order(columns),
            )
    if shapes.counts(voltage.known):
        raise refusal(
            f"{voltage} counts the rows. If these are readings after pulses, give --pulses",
            f"{naming(conductance=current)} --pulses 1V,-1V --pulse-width 1ms",
        )
    if is_pulsed:
        raise refusal(f"{voltage} does not sweep", as_train if len(columns) == 2 else "")
    largest = shapes.size(voltage.known) * given.scale_of("", "voltage")
    if not _VOLTS[0] <= largest <= _VOLTS[1]:
        raise refusal(
            f"the voltage would reach {largest:.3g} V. Give --voltage-unit or --pulses",
            _in_another_order(columns),
        )
    volts, amperes = map(np.abs, shapes.together(voltage, current))
    at_rest = amperes[volts <= 0.02 * shapes.size(volts)]
    if len(at_rest) and np.median(at_rest) > 0.5 * np.percentile(amperes, 90):
        raise refusal(f"{current} does not vanish at 0 V, as a current does")
    if shapes.rises(voltage.known) and voltage.known[0] >= 0:
        warn(
            f"{table.place}: {voltage} is taken for a voltage, but only rises, as a time does; "
            f"give {naming(voltage=voltage, current=current)} or other roles to settle it"
        )
    if "time" in roles and shapes.counts(roles["time"].known):
        warn(
            f"{table.place}: {roles['time']} is taken for a time, but counts the rows; "
            "give --period if it is none"
        )


def _in_another_order(columns: list[Column]) -> str:
    """The options for the one order in which the `columns` look like a sweep, if there is one."""
    clocks = [each for each in columns if shapes.rises(each.known)][: len(columns) - 2]
    others = sorted((c for c in columns if c not in clocks), key=lambda c: shapes.size(c.known))
    if len(others) != 2 or not _VOLTS[0] <= shapes.size(others[1].known) <= _VOLTS[1]:
        return ""
    return naming(**dict(zip(["time"], clocks, strict=False)), voltage=others[1], current=others[0])
