"""An ordinary SONATA circuit of point neurons. What is not used of it is reported."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from memsnn.digital import Network, Projection, Simulation
from memsnn.errors import InputError, in_file, under_key
from memsnn.formats.hdf5 import held_open
from memsnn.formats.networks.losses import Losses
from memsnn.formats.networks.sonata.config import Config, Configs
from memsnn.formats.networks.sonata.edges import projections_of
from memsnn.formats.networks.sonata.inputs import with_inputs
from memsnn.formats.networks.sonata.members import Members
from memsnn.formats.networks.sonata.nodes import parts_of
from memsnn.formats.networks.sonata.tables import read_types
from memsnn.formats.structure import Table, member

_USUAL_DT = 0.1  # ms
# Settings that change the circuit itself.
_CHANGES = (
    "networks.gap_juncs",
    "node_set",
    "connection_overrides",
    "conditions.modifications",
)


def read(
    path: Path, dt: float | None, losses: Losses, models: Mapping[str, Any]
) -> tuple[Network, float]:
    configs = Configs(path)
    circuit = configs.holder("networks")
    if not circuit or "nodes" not in circuit.get("networks", dict | list, ()):
        raise InputError("is not a SONATA config: it lists no nodes under `networks`")
    own_dt = configs.get("run.dt", float, _USUAL_DT)
    dt = dt or Simulation(dt=1e-3 * own_dt).dt
    with ExitStack() as files:  # a node set may ask for any attribute, so the files stay open
        nodes: dict[str, Members] = {}
        parts, projections = {}, list[Projection]()
        for each in _populations(circuit, configs, "node", files, losses):
            if nodes.setdefault(each.name, each) is not each:
                raise InputError(f"has two node populations named {each.name!r}")
            with in_file(each.path):
                parts[each.name] = list(parts_of(each, configs, models, losses))
        taken = set(nodes)
        for each in _populations(circuit, configs, "edge", files, losses):
            while each.name in taken:
                each.name += "'"
            taken.add(each.name)
            with in_file(each.path):
                projections += projections_of(each, parts, configs, dt, losses)
            each.report(losses)
        network = Network().add(
            *(one.element for each in parts.values() for one in each), *projections
        )
        network = with_inputs(network, configs, nodes, parts, dt, losses)
        for each in nodes.values():
            each.report(losses)
    _report(configs, losses)
    return network, dt


def duration(configs: Configs) -> float | None:
    """The length in seconds of the simulation that the `configs` describe, if they do."""
    stop = configs.get("run.duration", float, None) or configs.get("run.tstop", float, None)
    return stop and 1e-3 * stop


def _report(configs: Configs, losses: Losses) -> None:
    for key in _CHANGES:
        if configs.get(key, Any, None):
            losses.lose(configs.files[0].path.name, key)
    duration(configs)
    # These only say where things are, and for which simulator.
    for key in ("components", "target_simulator", "target_simulator_version"):
        configs.get(key, Any, None)
    if start := configs.get("run.tstart", float, 0):
        losses.note(f"run.tstart is {start:g} ms, but a network starts at 0")
    if unused := configs.unused():
        losses.note(f"these settings are no part of the network: {', '.join(unused)}")


def _populations(
    circuit: Config, configs: Configs, kind: str, files: ExitStack, losses: Losses
) -> Iterator[Members]:
    keys = ("enabled", "populations", f"{kind}s_file", f"{kind}_types_file")
    held, read = set(), set()
    for index, entry in enumerate(configs.get(f"networks.{kind}s", list[Table], [])):
        with under_key("networks", f"{kind}s", index):
            if not member(entry, "enabled", bool | int, True):
                continue
            types_file = member(entry, f"{kind}_types_file", str | None, None)
            listed = member(entry, "populations", dict[str, Table], {})
            path = circuit.file(member(entry, f"{kind}s_file", str))
        if others := sorted(entry.keys() - keys):
            losses.note(f"these settings of {path.name} are not used: {', '.join(others)}")
        rows = read_types(circuit.file(types_file), f"{kind}_type_id") if types_file else []
        root = files.enter_context(held_open(path, "a SONATA file"))
        with in_file(path):
            groups = root.group(f"{kind}s").groups()
            for name in listed.keys() - groups.keys():
                raise InputError(f"lacks the population {name!r}, which the config lists")
        for name, group in groups.items():
            if name in listed or not listed:
                yield Members(path, name, kind, group, rows, listed.get(name, {}))
                read.add((path, name))
            held.add((path, name))
    for path, name in sorted(held - read):
        losses.note(f"{path.name} also holds {name!r}, which the config does not list")
