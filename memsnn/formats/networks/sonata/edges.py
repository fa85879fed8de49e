"""The edges of an ordinary circuit, as projections."""

from collections.abc import Iterator

import numpy as np

from memsnn.digital import Input, Projection
from memsnn.digital.connectors import Pairs
from memsnn.errors import InputError
from memsnn.formats.networks.losses import Losses
from memsnn.formats.networks.plain import collapsed
from memsnn.formats.networks.sonata import nest
from memsnn.formats.networks.sonata.config import Configs
from memsnn.formats.networks.sonata.members import DYNAMICS, Members
from memsnn.formats.networks.sonata.nodes import Located, Part, located
from memsnn.parameters import Floats

_STATIC = ("static_synapse", "nest:static_synapse", "static_synapse_hpc", "pynn:StaticSynapse")
# Each parameter, the attribute that may give it instead, and its default, as in NEST.
_PARAMETERS = {"weight": ("syn_weight", np.nan), "delay": ("delay", 1.0), "sign": ("sign", 1.0)}
# The values with which an attribute or a parameter leaves a plain synapse.
_PLAIN = {
    "model_template": _STATIC,
    "synapse_model": _STATIC,
    "weight_function": ("wmax", "default_weight_fnc", "set_syn_weight"),
    "level_of_detail": ("instanteneous", "instantaneous"),  # the first is BMTK's spelling
    "receptor_type": (0, "0"),
    "is_gap_junction": ("0", "False"),
}


def projections_of(
    edges: Members, parts: dict[str, list[Part]], configs: Configs, dt: float, losses: Losses
) -> Iterator[Projection]:
    """One for each pair of the `parts` that the `edges` join, and for each sign."""
    name = edges.name
    weight, delay = _weights_and_delays(edges, configs, losses)
    if np.isnan(weight).any():
        losses.lose(name, "the weights of edges without a syn_weight, which become 0")
    if np.any(delay < dt / 2):
        losses.lose(name, f"delays below the step of {dt:g} s, which become one step")
    if (kind := edges.settings.get("type", "chemical")) != "chemical":
        losses.lose(name, f"the type {kind}; its edges become plain synapses")
    for key, plain in _PLAIN.items():
        for odd in sorted(set(edges.labels(key)) - {"", *plain}):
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


def _weights_and_delays(edges: Members, configs: Configs, losses: Losses) -> tuple[Floats, Floats]:
    """As in BMTK, a column of the types goes before their JSON files."""
    values = edges.dynamics(np.arange(len(edges)), _PARAMETERS, configs, losses, _PLAIN)
    for key, (attribute, default) in _PARAMETERS.items():
        in_file, of_type = values[key], edges.of_types(attribute, np.nan)
        if np.any(np.abs(in_file - of_type) > 0):
            losses.note(f"the {attribute} of {edges.name!r} overrules the {key} in a JSON file")
        given = np.where(np.isnan(of_type), in_file, of_type)
        given = edges.overridden(attribute, edges.overridden(f"{DYNAMICS}/{key}", given))
        if np.isinf(given).any():
            raise InputError(f"{edges.name!r} has an infinite {attribute}")
        values[key] = np.where(np.isnan(given), default, given)
    return values["weight"] * values["sign"] * edges.column("nsyns", 1.0), 1e-3 * values["delay"]


def _ends(edges: Members, end: str, parts: dict[str, list[Part]]) -> Located:
    stored = edges.group.dataset(f"{end}_node_id")
    if (name := stored.text("node_population")) not in parts:
        raise InputError(f"{edges.group.name} joins the population {name!r}, which is not listed")
    return located(name, stored.integers(len(edges)), parts[name])
