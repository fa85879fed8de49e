"""The workbooks and text that a Keithley 4200 saves, from Clarius or the older KITE."""

import re
from pathlib import Path

from memsnn.errors import InputError
from memsnn.formats.measurements.tabular import shapes
from memsnn.formats.measurements.tabular.blocks import find_tables
from memsnn.formats.measurements.tabular.grid import Column, Table, naming
from memsnn.formats.measurements.tabular.reader import TabularReader
from memsnn.formats.measurements.tabular.sheets import is_workbook, read_sheets, text_head
from memsnn.formats.tables.cells import Row, is_number

Settings = dict[str, list[str]]

# A terminal's name, V or I, and the step's number if there are several: AV, DrainI(2).
_SIGNAL = re.compile(r"([A-Z][a-z]*(?=_?[VI])|[A-Da-d])_?([VIvi])(?:\((\d+)\))?")


class ClariusReader(TabularReader):
    """Each run has a sheet, and Settings gives its terminals and compliance."""

    kind_name = "clarius"

    def recognises(self, path: Path) -> bool:
        if not is_workbook(path):
            return _has_terminal(re.split(r'[\s,;"]+', text_head(path)))
        sheets = read_sheets(path)
        settings = sheets["Settings"].head if "Settings" in sheets else []
        return any(row.cells[0] == "Device Terminal" for row in settings) or any(
            _has_terminal(row.cells) for sheet in sheets.values() for row in sheet.head[:1]
        )

    def tables(self, path: Path) -> list[Table]:
        sheets = read_sheets(path)
        rows = sheets.pop("Settings").head if "Settings" in sheets else []
        has_calc = bool(sheets.pop("Calc").head) if "Calc" in sheets else False
        settings = _settings(rows, list(sheets))
        titles = list(sheets)
        if all(re.fullmatch(r"Run ?\d+", title) for title in titles):  # the newest comes first
            titles.sort(key=lambda title: int(title[3:]))
        tables = []
        for title in titles:
            for table in find_tables(sheets[title], title):
                _state(table, settings.get(title) or settings.get("", {}))
                table.notes += ["not read: the sheet Calc"] * has_calc
                tables.append(table)
        return tables


def _signal(name: str) -> tuple[str, str] | None:
    """The terminal, and V or I."""
    match = _SIGNAL.fullmatch(name)
    return (match[1].title(), match[2].upper()) if match and match[1] != "Abs" else None


def _has_terminal(names: list[str]) -> bool:
    signals = set(filter(None, map(_signal, names)))
    return any((terminal, "I") in signals for terminal, kind in signals if kind == "V")


def _settings(rows: list[Row], titles: list[str]) -> dict[str, Settings]:
    """Those of each run, by its sheet's title; under "" are those that name no run."""
    sections = {title.replace(" ", "").lower(): title for title in titles}
    found: dict[str, Settings] = {}
    section = ""
    for row in rows:
        key = row.cells[0].replace(" ", "").lower()
        if len(row.cells) == 1 and (key in sections or re.fullmatch(r"(run|append)\d+", key)):
            section = sections.get(key, key)
        else:
            found.setdefault(section, {}).setdefault(key, row.cells[1:])
    return found


def _state(table: Table, settings: Settings) -> None:
    signals: dict[tuple[str, str], list[Column]] = {}
    for column in table.filled:
        if signal := _signal(column.name):
            signals.setdefault(signal, []).append(column)
    voltages = {terminal: each for (terminal, kind), each in signals.items() if kind == "V"}
    largest = max((shapes.size(each[0].known) for each in voltages.values()), default=0)
    driven = [name for name, each in voltages.items() if shapes.size(each[0].known) > largest / 100]
    swept = [name for name in driven if not shapes.is_steady(voltages[name][0].known)] or driven
    if swept == ["Gate"]:
        table.doubt = "this sweeps a transistor's gate, and not the voltage over a device"
    if len(swept) != 1:  # the user must say, so the doubt is left to the choice of roles
        if swept:
            table.stated["voltage"] = [voltages[name][0] for name in swept]
            table.example = naming(voltage=table.stated["voltage"][0])
        _apply(table, settings, None)
        return
    (terminal,) = swept
    currents = [each for (_, kind), each in signals.items() if kind == "I"]
    table.stated["voltage"] = voltages[terminal]
    if own := signals.get((terminal, "I"), currents[0] if len(currents) == 1 else []):
        table.stated["current"] = own
    # Formulas add columns such as RESISTANCE and VSET, which must not pass for readings.
    table.stated |= {"resistance": [], "conductance": []} if own else {}
    _apply(table, settings, voltages[terminal][0].name.split("(")[0])


def _apply(table: Table, settings: Settings, voltage: str | None) -> None:
    names = settings.get("name", [])
    modes = settings.get("forcingfunction") or settings.get("operationmode") or []
    sweeping = [k for k, mode in enumerate(modes) if "sweep" in mode.lower()]
    if len(sweeping) == 1 and modes[sweeping[0]].lower().startswith("current"):
        raise InputError(
            f"{table.place}: this sweep forces a current, and a fit needs a forced voltage"
        )
    own = [k for k, name in enumerate(names) if name.lower() == str(voltage).lower()] or sweeping
    if len(own) != 1:
        table.notes += ["not read: Settings, which names no one sweeping terminal"] * bool(settings)
        return
    limits = [cell.replace(",", ".") for cell in settings.get("compliance", [])]
    # Either end of a device limits its current, but a transistor's gate does not.
    limits = limits if len(limits) == 2 else limits[own[0] : own[0] + 1]
    amperes = [abs(float(cell)) for cell in limits if is_number(cell) and cell[-1].isdigit()]
    table.compliance = min(filter(None, amperes), default=None)
    probes = settings.get("instrument", [])
    table.probes = (*probes[own[0] : own[0] + 1], *probes[: own[0]], *probes[own[0] + 1 :])
