"""The [[layer]] tables, with the files that they name read in."""

from typing import Any, Literal

from memsnn.circuits import Homeostasis, Neuron
from memsnn.description import Description
from memsnn.devices import Device
from memsnn.errors import InputError, under_key
from memsnn.formats.experiments.document import Table
from memsnn.formats.experiments.points import read_points
from memsnn.formats.experiments.references import References, declared_unit, names_a_file
from memsnn.formats.maps import UNITS, read_ordered_map
from memsnn.formats.tables import read_columns
from memsnn.formats.tables.matrix import Shape
from memsnn.parameters import Parameter
from memsnn.units import to_si

_RESISTANCE = Parameter("ohm", "", (("above", 0),))


class _MapFile(Description):
    file: str
    unit: str = ""
    sheet: str | None = None
    order: Literal["rows", "columns"] | None = None


def read_layers(tables: Any, rows: int | None, references: References) -> Any:
    """The layers' tables, in which any array may be given as a file."""
    if not isinstance(tables, list):
        return tables
    layers = []
    for index, table in enumerate(tables):
        if isinstance(table, dict):
            columns = table.get("columns")
            columns = columns if type(columns) is int and columns > 0 else None
            with under_key(index):
                rows = None if "source" in table else rows
                table = _read_layer(table, rows, columns, references)
            rows = columns
        layers.append(table)
    return layers


def _read_layer(
    table: Table, rows: int | None, columns: int | None, references: References
) -> Table:
    layer = dict(table)
    for quantity in UNITS:
        if (key := f"initial_{quantity}") in layer:
            with under_key(key):
                layer[key] = _read_start(layer[key], quantity, (rows, columns), references)
    if "initial_resistance" in layer:
        with under_key("initial_resistance"):
            if "initial_conductance" in layer:
                raise InputError("give either this or initial_conductance, not both")
            ohms = _RESISTANCE.convert(layer.pop("initial_resistance"), whole=False, array=True)
        layer["initial_conductance"] = 1 / ohms
    for part, kind in (("device", Device), ("neuron", Neuron), ("homeostasis", Homeostasis)):
        if isinstance(layer.get(part), dict):
            layer[part] = values = dict(layer[part])
            for key in [key for key in values if key != "model" and names_a_file(values[key])]:
                unit = declared_unit(key, values, kind)
                with under_key(part, key):
                    values[key] = (
                        references.matrix(values[key], (rows, columns), unit)
                        if part == "device"
                        else references.vector(values[key], columns, unit)
                    )
    if isinstance(wear := layer.get("endurance"), dict) and "cycles" in wear:
        with under_key("endurance", "cycles"):
            layer["endurance"] = wear | {
                "cycles": references.matrix(wear["cycles"], (rows, columns))
            }
    for part in ("pre", "feedback"):
        if isinstance(layer.get(part), dict) and names_a_file(layer[part].get("points")):
            with under_key(part, "points"):
                points = read_points(references.path(layer[part]["points"]))
            layer[part] = layer[part] | {"points": points}
    if isinstance(layer.get("teacher"), dict) and "file" in layer["teacher"]:
        with under_key("teacher"):
            layer["teacher"] = _read_teacher(layer["teacher"], references)
    return layer


def _read_teacher(table: Table, references: References) -> Table:
    entries = dict(table)
    with under_key("file"):
        if entries.keys() & {"time", "neuron"}:
            raise InputError("give either a file or the values, not both")
        path = references.path(entries.pop("file"))
        return entries | read_columns(path, {"time": "s", "neuron": ""})


def _read_start(given: Any, quantity: str, shape: Shape, references: References) -> Any:
    """A map from a file, which is named plainly or as {file, unit, sheet, order}."""
    if not isinstance(given, dict) and not names_a_file(given):
        return given
    source = _MapFile(**given) if isinstance(given, dict) else _MapFile(file=str(given))
    with under_key("unit"):
        scale = to_si(f"1 {source.unit}", UNITS[quantity]) if source.unit else None
    path = references.path(source.file)
    return read_ordered_map(path, quantity, shape, source.sheet, source.order, scale)
