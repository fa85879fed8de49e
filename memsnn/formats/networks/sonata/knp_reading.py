"""A network in KNP's layout, as KNP or memsnn wrote it."""

from pathlib import Path
from typing import Any

import numpy as np

from memsnn.digital import Input, Network, NeuronModel, Population, Projection, SynapseModel
from memsnn.digital.connectors import Pairs
from memsnn.digital.description.elements import Element
from memsnn.digital.description.variables import SOURCE, TARGET
from memsnn.digital.neurons.model import RECEPTORS
from memsnn.errors import InputError, under_key
from memsnn.formats.hdf5 import Hdf5Group, open_hdf5
from memsnn.formats.networks.losses import Losses
from memsnn.formats.networks.plain import collapsed
from memsnn.formats.networks.sonata import knp_layout as knp
from memsnn.formats.networks.sonata.spikes import read_spikes
from memsnn.formats.structure import Table, member

_READ_APART = ("dynamics_params", "x", "y", "z", "syn_weight", "delay", "output_type_")


def read(folder: Path, dt: float | None, losses: Losses) -> tuple[Network, float]:
    network, labels, step = _rest(folder)
    with open_hdf5(folder / knp.NODES, "a SONATA file") as file:
        groups = _in_order(file.group("nodes"), labels)
        network = network.add(
            *(_population(uid, each, labels.get(uid, {}), losses) for uid, each in groups)
        )
    with open_hdf5(folder / knp.EDGES, "a SONATA file") as file:
        for uid, group in (edges := _in_order(file.group("edges"), labels)):
            network = network.add(*_projections(uid, group, labels.get(uid, {}), network, losses))
    for uid in labels.keys() - {uid for uid, _ in (*groups, *edges)}:
        losses.note(f"{knp.REST} lists {labels[uid]['name']!r}, which is no longer there")
    return network, dt or step


def _rest(folder: Path) -> tuple[Network, dict[str, Table], float]:
    if not (folder / knp.REST).exists():
        return Network(), {}, 1e-3
    with knp.REST_FORMAT.read(folder / knp.REST) as content:
        network, dt = member(content, "network", Network), member(content, "dt", float)
        labels = {}
        for index, label in enumerate(member(content, "labels", list[Table])):
            with under_key("labels", index):
                labels[member(label, "uid", str)] = {
                    key: member(label, key, kind)
                    for key, kind in (("name", str), ("tags", dict), ("source", str | None))
                }
    for uid, spikes in read_spikes(folder / knp.INPUT_SPIKES).items():
        network = network.change(uid, spikes=spikes)
    return network, labels, dt


def _in_order(top: Hdf5Group, labels: dict[str, Table]) -> list[tuple[str, Hdf5Group]]:
    groups = top.groups()
    return [(uid, groups[uid]) for uid in dict.fromkeys([*labels, *groups]) if uid in groups]


def _model_name(
    group: Hdf5Group, key: str, types: dict[int, tuple[str, str]], losses: Losses
) -> str:
    if "model" in group.attributes:
        return group.text("model")
    number = int(next(iter(numbers := group.dataset(key).integers()), 100))
    if np.any(numbers != number):
        losses.lose(group.name, f"every {key} but the first, which KNP takes for all")
    if number not in types:
        raise InputError(f"{group.name} has the {key} {number}, whose model is unknown")
    return types[number][0]


def _values(groups: list[Hdf5Group], prefix: str, keys: Any, count: int, losses: Losses) -> Table:
    """Those of a model's values that are stored for `count` members, by its own names."""
    values = {}
    for group in groups:
        for name in (*group.members, *group.attributes):
            key = name.removeprefix(prefix).removesuffix("_")
            if not (name.startswith(prefix) and name.endswith("_")):
                if name not in _READ_APART and not name.endswith(knp.EXACT):
                    losses.note(f"{group.name}/{name} is not used")
                continue
            if key not in keys:
                losses.lose(group.name, f"{name}, which the model lacks")
            elif name in group:
                values[key] = _dataset(group, name, count)
            else:
                values[key] = _single(group, name)
    return values


def _single(group: Hdf5Group, name: str, default: Any = None) -> Any:
    values = np.asarray(group.attributes.get(name, default))
    if values.size != 1:
        raise InputError(f"the attribute {name} must be a single value", group.name)
    return values.item()


def _dataset(group: Hdf5Group, name: str, count: int) -> Any:
    values = group.dataset(name).numbers(count)
    if values.dtype.kind != "f":
        return values.astype(np.int64)
    twin = f"{name.rstrip('_')}_{knp.EXACT}"
    exact = group.dataset(twin).numbers(count) if twin in group else values
    with np.errstate(over="ignore"):  # the stored value wins where another tool has changed it
        return np.where(exact.astype(values.dtype) == values, exact, values).astype(float)


def _population(uid: str, group: Hdf5Group, label: Table, losses: Losses) -> Population:
    model = NeuronModel.named(_model_name(group, "node_type_id", knp.NEURON_TYPES, losses))
    size = len(group.dataset("node_type_id").numbers())
    homes = [group.group(key) for key in ("0", "0/dynamics_params") if key in group]
    stored = _values(homes, "", model.model_fields, size, losses)
    values = {key: collapsed(each) for key, each in stored.items()}
    place = {
        axis: group.dataset(f"0/{axis}").numbers(size) / 1e6
        for axis in "xyz"
        if f"0/{axis}" in group
    }
    return Population(
        name=label.get("name", uid),
        uid=uid,
        tags=label.get("tags", {}),
        size=size,
        model=model(**values),
        coordinates=place or None,
    )


def _projections(
    uid: str, group: Hdf5Group, label: Table, network: Network, losses: Losses
) -> list[Element]:
    """One for each receptor, after an input if KNP has left the source unnamed."""
    model = SynapseModel.named(_model_name(group, "edge_type_id", knp.SYNAPSE_TYPES, losses))
    senders, receivers = group.dataset("source_node_id"), group.dataset("target_node_id")
    sources = senders.integers()
    targets = receivers.integers(count := len(sources))
    source, target = senders.text("node_population"), receivers.text("node_population")
    elements: list[Element] = []
    if source == knp.NULL_UID and not (source := label.get("source", "")):
        source = f"input of {uid}"
        elements.append(Input(name=source, size=sources.max(initial=0) + 1))
    network = network.add(*elements)
    sizes = {SOURCE: network.size(source), TARGET: network.size(target)}
    for stored, ends, scope in ((senders, sources, SOURCE), (receivers, targets, TARGET)):
        if (outside := (ends < 0) | (ends >= sizes[scope])).any():
            reason = f"neuron {ends[outside][0]} is not one of 0 to {sizes[scope] - 1}"
            raise InputError(reason, stored.name)
    home = group.group("0")
    values = _values([home], "rule_", model.model_fields, count, losses)
    codes = home.dataset("output_type_").integers(count) if "output_type_" in home else 0 * sources
    if np.any((codes < 0) | (codes >= len(RECEPTORS))):
        raise InputError(f"{group.name} has an unknown output_type_")
    weight = _dataset(home, "syn_weight", count) if "syn_weight" in home else 0.0 * sources
    delay = _dataset(home, "delay", count) if "delay" in home else 1 + 0 * sources
    kinds = np.unique(codes) if len(codes) else [0]
    for code in kinds:
        own, rule = codes == code, {}
        for key, value in values.items():
            value = collapsed(value[own]) if isinstance(value, np.ndarray) else value
            if np.ndim(value) and (scope := model.scopes().get(key, "")) in sizes:
                each, value = value, np.zeros(sizes[scope], value.dtype)
                value[(sources if scope == SOURCE else targets)[own]] = each
            rule[key] = value
        name, receptor = label.get("name", uid), group.text("receptor", RECEPTORS[code])
        elements.append(
            Projection(
                **{"name": name, "uid": uid} if len(kinds) == 1 else {"name": f"{name} {receptor}"},
                tags=label.get("tags", {}),
                source=network[source].name,
                target=network[target].name,
                connect=Pairs(sources=sources[own], targets=targets[own]),
                model=model(**rule),
                weight=weight[own],
                delay_steps=None if np.all(delay[own] == 1) else collapsed(delay[own]),
                receptor=receptor,
                locked=bool(_single(group, "is_locked", False)),
            )
        )
    return elements
