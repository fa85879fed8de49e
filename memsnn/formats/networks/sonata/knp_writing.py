"""A network in KNP's layout, with edge indices and all that the layout would lose."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any
from uuid import UUID

import h5py
import numpy as np

from memsnn.digital import Network, Population, Projection, neuron_values, positions, synapses_of
from memsnn.digital.description.variables import SOURCE, TARGET
from memsnn.digital.neurons.model import RECEPTORS
from memsnn.extras import optional
from memsnn.formats.networks.losses import Losses
from memsnn.formats.networks.plain import listed_spikes
from memsnn.formats.networks.sonata import knp_layout as knp
from memsnn.formats.networks.sonata.spikes import stamp, write_spikes
from memsnn.formats.results import write_json
from memsnn.seeding import random_stream
from memsnn.spikes import Spikes

_TYPES = {
    "n_time_steps_since_last_firing": np.uint64,  # KNP's largest behaves as -1
    "total_blocking_period": np.int64,
    **dict.fromkeys(("last_step", "last_spike_step", "first_isi_spike"), np.uint64),
    **dict.fromkeys(("is_reset", "is_diff", "leak_rev", "saturate", "do_not_save"), np.bool_),
    **dict.fromkeys(("is_being_forced", "has_contributed", "had_hebbian_update"), np.bool_),
}


def write(
    network: Network,
    dt: float,
    folder: Path,
    losses: Losses,
    spikes: Mapping[str, Spikes] | None = None,
) -> None:
    libsonata = optional("libsonata", "sonata", "writing SONATA")
    (inner := folder / "network").mkdir()
    neuron_types = {100: knp.NEURON_TYPES[100][1]}
    synapse_types: dict[int, str] = {}
    with h5py.File(inner / knp.NODES, "w") as file:
        stamp(file)
        file.attrs["network_uid"] = _uid_of(network)
        for population in network.populations:
            number = _type_id(network, population, neuron_types, losses)
            _note_unloaded(network, population, number, losses)
            _write_nodes(file.create_group(f"nodes/{population.uid}"), network, population, number)
    with h5py.File(inner / knp.EDGES, "w") as file:
        stamp(file)
        edges = file.create_group("edges")
        for projection in network.projections:
            number = _type_id(network, projection, synapse_types, losses)
            _write_edges(
                edges.create_group(projection.uid), network, projection, number, dt, losses
            )
        filled = [each for each in network.projections if len(edges[each.uid]["source_node_id"])]
    for each in filled:
        sizes = network.size(each.source), network.size(each.target)
        libsonata.EdgePopulation.write_indices(str(inner / knp.EDGES), each.uid, *sizes)
    (inner / "neurons.csv").write_text(
        "node_type_id model_type model_template model_name\n"
        + "".join(f"{number} point_neuron  {name}\n" for number, name in neuron_types.items())
    )
    (inner / "synapses.csv").write_text(
        "edge_type_id dynamics_params model_template\n"
        + "".join(f"{number}  {name}\n" for number, name in synapse_types.items())
    )
    _write_configs(folder, network)
    _write_rest(inner, network, dt)
    if spikes:
        write_spikes(
            folder / "spikes.h5", {network[name].uid: each for name, each in spikes.items()}
        )


def _uid_of(network: Network) -> str:
    return str(
        UUID(bytes=random_stream(0, *(each.uid for each in network.elements)).bytes(16), version=4)
    )


def _type_id(
    network: Network, element: Population | Projection, used: dict[int, str], losses: Losses
) -> int:
    table = knp.NEURON_TYPES if isinstance(element, Population) else knp.SYNAPSE_TYPES
    name = element.model.model_name
    numbers = [number for number, (ours, _) in table.items() if ours == name]
    if numbers:
        learns = any(
            each.model.rounds and network[each.target] is element for each in network.projections
        )
        number = numbers[-1] if learns else numbers[0]
        used[number] = table[number][1]
        return number
    losses.note(f"KNP has no {name}, and will pass over {element.name!r}; other readers see it")
    number = next(
        (n for n, label in used.items() if label == f"memsnn:{name}"), knp.FIRST_OWN_ID + len(used)
    )
    used[number] = f"memsnn:{name}"
    return number


def _note_unloaded(network: Network, population: Population, number: int, losses: Losses) -> None:
    values, fields = neuron_values(network, population.name), type(population.model).model_fields
    keys = [
        key for key in knp.UNLOADED.get(number, ()) if np.any(values[key] != fields[key].default)
    ]
    if keys:
        losses.note(
            f"KNP does not load {', '.join(keys)}, so {population.name!r} will run differently "
            "there; other readers see all"
        )


def _write_nodes(group: h5py.Group, network: Network, population: Population, number: int) -> None:
    each = np.arange(population.size, dtype=np.uint64)
    group.update(
        node_id=each, node_group_index=each, node_group_id=0 * each, node_type_id=0 * each + number
    )
    group.attrs["model"] = population.model.model_name
    dynamic = group.create_group("0/dynamics_params")
    for key, value in neuron_values(network, population.name).items():
        home = dynamic if key in knp.DYNAMIC else group["0"]
        _write_value(home, f"{key}_", key, value, population.size, population.model.real_type)
    if population.coordinates:
        group["0"].update(zip("xyz", 1e6 * positions(network, population.name).T, strict=True))


def _write_edges(
    group: h5py.Group,
    network: Network,
    projection: Projection,
    number: int,
    dt: float,
    losses: Losses,
) -> None:
    synapses = synapses_of(network, projection.name, dt)
    if synapses.wiring.shared and projection.model.plastic:
        losses.lose(projection.name, "the sharing of its weights while they learn")
    edges, model = synapses.wiring.edges(), projection.model
    for end, neurons in (("source", edges.sources), ("target", edges.targets)):
        element = network[getattr(projection, end)]
        dataset = group.create_dataset(f"{end}_node_id", data=neurons.astype(np.uint64))
        dataset.attrs["node_population"] = (
            element.uid if isinstance(element, Population) else knp.NULL_UID
        )
    group["edge_type_id"], group["edge_group_id"] = (
        np.full(len(edges), each, np.int32) for each in (number, 0)
    )
    group["edge_group_index"] = np.arange(len(edges), dtype=np.uint64)
    group.attrs.update(is_locked=projection.locked, model=model.model_name)
    values, home = dict(synapses.values), group.create_group("0")
    _write_value(home, "syn_weight", "", edges.each(values.pop("weight")), len(edges), np.float32)
    home["delay"] = edges.each(values.pop("delay")).astype(np.uint32)
    if projection.receptor in RECEPTORS:
        home["output_type_"] = np.full(len(edges), RECEPTORS.index(projection.receptor), np.int32)
    else:
        group.attrs["receptor"] = projection.receptor
    owners = {SOURCE: edges.sources, TARGET: edges.targets}
    for key, value in values.items():
        if isinstance(value, np.ndarray):
            scope = model.scopes().get(key, "")
            value = value[owners[scope]] if scope in owners else edges.each(value)
        _write_value(home, f"rule_{key}_", key, value, len(edges), model.real_type)


def _write_value(group: h5py.Group, name: str, key: str, value: Any, size: int, real: type) -> None:
    """A number for each node or edge. What is no number, or has no owner, is an attribute."""
    if value is None:
        return
    if (isinstance(value, str | bool) and key not in _TYPES) or not (size or np.ndim(value)):
        group.attrs[name] = value
        return
    values: Any = np.broadcast_to(value, size)
    if values.dtype.kind == "f":
        with np.errstate(over="ignore"):
            group[name] = stored = values.astype(real)
        if np.any(stored != values):
            group[f"{name.rstrip('_')}_{knp.EXACT}"] = values
    else:
        is_small = np.all((values >= 0) & (values < 2**32))
        group[name] = values.astype(_TYPES.get(key, np.uint32 if is_small else np.int64))


def _write_configs(folder: Path, network: Network) -> None:
    nodes = {
        "nodes_file": f"$NETWORK_DIR/{knp.NODES}",
        "node_types_file": "$NETWORK_DIR/neurons.csv",
        "populations": {each.uid: {"type": "point_neuron"} for each in network.populations},
    }
    edges = {
        "edges_file": f"$NETWORK_DIR/{knp.EDGES}",
        "edge_types_file": "$NETWORK_DIR/synapses.csv",
        "populations": {each.uid: {} for each in network.projections},
    }
    networks = {"nodes": [nodes], "edges": [edges] if network.projections else []}
    write_json(folder / "config.json", {"networks": ["network/network_config.json"]})
    write_json(
        folder / "network" / "network_config.json",
        {"manifest": {"$NETWORK_DIR": "."}, "networks": networks},
    )


def _write_rest(folder: Path, network: Network, dt: float) -> None:
    trains = {}
    for each in network.inputs:
        if each.spikes:
            steps, neurons = listed_spikes(each.replace(events=None), network.seed, dt)
            times = steps * dt if each.spikes.time is None else each.spikes.time
            trains[each.uid] = Spikes(times, neurons, each.size)
    write_spikes(folder / knp.INPUT_SPIKES, trains)
    labels = [
        {
            "uid": each.uid,
            "name": each.name,
            "tags": each.tags,
            "source": each.source if isinstance(each, Projection) else None,
        }
        for each in (*network.populations, *network.projections)
    ]
    inputs = [each.replace(spikes=None) for each in network.inputs]
    rest = Network(inputs=inputs, handlers=network.handlers, seed=network.seed)
    knp.REST_FORMAT.write(folder / knp.REST, {"network": rest, "labels": labels, "dt": dt})
