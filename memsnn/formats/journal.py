"""The finished runs of a sweep, a line of JSON each. A line that was cut short is ignored."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

from memsnn.errors import InputError, in_file, under_key, warn
from memsnn.formats.structure import member, rebuild

JOURNAL_FILE = "finished.jsonl"
_VERSION = 2  # 1 did not name the code


class Journal:
    """`planned` names the code that would compute each run, and `rows` holds those to reuse.

    `force` starts afresh. Otherwise every run that the folder holds must be planned.
    """

    def __init__(self, folder: Path, planned: Mapping[str, str], force: bool) -> None:
        self._path = folder / JOURNAL_FILE
        self._file: IO[str] | None = None
        self._mode = "w" if force else "a"
        self._stored: dict[str, dict[str | None, dict[str, Any]]] = {}  # by run, then by code
        lines = self._path.read_bytes().splitlines() if self._path.exists() and not force else []
        for number, line in enumerate(lines, 1):
            try:
                entry = json.loads(line)
            except (ValueError, RecursionError):
                continue
            with in_file(f"{self._path}, line {number}"):
                self._take(rebuild(dict, entry))
        if others := sum(key not in planned for key in self._stored):
            raise InputError(
                f"{folder} holds {others:,} runs that are not part of this sweep or tuning, but of "
                "another experiment or grid; choose another folder, or start afresh with --force"
            )
        self.rows = self._reusable(planned)

    def _reusable(self, planned: Mapping[str, str]) -> dict[str, dict[str, Any]]:
        rows, unknown, other = {}, 0, 0
        for key, by_code in self._stored.items():
            row = by_code.get(planned[key]) or by_code.get(None)
            other += row is None
            if row and "traceback" not in row:  # a crash may have been the machine's fault
                rows[key] = row
                unknown += planned[key] not in by_code
        if unknown:
            warn(
                f"{self._path} holds {unknown:,} runs from an earlier release, whose code is "
                "unknown. They are kept; if a model has changed since, start afresh with --force"
            )
        if other:
            warn(
                f"{self._path} holds {other:,} runs that other code computed, since your model, "
                "memsnn or a package has changed. They are done again"
            )
        return rows

    def _take(self, entry: dict[str, Any]) -> None:
        if (version := member(entry, "format_version", int)) > _VERSION:
            raise InputError("is from a later release; upgrade memsnn")
        row = member(entry, "row", dict[str, str | float | None])
        with under_key("row"):
            member(row, "error", str)
        code = member(entry, "code", str) if version > 1 else None
        self._stored.setdefault(member(entry, "run", str), {})[code] = row

    def add(self, key: str, code: str, row: dict[str, Any]) -> None:
        """Store the `row` that this `code` computed for the run `key`."""
        if self._file is None:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._file = self._path.open(self._mode, encoding="utf-8")
            self._file.write("\n" if self._file.tell() else "")  # ends a line that was cut short
        entry = {"format_version": _VERSION, "run": key, "code": code, "row": row}
        self._file.write(json.dumps(entry) + "\n")
        self._file.flush()

    def close(self) -> None:
        if self._file is not None:
            self._file.close()
