"""The inputs of a simulation, as the spikes of virtual nodes."""

from collections import defaultdict
from collections.abc import Iterator

import h5py
import numpy as np

from memsnn.digital import Input, Network
from memsnn.digital.description.clock import first_step_from
from memsnn.errors import under_key
from memsnn.formats.networks.losses import Losses
from memsnn.formats.networks.sonata.config import Configs
from memsnn.formats.networks.sonata.members import Members
from memsnn.formats.networks.sonata.node_sets import UnknownNodeSet, chosen, defined_sets
from memsnn.formats.networks.sonata.nodes import Part, located
from memsnn.formats.networks.sonata.spikes import FLAT, read_spikes
from memsnn.formats.structure import Table, member
from memsnn.parameters import Floats, Integers
from memsnn.spikes import Spikes

_MODULES = ("sonata", "h5", "hdf5", "csv")
_KEYS = ("input_type", "module", "input_file", "node_set", "enabled")


def with_inputs(
    network: Network,
    configs: Configs,
    nodes: dict[str, Members],
    parts: dict[str, list[Part]],
    dt: float,
    losses: Losses,
) -> Network:
    """The `network` with all spikes that the `configs` list. As in NEST, each waits for a step."""
    given: dict[str, list[tuple[Floats, Integers]]] = defaultdict(list)
    sets = defined_sets(configs)
    for label, entry in configs.get("inputs", dict[str, Table], {}).items():
        with under_key("inputs", label):
            trains = _trains(label, entry, configs, losses)
            for name, times, ids in _of_node_set(label, entry, trains, sets, nodes, parts, losses):
                found = located(name, ids, parts[name])
                for number in np.unique(found.part):
                    own, element = found.part == number, parts[name][number].element
                    if isinstance(element, Input):
                        given[element.name].append((times[own], found.neuron[own]))
                    else:
                        _unread(losses, label, f"the nodes of {element.name!r} are not virtual")
    for name, lists in given.items():
        times, neurons = (np.concatenate(each) for each in zip(*lists, strict=True))
        spikes = {"time": first_step_from(times, dt) * dt, "neuron": neurons}
        network = network.change(name, spikes=spikes)
    return network


def _unread(losses: Losses, label: str, reason: str) -> None:
    losses.note(f"the simulation's input {label!r} is not read, or not all of it: {reason}")


def _trains(label: str, entry: Table, configs: Configs, losses: Losses) -> dict[str, Spikes]:
    if not member(entry, "enabled", bool | int, True):
        return {}
    kind, module = (
        member(entry, "input_type", str, "spikes"),
        member(entry, "module", str, "sonata"),
    )
    if kind.strip().lower() != "spikes" or module.lower() not in _MODULES:
        _unread(losses, label, f"it is {kind} from the module {module}, not a SONATA spike file")
        return {}
    if others := sorted(entry.keys() - _KEYS):
        _unread(losses, label, f"memsnn has no use for its {', '.join(others)}")
    given = member(entry, "input_file", str | list[str], "")
    config, trains = configs.holder("inputs") or configs.files[0], defaultdict(list)
    for name in [given] if isinstance(given, str) else given:
        if (file := config.find(name)) is None:
            _unread(losses, label, f"its input_file {name!r} is not there")
        elif file.suffix.lower() == ".nwb" or not (h5py.is_hdf5(file) or module.lower() == "csv"):
            _unread(losses, label, f"{file.name} is not a SONATA spike file")
        else:
            for population, train in read_spikes(file).items():
                trains[population].append(train)
    return {k: Spikes.joined(each, max(one.size for one in each)) for k, each in trains.items()}


def _of_node_set(
    label: str,
    entry: Table,
    trains: dict[str, Spikes],
    sets: Table,
    nodes: dict[str, Members],
    parts: dict[str, list[Part]],
    losses: Losses,
) -> Iterator[tuple[str, Floats, Integers]]:
    """The population, the times and the ids of those spikes that the node set takes."""
    try:
        members = chosen(entry.get("node_set") or "all", sets, nodes) if trains else {}
    except UnknownNodeSet as reason:
        _unread(losses, label, str(reason))
        return
    virtual = [k for k in members if any(isinstance(each.element, Input) for each in parts[k])]
    for stored, train in trains.items():
        # As in BMTK, the only population of a file need not have the name of the nodes.
        is_sole = len(virtual) == len(trains) == 1 and stored not in nodes
        if (name := virtual[0] if is_sole else stored) not in members:
            _unread(losses, label, f"no population of its node set takes the spikes of {stored!r}")
            continue
        if stored not in (name, FLAT):
            losses.note(f"the input {label!r} gives the spikes of {stored!r} to {name!r}")
        if not (kept := np.isin(train.neurons, members[name])).all():
            _unread(losses, label, f"{np.sum(~kept):,} spikes are of nodes outside its node set")
        yield name, train.times[kept], train.neurons[kept]
