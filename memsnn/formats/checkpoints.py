"""The state of an unfinished run, kept in one file that is always whole."""

import json
import shutil
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

from memsnn.checkpoints import Checkpoints, Saved
from memsnn.description import Description
from memsnn.errors import InputError, warn
from memsnn.formats.archive import Format, fingerprints
from memsnn.formats.outputs import staged_file
from memsnn.formats.parsing import library_refusal
from memsnn.formats.structure import member, rebuild
from memsnn.formats.users_code import users_hash
from memsnn.sources import running_code

CHECKPOINT_FILE = "checkpoint.h5"
_FORMAT = Format("memsnn checkpoint", version=2)
_SHARE_OF_TIME = 0.05


class CheckpointFile(Checkpoints):
    """Saves into `folder` every `interval` seconds, but for at most 5 % of the time.

    With `resume`, it starts from what the folder holds, which must be of the same experiment.
    """

    def __init__(
        self, folder: Path, experiment: Description, resume: bool, interval: float = 2.0
    ) -> None:
        self.path, self._interval = Path(folder) / CHECKPOINT_FILE, interval
        self._keys, self._due = fingerprints(experiment), time.monotonic() + interval
        self._code = {"own": users_hash(experiment).text, "memsnn": running_code() or "unknown"}
        self._offers: dict[str, Callable[[], Saved]] = {}
        self._stored: dict[str, Saved] = {}
        self._made_folder = not self.path.parent.exists()
        if resume and self.path.exists():
            with _FORMAT.read(self.path) as content:
                check_unchanged(member(content, "experiment", dict[str, str]), self._keys)
                if "code" in content:  # release 0.1.0 wrote none
                    self._check_code(member(content, "code", dict[str, str]))
                self._stored = _intact_parts(content, self.path)
            for scratch in self.path.parent.glob(".partial-*"):  # of a process that was killed
                shutil.rmtree(scratch, ignore_errors=True)

    def _check_code(self, before: dict[str, str]) -> None:
        check_same_models(before.get("own"), self._code["own"])
        if before.get("memsnn") != self._code["memsnn"]:
            warn(f"{self.path} is from another version of memsnn, which computed the run so far")

    def stored(self, part: str) -> Saved | None:
        return self._stored.get(part)

    def offer(self, part: str, save: Callable[[], Saved]) -> None:
        self._offers[part] = save
        if (began := time.monotonic()) < self._due:
            return
        parts = self._stored | {name: offered() for name, offered in self._offers.items()}
        inventory = json.dumps(fingerprints(parts, "parts"))
        content = {
            "experiment": self._keys,
            "parts": parts,
            "inventory": inventory,
            "code": self._code,
        }
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with staged_file(self.path, force=True) as scratch:
                _FORMAT.write(scratch, content)
        except OSError as error:
            warn(f"no new checkpoint could be written, and the run goes on: {error.strerror}")
        now = time.monotonic()
        self._due = now + max(self._interval, (now - began) / _SHARE_OF_TIME)

    def discard(self) -> None:
        """Remove the file, and the folder if it was made for that alone."""
        self.path.unlink(missing_ok=True)
        if self._made_folder and self.path.parent.is_dir() and not any(self.path.parent.iterdir()):
            self.path.parent.rmdir()


def _intact_parts(content: dict[str, Any], path: Path) -> dict[str, Saved]:
    """Only a simulator knows the structure of its part, so it is compared with what was written."""
    parts = member(content, "parts", dict[str, dict])
    if "inventory" not in content:  # release 0.1.0 wrote none
        return {name: _naming_gaps(part, f"{path}: parts.{name}") for name, part in parts.items()}
    text = member(content, "inventory", str)
    with library_refusal("its inventory is damaged"):
        inventory = json.loads(text)
    for key in _differing(rebuild(dict[str, str], inventory), fingerprints(parts, "parts")):
        raise InputError("is missing or damaged; start afresh with --force", key)
    return parts


class _StoredTable(dict[str, Any]):
    """A stored table, whose missing members are the file's fault."""

    place: str

    def __missing__(self, key: str) -> NoReturn:
        raise InputError("is missing; start afresh with --force", f"{self.place}.{key}")


def _naming_gaps(value: Any, place: str) -> Any:
    if isinstance(value, list):
        return [_naming_gaps(item, f"{place}.{index}") for index, item in enumerate(value)]
    if not isinstance(value, dict):
        return value
    part = _StoredTable({key: _naming_gaps(item, f"{place}.{key}") for key, item in value.items()})
    part.place = place
    return part


def _differing(before: dict[str, str], now: dict[str, str]) -> list[str]:
    return sorted(key for key in before.keys() | now.keys() if before.get(key) != now.get(key))


def check_unchanged(before: dict[str, str], now: dict[str, str]) -> None:
    """Refuse to go on from the experiment `before` with another `now`, given their fingerprints."""
    harmless = ("simulation.threads", "simulation.backend")
    changed = [key for key in _differing(before, now) if key not in harmless]
    if changed:
        raise InputError(
            f"is of another experiment, which differs in {', '.join(changed[:4])}; "
            "undo the change, or start afresh with --force instead of --resume"
        )


def check_same_models(before: str | None, now: str) -> None:
    """Refuse to go on with the user's code whose hash is `now`, if it was another `before`."""
    if before not in (None, now):
        raise InputError(
            "was computed by another version of your own model; "
            "undo the change, or start afresh with --force instead of --resume"
        )
