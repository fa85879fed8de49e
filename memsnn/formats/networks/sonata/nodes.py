"""The nodes of an ordinary circuit, as inputs and populations."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from memsnn.digital import Input, Population
from memsnn.errors import InputError
from memsnn.formats.networks.losses import Losses
from memsnn.formats.networks.plain import collapsed
from memsnn.formats.networks.sonata import nest
from memsnn.formats.networks.sonata.config import Configs
from memsnn.formats.networks.sonata.members import DYNAMICS, Members
from memsnn.parameters import Integers

_VIRTUAL = "virtual"


class Part(NamedTuple):
    """The nodes of one model in a SONATA population."""

    element: Input | Population
    ids: Integers  # in order


class Located(NamedTuple):
    """For some nodes, the number of their part and their place in it."""

    parts: list[Part]
    part: Integers
    neuron: Integers


def located(name: str, ids: Integers, parts: list[Part]) -> Located:
    """Where the nodes with these `ids` are among the `parts` of the population `name`."""
    part, index = np.full(len(ids), -1), np.zeros(len(ids), np.int64)
    for number, each in enumerate(parts):
        own = np.isin(ids, each.ids)
        part[own], index[own] = number, np.searchsorted(each.ids, ids[own])
    if np.any(part < 0):
        raise InputError(f"{name!r} has no node {ids[part < 0][0]}")
    return Located(parts, part, index)


def parts_of(
    nodes: Members, configs: Configs, models: Mapping[str, Any], losses: Losses
) -> Iterator[Part]:
    """A part for each template among the `nodes`. `models` has the user's choice for some."""
    name, ids = nodes.name, nodes.ids("node_id", np.arange(len(nodes)))
    if len(np.unique(ids)) < len(ids):
        raise InputError(f"{name!r} has two nodes with one node_id")
    is_virtual = (nodes.column("model_type", "") == _VIRTUAL) | (
        nodes.settings.get("type") == _VIRTUAL
    )
    templates = np.where(is_virtual, _VIRTUAL, nodes.column("model_template", ""))
    kinds, places = np.unique(templates), nodes.positions()
    for template in kinds:
        own = np.flatnonzero(templates == template)
        own = own[np.argsort(ids[own])]
        place = {
            axis: each[own] / 1e6 for axis, each in places.items() if np.isfinite(each[own]).all()
        }
        for axis in (
            k for k, each in places.items() if k not in place and np.isfinite(each[own]).any()
        ):
            losses.note(f"only some nodes of {name!r} have {axis}, so it is not used")
        group = {
            "name": name if len(kinds) == 1 else f"{name} {template}",
            "size": len(own),
            "coordinates": place or None,
        }
        if template == _VIRTUAL:
            yield Part(Input(**group), ids[own])
        elif template in models or "*" in models:
            losses.note(f"{template or name!r} is read as the given model, without its own values")
            yield Part(Population(**group, model=models.get(template, models.get("*"))), ids[own])
        elif template in nest.TEMPLATES:
            choice, defaults = nest.TEMPLATES[template]
            values = _nest_values(nodes, own, defaults, configs, losses)
            yield Part(Population(**group, model=choice | values), ids[own])
        else:
            raise InputError(
                f"{name!r} has neurons of the template {template!r}, which memsnn lacks; choose a "
                f"model for them, as in --model '{template or '*'}=current-lif' (models= in Python)"
            )


def _nest_values(
    nodes: Members, own: Integers, defaults: dict[str, Any], configs: Configs, losses: Losses
) -> dict[str, Any]:
    for function in sorted(set(nodes.column("model_processing", "")[own]) - {""}):
        losses.lose(nodes.name, f"the model_processing {function}")
    defaults = defaults | {"V_m": _initial_potentials(nodes, defaults["V_m"], configs)}
    values = {}
    for key, each in nodes.dynamics(own, defaults, configs, losses, {}).items():
        given = nodes.overridden(f"{DYNAMICS}/{key}", each)
        values[key] = np.where(np.isnan(given), defaults[key], given)[own]
    if "g_L" in values and np.any(values["g_L"] <= 0):
        raise InputError(f"{nodes.name!r} has a g_L that is not positive")
    return {key: collapsed(each) for key, each in nest.in_our_terms(values).items()}


def _initial_potentials(nodes: Members, usual: float, configs: Configs) -> Any:
    """NEST and BMTK's PointNet pass over v_init, so a circuit that was made for them does too."""
    if configs.get("target_simulator", str, "").lower() in ("nest", "pointnet"):
        return usual
    return nodes.column("v_init", configs.get("conditions.v_init", float, usual))
