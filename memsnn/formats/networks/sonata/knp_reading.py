"""A network in KNP's layout, as KNP or memsnn wrote it."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np

from memsnn.digital import Input, Network, NeuronModel, Population, Projection, SynapseModel
from memsnn.digital.connectors import Pairs
from memsnn.digital.description.elements import Element
from memsnn.digital.description.variables import SOURCE, TARGET
from memsnn.digital.neurons.model import RECEPTORS
from memsnn.errors import InputError
from memsnn.formats.archive import check_self_contained, text_attribute
from memsnn.formats.networks.losses import Losses
from memsnn.formats.networks.plain import collapsed
from memsnn.formats.networks.sonata import knp_layout as knp
from memsnn.formats.networks.sonata.spikes import read_spikes

Table = dict[str, Any]


def read(folder: Path, dt: float | None, losses: Losses) -> tuple[Network, float]:
    network, labels, step = _rest(folder)
    with h5py.File(folder / knp.NODES) as file:
        check_self_contained(file)
        groups = _in_order(file["nodes"], labels)
        network = network.add(
            *(_population(uid, each, labels.get(uid, {}), losses) for uid, each in groups)
        )
    with h5py.File(folder / knp.EDGES) as file:
        check_self_contained(file)
        for uid, group in _in_order(file["edges"], labels):
            network = network.add(*_projections(uid, group, labels.get(uid, {}), network, losses))
    return network, dt or step


def _rest(folder: Path) -> tuple[Network, dict[str, Table], float]:
    if not (folder / knp.REST).exists():
        return Network(), {}, 1e-3
    with knp.REST_FORMAT.read(folder / knp.REST) as content:
        network, dt = Network(**content["network"]), content["dt"]
        labels = {each["uid"]: each for each in content["labels"]}
    for uid, spikes in read_spikes(folder / knp.INPUT_SPIKES).items():
        network = network.change(uid, spikes=spikes)
    return network, labels, dt


def _in_order(top: h5py.Group, labels: dict[str, Table]) -> list[tuple[str, h5py.Group]]:
    return [(uid, top[uid]) for uid in dict.fromkeys([*labels, *top]) if uid in top]


def _model_name(group: h5py.Group, key: str, types: dict[int, tuple[str, str]]) -> str:
    if "model" in group.attrs:
        return str(group.attrs["model"])
    number = int(group[key][0]) if len(group[key]) else 100
    if number not in types:
        raise InputError(f"{group.name} has the {key} {number}, whose model is unknown")
    return types[number][0]


def _values(groups: list[h5py.Group], prefix: str, keys: Any, losses: Losses) -> Table:
    """Those of a model's values that are stored, by its own names."""
    values = {}
    for group in groups:
        for name in (*group, *group.attrs):
            key = name.removeprefix(prefix).removesuffix("_")
            if not (name.startswith(prefix) and name.endswith("_")):
                continue
            if key not in keys:
                losses.lose(group.name, f"{name}, which the model lacks")
            else:
                values[key] = (
                    _dataset(group, name) if name in group else np.asarray(group.attrs[name]).item()
                )
    return values


def _dataset(group: h5py.Group, name: str) -> Any:
    values = group[name][()]
    if values.dtype.kind != "f":
        return values.astype(np.int64)
    exact = group.get(f"{name.rstrip('_')}_{knp.EXACT}", values)[()]
    with np.errstate(over="ignore"):  # the stored value wins where another tool has changed it
        return np.where(exact.astype(values.dtype) == values, exact, values).astype(float)


def _population(uid: str, group: h5py.Group, label: Table, losses: Losses) -> Population:
    model = NeuronModel.named(_model_name(group, "node_type_id", knp.NEURON_TYPES))
    homes = [group[key] for key in ("0", "0/dynamics_params") if key in group]
    values = {
        key: collapsed(each) for key, each in _values(homes, "", model.model_fields, losses).items()
    }
    place = {axis: group[f"0/{axis}"][()] / 1e6 for axis in "xyz" if f"0/{axis}" in group}
    return Population(
        name=label.get("name", uid),
        uid=uid,
        tags=label.get("tags", {}),
        size=len(group["node_type_id"]),
        model=model(**values),
        coordinates=place or None,
    )


def _projections(
    uid: str, group: h5py.Group, label: Table, network: Network, losses: Losses
) -> list[Element]:
    """One for each receptor, after an input if KNP has left the source unnamed."""
    model = SynapseModel.named(_model_name(group, "edge_type_id", knp.SYNAPSE_TYPES))
    sources, targets = (
        group[f"{end}_node_id"][()].astype(np.int64) for end in ("source", "target")
    )
    source, target = (
        text_attribute(group[f"{end}_node_id"].attrs["node_population"])
        for end in ("source", "target")
    )
    elements: list[Element] = []
    if source == knp.NULL_UID and not (source := label.get("source", "")):
        source = f"input of {uid}"
        elements.append(Input(name=source, size=sources.max(initial=0) + 1))
    network = network.add(*elements)
    sizes = {SOURCE: network.size(source), TARGET: network.size(target)}
    home = group["0"]
    values = _values([home], "rule_", model.model_fields, losses)
    codes = _dataset(home, "output_type_") if "output_type_" in home else 0 * sources
    if np.any((codes < 0) | (codes >= len(RECEPTORS))):
        raise InputError(f"{group.name} has an unknown output_type_")
    weight = _dataset(home, "syn_weight") if "syn_weight" in home else 0.0 * sources
    delay = _dataset(home, "delay") if "delay" in home else 1 + 0 * sources
    kinds = np.unique(codes) if len(codes) else [0]
    for code in kinds:
        own, rule = codes == code, {}
        for key, value in values.items():
            value = collapsed(value[own]) if isinstance(value, np.ndarray) else value
            if np.ndim(value) and (scope := model.scopes().get(key, "")) in sizes:
                each, value = value, np.zeros(sizes[scope], value.dtype)
                value[(sources if scope == SOURCE else targets)[own]] = each
            rule[key] = value
        name, receptor = label.get("name", uid), group.attrs.get("receptor", RECEPTORS[code])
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
                locked=bool(group.attrs.get("is_locked", False)),
            )
        )
    return elements
