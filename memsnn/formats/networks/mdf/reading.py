"""An MDF file that memsnn wrote, back as a network. Its expressions are compared, never run."""

from pathlib import Path
from typing import Any

import numpy as np

from memsnn.digital import Input, Network, NeuronModel, Population, Projection
from memsnn.digital.connectors import Pairs
from memsnn.digital.description.elements import Element
from memsnn.errors import InputError
from memsnn.formats.networks.losses import Losses
from memsnn.formats.networks.mdf.writing import VERSION, Table, graph
from memsnn.formats.networks.plain import collapsed
from memsnn.formats.text import read_json


def read(path: Path, dt: float | None, losses: Losses) -> tuple[Network, float]:
    (model,) = read_json(path).values()
    (stored,) = model["graphs"].values()
    about = stored.get("metadata") or {}
    if "memsnn_version" not in about:
        raise InputError(
            "only MDF that memsnn wrote is read, since any other would have to be evaluated"
        )
    if about["memsnn_version"] > VERSION:
        raise InputError(
            f"was written by a later memsnn (version {about['memsnn_version']}); upgrade"
        )
    parameters = _parameters(stored)
    network = Network(seed=about["seed"]).add(
        *(_element(each, parameters) for each in about["elements"])
    )
    expected = graph(network, about["dt"], Losses())
    wanted = _parameters(expected)
    for key in sorted(parameters.keys() | wanted.keys()):
        if not _is_same(parameters.get(key, {}), wanted.get(key, {})):
            losses.lose(key, "its value, which is not what memsnn derives from the model")
    if stored.get("edges", {}) != expected["edges"]:
        losses.lose("edges", "their changes")
    return network, dt or about["dt"]


def _parameters(stored: Table) -> Table:
    return {
        key: each for node in stored["nodes"].values() for key, each in node["parameters"].items()
    }


def _is_same(found: Table, wanted: Table) -> bool:
    def agree(first: Any, second: Any) -> bool:
        if isinstance(first, str) or isinstance(second, str):
            return bool(first == second)
        return bool(np.allclose(first, second, rtol=1e-12, atol=0))

    return found.keys() == wanted.keys() and all(agree(found[key], wanted[key]) for key in found)


def _element(about: Table, parameters: Table) -> Element:
    def value(key: str) -> Any:
        entry = parameters.get(f"{about['stem']}_{key}", {})
        return entry.get("default_initial_value", entry.get("value", []))

    if about["kind"] == "input":
        spikes = {"step": value("steps"), "neuron": value("neurons")} if value("steps") else None
        return Input(name=about["name"], size=about["size"], spikes=spikes)
    if about["kind"] == "population":
        keys = NeuronModel.named(about["model"]["model"]).model_fields
        values = {key: collapsed(value(key)) for key in keys if value(key) != []}
        return Population(name=about["name"], size=about["size"], model=about["model"] | values)
    return Projection(
        **{key: about[key] for key in ("name", "source", "target", "receptor")},
        connect=Pairs(sources=value("sources"), targets=value("targets")),
        weight=value("weight"),
        delay_steps=value("delay"),
    )
