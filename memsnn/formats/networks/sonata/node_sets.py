"""Node sets, which choose nodes by their population, their id or any attribute."""

from contextlib import suppress
from typing import Any

import numpy as np

from memsnn.formats.networks.sonata.config import Configs
from memsnn.formats.networks.sonata.members import Members
from memsnn.formats.structure import Table
from memsnn.formats.text import read_json
from memsnn.limits import MAX_NESTING
from memsnn.parameters import Integers

Chosen = dict[str, Integers]
"""The ids of some nodes, by their population."""


class UnknownNodeSet(Exception):
    """A node set that is not defined, or whose rule memsnn lacks."""


def defined_sets(configs: Configs) -> Table:
    """The node sets that the `configs` and their files define, by name."""
    sets: Table = {"all": {}}
    configs.get("node_sets_file", str, None)
    for config in reversed(configs.files):
        if found := config.find(config.get("node_sets_file", str | None, None) or ""):
            sets |= read_json(found)
    return sets | configs.get("node_sets", dict, {})


def chosen(rule: Any, sets: Table, nodes: dict[str, Members], depth: int = 0) -> Chosen:
    """The `nodes` that a `rule` chooses: a name among the `sets`, a list of names, or a table."""
    if depth > MAX_NESTING:
        raise UnknownNodeSet("its node set contains itself")
    if isinstance(rule, str) and rule in nodes and sets.get(rule, {}) == {}:
        rule = {"population": rule}
    if isinstance(rule, str) and rule in sets:
        return chosen(sets[rule], sets, nodes, depth + 1)
    if isinstance(rule, list) and all(isinstance(each, str) for each in rule):
        united: Chosen = {}
        for each in dict.fromkeys(rule):
            for name, ids in chosen(each, sets, nodes, depth + 1).items():
                united[name] = np.union1d(united.get(name, ids), ids)
        return united
    if not isinstance(rule, dict):
        raise UnknownNodeSet(f"the node set {rule!r:.60} is not defined")
    found = {name: _matching(each, rule) for name, each in nodes.items()}
    return {name: ids for name, ids in found.items() if len(ids)}


def _matching(nodes: Members, rule: Table) -> Integers:
    ids = nodes.ids("node_id", np.arange(len(nodes)))
    fixed = {
        "node_id": ids,
        "node_type_id": nodes.type_ids,
        "population": np.full(len(ids), nodes.name),
    }
    fits = np.ones(len(ids), bool)
    for key, given in rule.items():
        values = given if isinstance(given, list) else [given]
        if not all(isinstance(each, str | int | float) for each in values):
            raise UnknownNodeSet(f"memsnn lacks the rule for {key} in its node set")
        labels = fixed.get(key.removesuffix("s"))  # BMTK also has the plurals
        kinds, inverse = np.unique(
            nodes.labels(key) if labels is None else labels, return_inverse=True
        )
        wanted = set(map(_comparable, values))
        fits &= np.array([_comparable(each) in wanted for each in kinds.tolist()], bool)[inverse]
    return ids[fits]


def _comparable(value: Any) -> Any:
    """A table of types holds numbers as text."""
    with suppress(ValueError, OverflowError):
        return float({"True": 1, "False": 0}.get(value, value))
    return value
