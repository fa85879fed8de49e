"""The tables of a digital network, with the files that they name read in."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from memsnn.digital import Input, NeuronModel, Projection, SynapseModel
from memsnn.errors import InputError, suggestion, under_key
from memsnn.formats.experiments.document import Table
from memsnn.formats.experiments.references import References, declared_unit, kind_in, names_a_file
from memsnn.formats.experiments.stimuli import read_stimulus
from memsnn.formats.networks import NetworkFile, read_network
from memsnn.formats.networks.sonata.spikes import read_spikes
from memsnn.formats.tables import read_columns
from memsnn.parameters import in_unit

_WORDS = {"name", "uid", "source", "target", "model", "connect", "receptor", "rule", "tags"}
_FILE_KEYS = {"file", "format", "models", "allow_loss"}
_SPIKE_COLUMNS = ({"step": "", "neuron": ""}, {"time": "s", "neuron": ""})
_SYNAPSE_COLUMNS = [
    {"source": "", "target": ""} | weight | delay
    for weight in ({"weight": ""}, {})
    for delay in ({"delay_steps": ""}, {"delay": "s"}, {})
]


def read_network_tables(document: Table, references: References) -> Table:
    """`document`, in which any array of an element may be given as a file."""
    stored = _stored(document, references)
    dt = _table(document, "simulation").get("dt", stored.dt if stored else 1e-3)
    groups = [*_tables(document, "input"), *_tables(document, "population")]
    named = {str(table.get("name")): table for table in groups}
    readers: dict[str, Callable[[Table], Table]] = {
        "input": lambda table: _read_input(table, references, dt),
        "population": lambda table: _read_group(table, references),
        "projection": lambda table: _read_projection(table, named, references),
    }
    entries = dict(document)
    for key, read in readers.items():
        if tables := _tables(document, key):
            entries[key] = []
            for index, table in enumerate(tables):
                with under_key(key, index):
                    entries[key].append(read(table))
    return _merged(entries, stored) if stored else entries


def _stored(document: Table, references: References) -> NetworkFile | None:
    """The network file that the key `network` names, alone or with the reader's options."""
    if "network" not in document:
        return None
    given = document["network"]
    options = dict(given) if isinstance(given, dict) else {"file": given}
    with under_key("network"):
        for key in options.keys() - _FILE_KEYS:
            raise InputError(f"unknown key; {suggestion(key, _FILE_KEYS)}", key)
        path = references.path(options.pop("file", None))
        return read_network(path, dt=_table(document, "simulation").get("dt"), **options)


def _merged(entries: Table, stored: NetworkFile) -> Table:
    """A table with the name of one of the file's elements changes that element."""
    network, merged = (
        stored.network,
        {key: each for key, each in entries.items() if key != "network"},
    )
    for key in ("input", "population", "handler", "projection"):
        elements, added = {each.name: each for each in getattr(network, f"{key}s")}, []
        for index, table in enumerate(_tables(entries, key)):
            if isinstance(name := table.get("name"), str) and name in elements:
                with under_key(key, index):
                    elements[name] = elements[name].replace(**table)
            else:
                added.append(table)
        merged[key] = [*elements.values(), *added]
    simulation = _table(entries, "simulation")
    if simulation and simulation.get("backend") != "event":
        merged["simulation"] = {"dt": stored.dt} | simulation
    return {"seed": network.seed} | merged


def _table(document: Table, key: str) -> Table:
    return document[key] if isinstance(document.get(key), dict) else {}


def _tables(document: Table, key: str) -> list[Table]:
    tables = document.get(key)
    is_sound = isinstance(tables, list) and all(isinstance(table, dict) for table in tables)
    return document[key] if is_sound else []


def _size(table: Table) -> int | None:
    size = table.get("size")
    return size if type(size) is int and size > 0 else None


def _read_each(table: Table, read: Callable[[str, Any], Any]) -> Table:
    entries = dict(table)
    for key in entries.keys() - _WORDS:
        with under_key(key):
            is_place = key == "coordinates" and isinstance(entries[key], dict)
            entries[key] = _read_each(entries[key], read) if is_place else read(key, entries[key])
    return entries


def _read_group(table: Table, references: References) -> Table:
    def read(key: str, value: Any) -> Any:
        unit = declared_unit(key, table, Input, NeuronModel) if names_a_file(value) else None
        return references.vector(value, _size(table), unit)

    return _read_each(table, read)


def _read_spikes(path: Path, name: Any, dt: Any) -> Any:
    if path.suffix.lower() not in (".h5", ".json"):
        return read_columns(path, *_SPIKE_COLUMNS)
    trains = read_spikes(path, in_unit("s", dt))
    if len(trains) != 1 and name not in trains:
        raise InputError(f"{path} has no population {name!r}, but {', '.join(trains) or 'none'}")
    return trains[name] if name in trains else next(iter(trains.values()))


def _read_input(table: Table, references: References, dt: Any) -> Table:
    entries = dict(table)
    if isinstance(entries.get("spikes"), str | Path):
        with under_key("spikes"):
            entries["spikes"] = _read_spikes(
                references.path(entries["spikes"]), entries.get("name"), dt
            )
    if isinstance(entries.get("events"), str | Path):
        entries["events"] = {"file": entries["events"]}
    if isinstance(entries.get("events"), dict):
        entries["events"] = {"kind": "events"} | entries["events"]
    for key in entries.keys() & {"gates", "events"}:
        with under_key(key):
            entries[key] = read_stimulus(entries[key], references)
    return _read_group(entries, references)


def _read_projection(table: Table, groups: dict[str, Table], references: References) -> Table:
    is_dense = table.get("connect", "all_to_all") == "all_to_all"
    rows, columns = (
        _size(groups.get(str(table.get(end)), {}))
        if is_dense and f"{end}_neurons" not in table
        else None
        for end in ("source", "target")
    )
    target = kind_in(groups.get(str(table.get("target")), {}), NeuronModel)

    def read(key: str, value: Any) -> Any:
        unit = declared_unit(key, table, Projection, SynapseModel, weight=target.weight_unit)
        return references.array(value, (rows, columns), unit)

    entries = _read_each(table, read)
    if names_a_file(table.get("connect")):
        with under_key("connect"):
            listed = read_columns(references.path(table["connect"]), *_SYNAPSE_COLUMNS)
        pairs = {"rule": "pairs", "sources": listed.pop("source"), "targets": listed.pop("target")}
        for key in listed.keys() & entries.keys():
            raise InputError(f"is also a column of {table['connect']}; give it once", key)
        entries |= listed | {"connect": pairs}
    return entries
