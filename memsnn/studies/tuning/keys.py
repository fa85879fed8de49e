"""Reading and changing a description by dotted keys."""

from collections.abc import Mapping
from typing import Any, TypeVar

from memsnn.description import Description
from memsnn.errors import InputError, suggestion, under_key

_Whole = TypeVar("_Whole")


def value_at(whole: Any, key: str) -> Any:
    """What the dotted `key` names in the description `whole`."""
    first, _, rest = key.partition(".")
    with under_key(first):
        value = _part(whole, first)
        return value_at(value, rest) if rest else value


def changed(whole: _Whole, changes: Mapping[str, Any]) -> _Whole:
    """A copy of the description `whole`, with the values that `changes` gives by dotted key."""
    parts = _parts(whole)
    for first in dict.fromkeys(key.partition(".")[0] for key in changes):
        below = {
            key.removeprefix(f"{first}."): value
            for key, value in changes.items()
            if key.startswith(f"{first}.")
        }
        with under_key(first):
            parts[first] = changed(_part(whole, first), below) if below else changes[first]
    built: Any = type(whole)(**parts) if isinstance(whole, Description) else tuple(parts.values())
    return built


def _part(whole: Any, name: str) -> Any:
    if name not in (parts := _parts(whole)):
        hint = suggestion(name, parts) if parts else "the experiment has no table above it"
        raise InputError(f"unknown key; {hint}")
    return parts[name]


def _parts(whole: Any) -> dict[str, Any]:
    if isinstance(whole, tuple):
        return {str(index): item for index, item in enumerate(whole)}
    return whole.entries() if isinstance(whole, Description) else {}
