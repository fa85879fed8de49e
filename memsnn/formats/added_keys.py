"""Telling the keys that descriptions have gained since the first release from those it had.

A sweep's journal holds only a hash of each experiment, so the file cannot say which keys went into
it. first_keys.json does, by the name of each class. It gains nothing when a description does.
"""

import json
from functools import cache
from importlib.resources import files
from inspect import get_annotations
from typing import Any

import numpy as np

from memsnn.description import Description, Model


@cache
def _first_release() -> dict[str, str]:
    return json.loads(files("memsnn.formats").joinpath("first_keys.json").read_text("utf-8"))


@cache
def original_keys(kind: type[Description]) -> frozenset[str]:
    """The keys of `kind` that the first release had, and those that a user's own classes add."""
    ours = [base for base in kind.__mro__ if base.__module__.partition(".")[0] == "memsnn"]
    known = _first_release()
    first = next((known[base.__name__] for base in ours if base.__name__ in known), "")
    users = (key for base in kind.__mro__ if base not in ours for key in get_annotations(base))
    return frozenset([*first.split(), *users])


def is_at_default(description: Description, key: str, value: Any) -> bool:
    """Whether `value`, the entry `key` of the table of `description`, could have been left out."""
    kind = type(description)
    if key not in kind.model_fields:  # it names the kind, of which there once was no choice
        is_original = kind.__module__.startswith("memsnn.") and kind.__name__ in _first_release()
        return is_original or (issubclass(kind, Model) and value == kind.default_choice)
    default = kind.model_fields[key].get_default(call_default_factory=True)
    if isinstance(value, np.ndarray) or isinstance(default, np.ndarray):
        return np.array_equal(value, default)
    return bool(value == default)
