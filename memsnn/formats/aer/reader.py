"""The family of readers of event files, and what each of them gives."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, NamedTuple

import numpy as np

from memsnn.errors import InputError
from memsnn.kinds import Kind

_MODULES = {
    "aedat": "aedat",
    "dat": "prophesee",
    "evt2": "prophesee",
    "evt3": "prophesee",
    "numpy": "arrays",
    "dvs-gesture": "arrays",
    "hex": "words",
    "binary": "words",
}


class Recording(NamedTuple):
    """The events that an `EventReader` found in a file.

    Attributes:
        x: The pixel column of each event.
        y: The pixel row of each event, from the top.
        polarity: 1 for each on event, and 0 for each off event.
        microseconds: The time of each event.
        width: The width of the field in pixels, or None if the file does not say.
        height: The height of the field in pixels, or None if the file does not say.
    """

    x: np.ndarray
    y: np.ndarray
    polarity: np.ndarray
    microseconds: np.ndarray
    width: int | None = None
    height: int | None = None

    def from_first_event(self) -> "Recording":
        """Return the recording on a clock that starts at its first event."""
        first = self.microseconds.min() if len(self.microseconds) else 0
        return self._replace(microseconds=self.microseconds - first)


@dataclass(frozen=True)
class EventReader(Kind, ABC):
    """Reads one format of event camera files. A subclass writes `recognises` and `read`.

    Attributes:
        path: The file.
        content: Its bytes.
        width: The width of the field in pixels, if the user gave one.
        height: The height of the field in pixels, if the user gave one.
    """

    built_in: ClassVar[Mapping[str, str]] = {
        name: f"memsnn.formats.aer.{module}" for name, module in _MODULES.items()
    }
    entry_point_group = "memsnn.event_readers"
    is_unmarked: ClassVar[bool] = False
    """Whether its files lack a signature, so that every other reader is asked first."""

    path: Path
    content: bytes
    width: int | None = None
    height: int | None = None

    @abstractmethod
    def recognises(self) -> bool:
        """Return whether the content is of this format. It is not asked if the user names one."""

    @abstractmethod
    def read(self) -> Recording:
        """Return the events, in the order of the file."""


@contextmanager
def decoding(path: Path) -> Iterator[None]:
    """As `library_refusal`, for a library in Rust, whose panics are no `Exception`."""
    try:
        yield
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        raise InputError(f"{path} is damaged or cut short ({error})") from None


def whole_records(path: Path, body: bytes, record: np.dtype) -> np.ndarray:
    """The `body` of the file at `path` as an array of that `record`, if nothing is left over."""
    if extra := len(body) % record.itemsize:
        raise InputError(
            f"{path} is cut short: its last record has {extra} of {record.itemsize} bytes"
        )
    return np.frombuffer(body, record)
