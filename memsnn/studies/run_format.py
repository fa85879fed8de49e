"""The version of run.h5, and the steps that bring an earlier one up to it."""

from collections.abc import Callable
from typing import Any

from memsnn.errors import InputError
from memsnn.formats.archive import Format, member

Content = dict[str, Any]

RUN_FORMAT = Format("memsnn run", version=2)
KIND_KEY = "kind"


def _name_the_kind(content: Content) -> Content:
    """Version 1 did not say which of its five kinds a run is. This rule must never change."""
    keys = content["experiment"].keys()
    if "mnist" in keys:
        kind = "mnist"
    elif "trajectories" in keys:
        kind = "trajectories"
    elif "population" in keys:
        kind = "cosimulation" if "layer" in keys else "network"
    else:
        kind = "circuit"
    return content | {"experiment": content["experiment"] | {KIND_KEY: kind}}


def _from_version_1(content: Content) -> Content:
    """It also had only the original genetic algorithm, which is no longer the default."""
    content = _name_the_kind(content)
    if isinstance(table := content["experiment"].get("evolution"), dict):
        content["experiment"]["evolution"] = table | {"algorithm": "original"}
    return content


_STEPS: dict[int, Callable[[Content], Content]] = {1: _from_version_1}
"""For each earlier version, what turns its content into that of the next."""


def upgraded(content: Content) -> Content:
    """The `content` of a run.h5 of any version, as this release would have stored it."""
    version = content.get("format_version")
    if type(version) is not int or version not in (*_STEPS, RUN_FORMAT.version):
        raise InputError(f"has the format version {version!r:.20}, which no release wrote")
    for key in ("experiment", "result", "summary", "versions"):
        member(content, key, dict)
    for earlier in range(version, RUN_FORMAT.version):
        content = _STEPS[earlier](content)
    return content
