"""Settings that are given once for all files, or once for each."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from memsnn.errors import InputError

_UNSAID = ("", "none", "-")


def for_each_file(settings: Mapping[str, Any], count: int) -> list[dict[str, Any]]:
    """The `settings` of each of `count` files, without those that are left unsaid."""
    found: list[dict[str, Any]] = [{} for _ in range(count)]
    for key, given in settings.items():
        values = list(given) if _is_list(given) else [given]
        if key == "pulses" and not any(_is_list(each) or each is None for each in values):
            is_each = count > 1 and len(values) == 2 * count
            values = [values[k : k + 2] for k in range(0, 2 * count, 2)] if is_each else [given]
        if len(values) not in (1, count):
            raise InputError(f"give one for all files, or {count}", key)
        for own, value in zip(found, values * (count // len(values)), strict=True):
            if not _is_unsaid(value):
                own[key] = value
    return found


def _is_list(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Sequence) and not isinstance(value, str)


def _is_unsaid(value: Any) -> bool:
    if _is_list(value):
        return len(value) > 0 and all(map(_is_unsaid, value))
    return value is None or (isinstance(value, str) and value.strip().lower() in _UNSAID)
