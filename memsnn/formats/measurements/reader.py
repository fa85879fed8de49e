"""The family of readers, and the choice of one by a file's content."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import ClassVar

from memsnn.errors import InputError
from memsnn.formats.measurements.conditions import Conditions
from memsnn.formats.measurements.records import Record
from memsnn.kinds import Kind

_FALLBACK = "table"
# Some of these go by weak marks, so each yields to those before it, and to any reader of a user's.
_YIELDING = ("matlab", "labview", "origin", "source-meter", "oscilloscope", "clarius", "rows")


class MeasurementReader(Kind, ABC):
    """Reads one instrument's files. It only parses; the checks of its numbers are shared by all."""

    built_in: ClassVar[Mapping[str, str]] = {
        name: f"memsnn.formats.measurements.{name.replace('-', '_')}"
        for name in ("easyexpert", *_YIELDING, _FALLBACK)
    }
    entry_point_group = "memsnn.measurement_readers"

    @abstractmethod
    def recognises(self, path: Path) -> bool:
        """Return whether the file at `path` is this reader's. It is asked about every file."""

    @abstractmethod
    def read(self, path: Path, conditions: Conditions) -> Sequence[Record]:
        """Return a record for each sweep, train or retention curve in a file.

        Args:
            path: The file.
            conditions: What the user said, such as the units of bare numbers.
        """


def reader_for(path: Path) -> type[MeasurementReader]:
    """The reader that recognises the file at `path`, or else that of plain tables."""
    willing = [kind for kind in MeasurementReader.available() if _recognises(kind, path)]
    # A reader that refines another goes before it.
    chosen = [kind for kind in willing if not set(kind.kinds()) & set(willing)]
    chosen = [kind for kind in chosen if kind.kind_name not in _YIELDING] or chosen[:1]
    if len(chosen) > 1:
        names = " and ".join(kind.kind_name for kind in chosen)
        raise InputError(f"{path}: the readers {names} each recognise it; choose with --reader")
    return chosen[0] if chosen else MeasurementReader.named(_FALLBACK)


def _recognises(kind: type[MeasurementReader], path: Path) -> bool:
    try:
        return path.is_file() and kind().recognises(path)
    except (InputError, UnicodeDecodeError):  # a reader of text has met another's binary file
        return False
