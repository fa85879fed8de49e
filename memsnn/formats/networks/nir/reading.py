"""A NIR graph as a network: its neurons, and what lies between them as projections."""

from pathlib import Path
from typing import Any

import numpy as np

from memsnn.digital import Input, Network, Population, Projection, Simulation
from memsnn.digital.neurons import NirLif
from memsnn.errors import InputError
from memsnn.extras import optional
from memsnn.formats.networks.leaky import as_leaky
from memsnn.formats.networks.losses import Losses
from memsnn.formats.networks.nir.flat import Flat
from memsnn.formats.networks.nir.opening import open_graph
from memsnn.formats.networks.nir.signals import Signal
from memsnn.formats.networks.nir.writing import VERSION, neuron_node
from memsnn.formats.networks.plain import collapsed
from memsnn.formats.parsing import library_refusal

_USUAL_DT = 1e-4  # that of the NIR paper
_FIELDS = {"tau": "tau_mem", "threshold": "v_threshold"} | {
    key: key for key in ("tau_mem", "tau_syn", "r", "w_in", "v_leak", "v_threshold", "v_reset")
}


def read(path: Path, dt: float | None, losses: Losses) -> tuple[Network, float]:
    nir = optional("nir", "nir", "reading NIR")
    graph = open_graph(nir, path, losses)
    if (version := graph.metadata.get("memsnn_version", 0)) > VERSION:
        raise InputError(f"was written by a later memsnn (version {version}); upgrade")
    if dt is None and "dt" not in graph.metadata:
        losses.note(f"a NIR file has no step; {_USUAL_DT:g} s is taken, unless you give dt")
    dt = dt or Simulation(dt=graph.metadata.get("dt", _USUAL_DT)).dt
    flat = Flat(graph, dt)
    drives = flat.drives()
    flat.report(drives, losses)
    lags = dict.fromkeys([*flat.inputs, *drives], 0) if version else _lags(flat.inputs, drives)
    names = {key: node.metadata.get("memsnn_name", key) for key, node in flat.nodes.items()}
    places = {key: flat.nodes[key].metadata.get("memsnn_place", lag) for key, lag in lags.items()}
    inputs = [
        Input(name=names[key], size=int(np.prod(flat.shape(key))))
        for key in sorted(flat.inputs, key=places.__getitem__)
    ]
    populations, projections = [], []
    for key in sorted(drives, key=places.__getitem__):
        node, drive = flat.nodes[key], drives[key]
        values = _values(node, drive.shape, dt)
        values |= {"bias": collapsed(drive.biases[0]), "first_step": lags[key]}
        population = Population(name=names[key], size=drive.size, model="nir-lif", **values)
        populations.append(_original(nir, node, population, dt) or population)
        if any(np.any(values.get(tau, dt) < dt * (1 - 1e-6)) for tau in ("tau_mem", "tau_syn")):
            losses.note(
                f"{key!r} has a time constant below the step of {dt:g} s; give a shorter dt"
            )
        projections += [
            Projection(
                source=names[term.source],
                target=names[key],
                delay_steps=term.delay + max(1, lags[key] - lags[term.source]),
                **term.synapses(),
            )
            for term in drive.terms
        ]
        for term in drive.terms:
            if lags[term.source] > lags[key]:
                extra = lags[term.source] - lags[key]
                losses.note(
                    f"the loop back from {term.source!r} to {key!r} takes {extra} more steps"
                )
    senders, biases = _late_biases(drives, lags, names, dt)
    populations, projections = populations + senders, projections + biases
    return Network(inputs=inputs, populations=populations, projections=projections), dt


def _late_biases(
    drives: dict[str, Signal], lags: dict[str, int], names: dict[str, str], dt: float
) -> tuple[list[Population], list[Projection]]:
    """A bias that passes a delay comes from a neuron that fires in every step."""
    name = "bias"
    while name in names.values():
        name += "'"
    projections = [
        Projection(
            name=f"{name}->{names[key]} after {delay}",
            source=name,
            target=names[key],
            weight=bias[None],
            delay_steps=lags[key] + delay,
        )
        for key, drive in drives.items()
        for delay, bias in drive.biases.items()
        if delay
    ]
    always = Population(name=name, size=1, model=NirLif(tau_mem=dt, v_leak=1.0, v_threshold=0.5))
    return [always] if projections else [], projections


def _lags(inputs: list[str], drives: dict[str, Signal]) -> dict[str, int]:
    """How many steps each group runs behind the graph, whose edges take no time.

    It is the longest path from an input, without the edges that close a loop.
    """
    lags = dict.fromkeys(inputs, 0)

    def lag(key: str, within: tuple[str, ...]) -> int:
        if key not in lags:
            sources = {term.source for term in drives[key].terms} - {key, *within}
            lags[key] = 1 + max(
                (lag(each, (*within, key)) for each in sorted(sources) if ahead(each, key)),
                default=-1,
            )
        return lags[key]

    def ahead(source: str, key: str) -> bool:
        order = [*inputs, *drives]
        return order.index(source) < order.index(key) or not reaches(key, source, set())

    def reaches(start: str, goal: str, seen: set[str]) -> bool:
        sources = {term.source for term in drives[goal].terms} - seen if goal in drives else set()
        seen |= sources
        return start in sources or any(reaches(start, each, seen) for each in sources)

    return {key: lag(key, ()) for key in (*inputs, *drives)}


def _values(node: Any, shape: tuple[int, ...], dt: float) -> dict[str, Any]:
    values = {
        ours: collapsed(_for_each(getattr(node, key), shape, key))
        for key, ours in _FIELDS.items()
        if key in vars(node)
    }
    return values if "r" in values else values | {"tau_mem": dt}  # a node without memory


def _for_each(given: Any, shape: tuple[int, ...], key: str) -> Any:
    values = np.asarray(given, float)
    with library_refusal(f"{key} does not fit neurons of the shape {shape}"):
        return values if values.size == np.prod(shape) else np.broadcast_to(values, shape)


def _original(nir: Any, node: Any, found: Population, dt: float) -> Population | None:
    """The model that memsnn wrote the node from, unless the node has been changed since."""
    if "memsnn_model" not in node.metadata:
        return None
    original = found.replace(model=node.metadata["memsnn_model"])
    leaky = as_leaky(Network(populations=[original]), original, dt, Losses())
    values = _values(neuron_node(nir, leaky, (found.size,)), (found.size,), dt)
    again = NirLif(**values, bias=collapsed(leaky.bias))
    return original if again == found.model else None
