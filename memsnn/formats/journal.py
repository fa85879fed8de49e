"""The finished runs of a sweep, a line of JSON each. A line that was cut short is ignored."""

import json
from collections.abc import Collection
from pathlib import Path
from typing import IO, Any

from memsnn.errors import InputError, in_file, under_key
from memsnn.formats.structure import member, rebuild

JOURNAL_FILE = "finished.jsonl"
_VERSION = 1


class Journal:
    """`force` starts afresh. Otherwise every run that the folder holds must be among `planned`."""

    def __init__(self, folder: Path, planned: Collection[str], force: bool) -> None:
        self._path = folder / JOURNAL_FILE
        self._file: IO[str] | None = None
        self._mode = "w" if force else "a"
        self.rows: dict[str, dict[str, Any]] = {}
        lines = self._path.read_bytes().splitlines() if self._path.exists() and not force else []
        for number, line in enumerate(lines, 1):
            try:
                entry = json.loads(line)
            except (ValueError, RecursionError):
                continue
            with in_file(f"{self._path}, line {number}"):
                self._take(rebuild(dict, entry))
        if others := sum(key not in planned for key in self.rows):
            raise InputError(
                f"{folder} holds {others:,} runs that are not part of this sweep, of another "
                "experiment or grid; choose another folder, or start afresh with --force"
            )

    def _take(self, entry: dict[str, Any]) -> None:
        if member(entry, "format_version", int) > _VERSION:
            raise InputError("is from a later release; upgrade memsnn")
        row = member(entry, "row", dict[str, str | float | None])
        with under_key("row"):
            member(row, "error", str)
        self.rows[member(entry, "run", str)] = row

    def add(self, key: str, row: dict[str, Any]) -> None:
        if self._file is None:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._file = self._path.open(self._mode, encoding="utf-8")
            self._file.write("\n" if self._file.tell() else "")  # ends a line that was cut short
        self._file.write(json.dumps({"format_version": _VERSION, "run": key, "row": row}) + "\n")
        self._file.flush()

    def close(self) -> None:
        if self._file is not None:
            self._file.close()
