"""Opening a NIR file. Its library passes on whatever the file holds, so the values are checked."""

from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from memsnn.errors import InputError, under_key
from memsnn.formats.hdf5 import Hdf5Dataset, Hdf5Group, open_hdf5
from memsnn.formats.networks.losses import Losses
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
_IMPLIED = {"input_type", "output_type"}  # older versions wrote them for every node
_LEFT_OUT: dict[str, dict[str, Any]] = {
    "Conv1d": {"input_shape": None},
    "Conv2d": {"input_shape": None},
    "Identity": {"input_type": None},
}
_WEIGHT_AXES = {"Conv1d": 3, "Conv2d": 4}
_METADATA = {
    "dt": float,
    "memsnn_version": int,
    "memsnn_name": str,
    "memsnn_place": int,
    "memsnn_model": dict,
}


def open_graph(nir: Any, path: Path, losses: Losses) -> Any:
    """The graph at `path`, as nodes of the library `nir`, with the types of their values checked.

    The library's own `read` would refuse a subgraph for a wrong shape on a port, which real
    exporters write, and would pass over attributes.
    """
    with open_hdf5(path, "a NIR file") as file:
        if "node/nodes" not in file:
            raise InputError("is not a NIR graph")
        for name in sorted({*file.members, *file.attributes} - {"node", "version"}):
            losses.note(f"{name} lies outside the graph, and is not read")
        graph = _node(nir, file.group("node"), losses)
    if not isinstance(graph, nir.NIRGraph):
        raise InputError("is not a NIR graph")
    _check_node(graph)
    return graph


def _node(nir: Any, group: Hdf5Group, losses: Losses) -> Any:
    name = group.name.replace("/nodes/", ".").removeprefix("/node.")
    if not isinstance(stored := group.dataset("type").read(), bytes):
        raise InputError("expected text", f"{group.name}/type")
    kind: Any = vars(nir.ir).get(kind_name := stored.decode(errors="replace"))
    kind = nir.ir.graph.Identity if kind_name == "Identity" else kind
    if nir.NIRNode not in getattr(kind, "__bases__", ()):
        raise InputError(f"node {name!r}: {kind_name} nodes are not supported")
    known = {each.name for each in fields(kind) if each.init} | {"type"}
    known = {"type", "shape", "metadata"} if kind_name in ("Input", "Output") else known
    for key in sorted({*group.members, *group.attributes} - _IMPLIED):
        if key not in known or key not in group.members:
            losses.lose(name, f"{key}, which is no field of a {kind_name} node")
    given = {k: _content(each) for k, each in group.members.items() if k in known - {"nodes"}}
    if isinstance(metadata := given.get("metadata"), dict):
        _note_metadata(name, metadata, losses)
    if kind is nir.NIRGraph:
        nodes = {k: _node(nir, each, losses) for k, each in group.group("nodes").groups().items()}
        edges = _mended(_edges(group), nodes, losses)
        make = partial(kind, nodes, edges, given.get("metadata", {}), type_check=False)
    else:
        make = partial(kind.from_dict, _LEFT_OUT.get(kind_name, {}) | given)
    with library_refusal(f"node {name!r} is refused by the nir library"):
        return make()


def _content(stored: Hdf5Group | Hdf5Dataset) -> Any:
    if isinstance(stored, Hdf5Group):
        return {key: _content(each) for key, each in stored.members.items()}
    if isinstance(value := stored.read(), bytes):
        return value.decode(errors="replace")
    return np.asarray(value)[()] if isinstance(value, int | float) else value  # nir wants a shape


def _edges(graph: Hdf5Group) -> list[tuple[str, str]]:
    pairs = np.asarray((stored := graph.dataset("edges")).read())
    is_text = all(isinstance(each, bytes) for each in pairs.flat)
    if pairs.size and not (is_text and pairs.shape[1:] == (2,)):
        raise InputError("expected pairs of names", stored.name)
    names = [each.decode(errors="replace") for each in pairs.flat]
    return list(zip(names[::2], names[1::2], strict=True))


def _mended(
    edges: list[tuple[str, str]], nodes: dict[str, Any], losses: Losses
) -> list[tuple[str, str]]:
    """The subgraphs of the NIR paper have a node lif1, which their edges call lif."""
    named = {name for edge in edges for name in edge}
    unknown, unjoined = list(named - nodes.keys()), list(nodes.keys() - named)
    if len(unknown) == len(unjoined) == 1 and unjoined[0].rstrip("0123456789") == unknown[0]:
        losses.note(f"the edges of {unknown[0]!r}, which is not there, go to {unjoined[0]!r}")
        meant = {unknown[0]: unjoined[0]}
        return [(meant.get(source, source), meant.get(target, target)) for source, target in edges]
    return edges


def _note_metadata(name: str, metadata: dict[str, Any], losses: Losses) -> None:
    """Exporters keep there what NIR cannot say, such as a reset by subtraction."""
    unused = metadata.keys() - (_METADATA.keys() - ({"dt"} if name != "/node" else set()))
    if unused:
        owner = "the graph" if name == "/node" else repr(name)
        losses.note(f"this metadata of {owner} is not used: {', '.join(sorted(unused))}")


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
