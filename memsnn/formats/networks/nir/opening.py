"""Opening a NIR file. Its library passes on whatever the file holds, so the values are checked."""

from pathlib import Path
from typing import Any

import numpy as np

from memsnn.errors import InputError, under_key
from memsnn.formats.hdf5 import Hdf5Group, open_hdf5
from memsnn.formats.parsing import library_refusal
from memsnn.formats.structure import member, numbers, rebuild, whole_numbers
from memsnn.limits import MAX_NEURONS

_REAL = ("tau", "tau_mem", "tau_syn", "r", "w_in", "v_leak", "v_threshold", "v_reset", "threshold")
_REAL_BETWEEN_NEURONS = ("weight", "bias", "scale", "delay")
# The lowest value of each setting, and how many values it may have.
_WHOLE = {
    "groups": (1, 1),
    "start_dim": (-32, 1),
    "end_dim": (-32, 1),
    "kernel_size": (1, 2),
    "stride": (1, 2),
    "dilation": (1, 2),
    "padding": (0, 2),
    "input_shape": (1, 2),
}
_WEIGHT_AXES = {"Conv1d": 3, "Conv2d": 4}
_METADATA = {
    "dt": float,
    "memsnn_version": int,
    "memsnn_name": str,
    "memsnn_place": int,
    "memsnn_model": dict,
}


def open_graph(nir: Any, path: Path) -> Any:
    """The graph at `path`, as the library `nir` gives it, with the types of its values checked."""
    with open_hdf5(path, "a NIR file") as file:
        if "node/nodes" not in file:
            raise InputError("is not a NIR graph")
        _check_kinds(nir, file.group("node/nodes"))
    with library_refusal("is refused by the nir library"):
        graph = nir.read(path, type_check=False)  # older files fail it, and sizes are checked here
    if not isinstance(graph, nir.NIRGraph):
        raise InputError("is not a NIR graph")
    _check_node(graph)
    return graph


def _check_kinds(nir: Any, nodes: Hdf5Group) -> None:
    for name, node in nodes.groups().items():
        if not isinstance(kind := node.dataset("type").read(), bytes):
            raise InputError("expected text", f"{node.name}/type")
        if not hasattr(nir, kind := kind.decode(errors="replace")):
            raise InputError(f"node {name!r}: {kind} nodes are not supported")
        if "nodes" in node:
            _check_kinds(nir, node.group("nodes"))


def _check_node(node: Any) -> None:
    kind, given = type(node).__name__, vars(node)
    with under_key("metadata"):
        stored = rebuild(dict, node.metadata)
        node.metadata = {k: v.item() if isinstance(v, np.generic) else v for k, v in stored.items()}
        for key, expected in _METADATA.items():
            member(node.metadata, key, expected, None)
    for name, inner in given.get("nodes", {}).items():
        with under_key("nodes", name):
            _check_node(inner)
    for key in given.keys() & {*_REAL, *_REAL_BETWEEN_NEURONS}:
        values = numbers(given[key], key)
        if not values.size or not np.isfinite(values).all():
            raise InputError("expected one or more finite numbers", key)
    for key in given.keys() & _WHOLE.keys():
        _check_setting(key, given[key], kind)
    if "weight" in given:
        shape = np.shape(node.weight)
        is_matrix = len(shape) >= 2 and np.size(node.weight) == shape[-2] * shape[-1]
        if not (len(shape) == _WEIGHT_AXES[kind] if kind in _WEIGHT_AXES else is_matrix):
            raise InputError(f"has the shape {shape}, which does not suit a {kind} node", "weight")
    if kind == "Input" or given.keys() & _REAL:
        sizes = whole_numbers(member(rebuild(dict, node.input_type), "input", Any), "shape")
        if np.any(sizes < 1):
            raise InputError("must be positive", "shape")


def _check_setting(key: str, value: Any, kind: str) -> None:
    if key == "input_shape" and value is None:
        return
    is_named = key == "padding" and kind in _WEIGHT_AXES and isinstance(value, str)
    if is_named and value in ("same", "valid"):
        return
    (lowest, most), values = _WHOLE[key], whole_numbers(value, key)
    is_sized = values.ndim == 0 or (most > 1 and values.ndim == 1 and 1 <= len(values) <= most)
    if not is_sized or np.any((values < lowest) | (values > MAX_NEURONS)):
        count = "a whole number" if most == 1 else "one or two whole numbers"
        raise InputError(f"expected {count} from {lowest} to {MAX_NEURONS:,}", key)
