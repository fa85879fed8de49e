"""The topology, weights and delays of an ordinary SONATA circuit of point neurons."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from memsnn.digital import Input, Network, Population, Projection, Simulation
from memsnn.digital.connectors import Pairs
from memsnn.errors import InputError, in_file, under_key
from memsnn.formats.hdf5 import open_hdf5
from memsnn.formats.networks.losses import Losses
from memsnn.formats.networks.plain import collapsed
from memsnn.formats.networks.sonata import nest
from memsnn.formats.networks.sonata.config import Config, Members
from memsnn.formats.networks.sonata.spikes import FLAT, read_spikes
from memsnn.formats.structure import Table, member
from memsnn.formats.text import read_json
from memsnn.parameters import Integers, in_unit

_USUAL_DT = 1e-4
_USUAL_DELAY = 1.0  # ms, as in NEST
_VIRTUAL = "virtual"
_STATIC = ("", "static_synapse", "nest:static_synapse")


class _Part(NamedTuple):
    """The nodes of one model in a SONATA population."""

    element: Input | Population
    ids: Integers  # in order


def read(
    path: Path, dt: float | None, losses: Losses, models: Mapping[str, Any]
) -> tuple[Network, float]:
    top = Config.at(path)
    circuit, simulation = top.part("network"), top.part("simulation")
    if "nodes" not in circuit.get("networks", dict | list, ()):
        raise InputError("is not a SONATA config: it lists no nodes under `networks`")
    dt = dt or Simulation(dt=1e-3 * simulation.get("run.dt", float, 1e3 * _USUAL_DT)).dt
    parts = {
        name: list(_parts(name, nodes, circuit, models, losses))
        for name, nodes in _populations(circuit, "node")
    }
    projections = [
        each
        for name, edges in _populations(circuit, "edge")
        for each in _projections(name, edges, parts, dt, losses)
    ]
    network = Network().add(
        *(part.element for each in parts.values() for part in each), *projections
    )
    return _with_inputs(network, simulation, parts, losses), dt


def _populations(circuit: Config, kind: str) -> Iterator[tuple[str, Members]]:
    for index, entry in enumerate(circuit.get(f"networks.{kind}s", list[Table], [])):
        with under_key("networks", f"{kind}s", index):
            if not member(entry, "enabled", bool | int, True):
                continue
            types_file = member(entry, f"{kind}_types_file", str | None, None)
            listed = member(entry, "populations", dict[str, Table], {})
            path = circuit.file(member(entry, f"{kind}s_file", str))
        types = circuit.types(types_file, f"{kind}_type_id")
        with open_hdf5(path, "a SONATA file") as file:
            groups = file.group(f"{kind}s").groups()
            for name in listed.keys() - groups.keys():
                raise InputError(f"lacks the population {name!r}, which the config lists")
            for name, group in groups.items():
                members = Members(group, kind, types)
                if listed.get(name, {}).get("type") == _VIRTUAL:
                    ids = np.unique(members.type_ids).tolist()
                    yield name, Members(group, kind, {k: {"model_type": _VIRTUAL} for k in ids})
                elif name in listed or not listed:
                    yield name, members


def _parts(
    name: str, nodes: Members, circuit: Config, models: Mapping[str, Any], losses: Losses
) -> Iterator[_Part]:
    ids = nodes.ids("node_id", np.arange(len(nodes)))
    templates = np.where(
        nodes.column("model_type", "") == _VIRTUAL, _VIRTUAL, nodes.column("model_template", "")
    )
    kinds, places = np.unique(templates), {axis: nodes.column(axis, np.nan) / 1e6 for axis in "xyz"}
    for template in kinds:
        own = np.flatnonzero(templates == template)
        own = own[np.argsort(ids[own])]
        place = {axis: each[own] for axis, each in places.items() if np.isfinite(each[own]).all()}
        group = {
            "name": name if len(kinds) == 1 else f"{name} {template}",
            "size": len(own),
            "coordinates": place or None,
        }
        if template == _VIRTUAL:
            yield _Part(Input(**group), ids[own])
        elif template in models or "*" in models:
            losses.note(f"{template or name!r} is read as the given model, without its own values")
            yield _Part(Population(**group, model=models.get(template, models.get("*"))), ids[own])
        elif template in nest.TEMPLATES:
            choice, defaults = nest.TEMPLATES[template]
            values = _nest_values(name, nodes, own, defaults, circuit, losses)
            yield _Part(Population(**group, model=choice | values), ids[own])
        else:
            raise InputError(
                f"{name!r} has neurons of the template {template!r}, which memsnn lacks; choose a "
                f"model for them, as in --model '{template or '*'}=current-lif' (models= in Python)"
            )


def _nest_values(
    name: str,
    nodes: Members,
    own: Integers,
    defaults: dict[str, Any],
    circuit: Config,
    losses: Losses,
) -> dict[str, Any]:
    values = {key: np.full(len(own), float(each)) for key, each in defaults.items()}
    files = nodes.column("dynamics_params", "")[own]
    folder = circuit.get("components.point_neuron_models_dir", str, ".")
    for file in filter(None, np.unique(files)):
        if (found := circuit.find(f"{folder}/{file}")) is None:
            losses.note(f"{file} is not there, so its neurons in {name!r} have NEST's defaults")
            continue
        for key in (content := read_json(found)):
            if key in values:
                with in_file(found):
                    values[key][files == file] = in_unit("", member(content, key, float | str))
            else:
                losses.lose(name, f"{key} in {file}")
    for key, each in values.items():
        given = nodes.column(f"dynamics_params/{key}", np.nan)[own]
        values[key] = np.where(np.isnan(given), each, given)
    if "g_L" in values and np.any(values["g_L"] <= 0):
        raise InputError(f"{name!r} has a g_L that is not positive")
    return {key: collapsed(each) for key, each in nest.in_our_terms(values).items()}


def _projections(
    name: str, edges: Members, parts: dict[str, list[_Part]], dt: float, losses: Losses
) -> Iterator[Projection]:
    weight = edges.column("syn_weight", np.nan) * edges.column("nsyns", 1.0)
    if np.isnan(weight).any():
        losses.lose(name, "the weights of edges without a syn_weight, which become 0")
    delay = 1e-3 * edges.column("delay", _USUAL_DELAY)
    if np.any(delay < dt / 2):
        losses.lose(name, f"delays below the step of {dt:g} s, which become one step")
    for key, plain in (("model_template", _STATIC), ("weight_function", ("", "wmax"))):
        for odd in sorted(set(edges.column(key, "")) - set(plain)):
            losses.lose(name, f"the {key} {odd}; the weights stay as they are stored")
    ends = [_ends(edges, end, parts) for end in ("source", "target")]
    groups = np.column_stack([ends[0].part, ends[1].part, weight < 0])
    kinds = np.unique(groups, axis=0)
    for number, (first, second, inhibits) in enumerate(kinds):
        own, target = (groups == kinds[number]).all(axis=1), ends[1].parts[second].element
        if isinstance(target, Input):
            losses.lose(name, "the edges that end on virtual nodes")
            continue
        yield Projection(
            name=name if len(kinds) == 1 else f"{name} {number}",
            source=ends[0].parts[first].element.name,
            target=target.name,
            connect=Pairs(sources=ends[0].neuron[own], targets=ends[1].neuron[own]),
            receptor="inhibitory" if inhibits else "excitatory",
            weight=np.abs(np.nan_to_num(weight[own]))
            * nest.WEIGHT_UNITS.get(target.model.weight_unit, 1),
            delay=collapsed(np.maximum(delay[own], dt)),
        )


class _Ends(NamedTuple):
    parts: list[_Part]
    part: Integers
    neuron: Integers


def _ends(edges: Members, end: str, parts: dict[str, list[_Part]]) -> _Ends:
    stored = edges.group.dataset(f"{end}_node_id")
    if (name := stored.text("node_population")) not in parts:
        raise InputError(f"{edges.group.name} joins the population {name!r}, which is not listed")
    return _located(name, stored.integers(len(edges)), parts[name])


def _located(name: str, ids: Integers, parts: list[_Part]) -> _Ends:
    part, index = np.full(len(ids), -1), np.zeros(len(ids), np.int64)
    for number, each in enumerate(parts):
        own = np.isin(ids, each.ids)
        part[own], index[own] = number, np.searchsorted(each.ids, ids[own])
    if np.any(part < 0):
        raise InputError(f"{name!r} has no node {ids[part < 0][0]}")
    return _Ends(parts, part, index)


def _with_inputs(
    network: Network, simulation: Config, parts: dict[str, list[_Part]], losses: Losses
) -> Network:
    for label, entry in simulation.get("inputs", dict[str, Table], {}).items():
        with under_key("inputs", label):
            file = simulation.find(member(entry, "input_file", str, ""))
        name = entry["node_set"] if isinstance(entry.get("node_set"), str) else ""
        own = parts.get(name, [])
        is_virtual = len(own) == 1 and isinstance(own[0].element, Input)
        trains = read_spikes(file) if is_virtual and file and file.suffix == ".h5" else {}
        if (train := trains.get(name, trains.get(FLAT))) is None:
            losses.note(f"the simulation's input {label!r} is not read")
        else:
            spikes = {"time": train.times, "neuron": _located(name, train.neurons, own).neuron}
            network = network.change(name, spikes=spikes)
    return network
