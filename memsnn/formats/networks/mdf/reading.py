"""An MDF file that memsnn wrote, back as a network. Its expressions are compared, never run."""

from pathlib import Path
from typing import Any

import numpy as np

from memsnn.digital import Input, Network, NeuronModel, Population, Projection, Simulation
from memsnn.digital.connectors import Pairs
from memsnn.digital.description.elements import Element
from memsnn.errors import InputError, under_key
from memsnn.formats.networks.losses import Losses
from memsnn.formats.networks.mdf.writing import VERSION, Table, graph
from memsnn.formats.networks.plain import collapsed
from memsnn.formats.structure import member, numbers
from memsnn.formats.text import read_json


def read(path: Path, dt: float | None, losses: Losses) -> tuple[Network, float]:
    stored = _only(member(_only(read_json(path), "model"), "graphs", dict), "graph")
    about = member(stored, "metadata", dict | None, None) or {}
    if "memsnn_version" not in about:
        raise InputError(
            "only MDF that memsnn wrote is read, since any other would have to be evaluated"
        )
    if member(about, "memsnn_version", int) > VERSION:
        raise InputError(
            f"was written by a later memsnn (version {about['memsnn_version']}); upgrade"
        )
    parameters = _parameters(stored)
    with under_key("metadata"):
        step = Simulation(dt=member(about, "dt", float)).dt
        network = Network(seed=member(about, "seed", int))
        elements = []
        for index, each in enumerate(member(about, "elements", list[Table])):
            with under_key("elements", index):
                elements.append(_element(each, parameters))
    network = network.add(*elements)
    network.check()
    expected = graph(network, step, Losses())
    wanted = _parameters(expected)
    for key in sorted(parameters.keys() | wanted.keys()):
        if not _is_same(parameters.get(key, {}), wanted.get(key, {}), key):
            losses.lose(key, "its value, which is not what memsnn derives from the model")
    if stored.get("edges", {}) != expected["edges"]:
        losses.lose("edges", "their changes")
    return network, dt or step


def _only(tables: Table, what: str) -> Table:
    if len(tables) != 1:
        raise InputError(f"must hold one MDF {what}, but holds {len(tables)}")
    return member(tables, next(iter(tables)), dict)


def _parameters(stored: Table) -> Table:
    found: Table = {}
    for name, node in member(stored, "nodes", dict[str, Table]).items():
        with under_key("nodes", name):
            found |= member(node, "parameters", dict[str, Table])
    return found


def _is_same(found: Table, wanted: Table, name: str) -> bool:
    def agree(first: Any, second: Any) -> bool:
        if isinstance(first, str) or isinstance(second, str):
            return bool(first == second)
        values = numbers(first, name)
        fits = values.shape == np.shape(second) or not (values.ndim and np.ndim(second))
        return fits and bool(np.allclose(values, second, rtol=1e-12, atol=0))

    return found.keys() == wanted.keys() and all(agree(found[key], wanted[key]) for key in found)


def _element(about: Table, parameters: Table) -> Element:
    kind, name, stem = (member(about, key, str) for key in ("kind", "name", "stem"))

    def value(key: str) -> Any:
        entry = parameters.get(f"{stem}_{key}", {})
        given = entry.get("default_initial_value", entry.get("value", []))
        return numbers(given, f"{stem}_{key}").tolist()

    if kind == "input":
        spikes = {"step": value("steps"), "neuron": value("neurons")} if value("steps") else None
        return Input(name=name, size=member(about, "size", int), spikes=spikes)
    if kind == "population":
        model = member(about, "model", dict)
        keys = NeuronModel.named(model.get("model")).model_fields
        values = {key: collapsed(value(key)) for key in keys if value(key) != []}
        return Population(name=name, size=member(about, "size", int), model=model | values)
    if kind != "projection":
        raise InputError(f"{kind!r} is unknown", "kind")
    return Projection(
        name=name,
        **{key: member(about, key, str) for key in ("source", "target", "receptor")},
        connect=Pairs(sources=value("sources"), targets=value("targets")),
        weight=value("weight"),
        delay_steps=value("delay"),
    )
