"""Recording nothing unasked, for a run whose figures nobody will draw."""

from typing import TypeVar

from memsnn.description import Description

_Record = TypeVar("_Record", bound=Description)


def without_defaults(record: _Record, *keys: str) -> _Record:
    """`record`, in which those of the `keys` that were left to the experiment are empty."""
    entries = record.entries()
    return record.replace(**{key: [] for key in keys if entries[key] is None})
