"""Reading and changing a description by dotted keys."""

from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np

from memsnn.description import Description
from memsnn.errors import InputError, suggestion, under_key

_Whole = TypeVar("_Whole")
_MOST_SUGGESTED = 40


def entry_at(whole: Any, key: str) -> Any:
    """What the dotted `key` names in the description `whole`."""
    first, _, rest = key.partition(".")
    with under_key(first):
        value = _part(whole, first)
        return entry_at(value, rest) if rest else value


def changed(whole: _Whole, changes: Mapping[str, Any]) -> _Whole:
    """A copy of the description `whole`, with the values that `changes` gives by dotted key."""
    new = {}
    for first in dict.fromkeys(key.partition(".")[0] for key in changes):
        below = {
            key.removeprefix(f"{first}."): value
            for key, value in changes.items()
            if key.startswith(f"{first}.")
        }
        with under_key(first):
            new[first] = changed(_part(whole, first), below) if below else changes[first]
    parts = parts_of(whole) | new
    if isinstance(whole, Description):
        return type(whole)(**parts)
    built: Any = parts if isinstance(whole, dict) else tuple(parts.values())
    return built


def parts_of(whole: Any) -> dict[str, Any]:
    """What a description, a table or a list `whole` holds, by key."""
    if isinstance(whole, Description):
        return whole.entries()
    if isinstance(whole, tuple | np.ndarray):
        return {str(index): item for index, item in enumerate(whole)}
    return whole if isinstance(whole, dict) else {}


def _part(whole: Any, name: str) -> Any:
    if name not in (parts := parts_of(whole)):
        known = list(parts)[:_MOST_SUGGESTED]
        hint = suggestion(name, known) if known else "the experiment has no table above it"
        raise InputError(f"unknown key; {hint}")
    return parts[name]
