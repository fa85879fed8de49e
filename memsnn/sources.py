"""Telling whether memsnn's files still hold the code that this process runs."""

import hashlib
import os
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

_ROOT = Path(__file__).parent
Stamp = tuple[int, int, int]


def stamp(path: str | Path) -> Stamp | None:
    """What changes whenever the file at `path` is written, or None if it is gone."""
    try:
        status = os.stat(path)  # noqa: PTH116  # pathlib would treble the time
    except OSError:
        return None
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size


def _stamps(packages: tuple[str, ...] = ()) -> dict[str, Stamp | None]:
    """Of the top-level modules and those in `packages`, or of all."""

    def files(folder: str, only: tuple[str, ...]) -> Iterator[str]:
        for entry in os.scandir(folder):
            if entry.name.endswith(".py") and not entry.name.startswith("."):
                yield entry.path
            elif entry.is_dir() and entry.name in (only or {entry.name} - {"__pycache__"}):
                yield from files(entry.path, ())

    return {path: stamp(path) for path in files(str(_ROOT), packages)} if _ROOT.is_dir() else {}


_AT_IMPORT = _stamps()  # `import memsnn` gets here before it loads anything else of ours


def stored_code(*packages: str) -> str:
    """A hash of our files as they are now: the top-level ones and those in `packages`, or all."""
    return _hashed(tuple(sorted(_stamps(packages).items())))


def running_code(*packages: str) -> str | None:
    """`stored_code` of the `packages`, or None if one was edited since memsnn was imported.

    Modules are loaded on first use, so after an edit nobody knows which version is running.
    """
    code, now = stored_code(*packages), _stamps(packages)
    return code if now and now.items() <= _AT_IMPORT.items() else None


@lru_cache(8)
def _hashed(stamps: tuple[tuple[str, Stamp | None], ...]) -> str:
    files = {Path(path).relative_to(_ROOT).as_posix(): Path(path) for path, _ in stamps}
    found = hashlib.sha256()
    for name, path in sorted(files.items()):
        found.update(name.encode() + b"\0" + path.read_bytes().replace(b"\r\n", b"\n"))
    return found.hexdigest()[:24]
