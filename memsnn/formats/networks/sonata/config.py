"""SONATA's configuration files."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from memsnn.errors import InputError, in_file, under_key
from memsnn.formats.structure import member
from memsnn.formats.text import read_json

_WHOLE = "config.json"
_CIRCUITS = ("circuit_config.json", "network_config.json", "config.circuit.json")
_SIMULATIONS = ("simulation_config.json", "config.simulation.json")


@dataclass(frozen=True)
class Config:
    """One file. The names in it count from its own folder, and by its own manifest."""

    path: Path
    content: dict[str, Any]

    def get(self, dotted: str, kind: Any, default: Any) -> Any:
        """The value of a key such as "run.dt", which must be a `kind`, or else `default`."""
        *tables, key = dotted.split(".")
        with in_file(self.path):
            table = member(self.content, tables[0], dict | None, None) if tables else self.content
            with under_key(*tables):
                return member(table or {}, key, kind, default)

    def find(self, name: str) -> Path | None:
        """Folders are often moved without their manifest, so the bare name is tried too."""
        manifest = {"${configdir}": "."} | self.get("manifest", dict[str, str], {})
        for _ in manifest:
            for key in sorted(manifest, key=len, reverse=True):
                name = name.replace(key, manifest[key]).replace(f"${{{key[1:]}}}", manifest[key])
                name = name[:4096]
        folder, given = self.path.parent, Path(name.replace("\\", "/"))
        places = [folder / given, *(folder.joinpath(*given.parts[-count:]) for count in (2, 1))]
        # Unlike `Path.is_file`, this does not raise for a name that is too long.
        return next((each for each in places if os.path.isfile(each)), None)  # noqa: PTH113

    def file(self, name: str) -> Path:
        if (found := self.find(name)) is None:
            raise InputError(f"{self.path.name} names {name}, which is not there")
        return found


class Configs:
    """The files of a circuit and its simulation. Tools differ in which of them holds a key."""

    def __init__(self, path: Path) -> None:
        self.files: list[Config] = []
        self._asked = {"manifest", "network", "simulation"}
        for each in _in_folder(path) if path.is_dir() else [path]:
            if not self.holder("networks"):
                self._add(each)

    def _add(self, path: Path) -> None:
        if all(each.path.resolve() != path.resolve() for each in self.files):
            self.files.append(config := Config(path, read_json(path)))
            for key in ("simulation", "network"):
                if isinstance(named := config.content.get(key), str):
                    self._add(config.file(named))

    def holder(self, dotted: str) -> Config | None:
        """The first file that has a key such as "run.dt"."""
        return next((each for each in self.files if each.get(dotted, Any, None) is not None), None)

    def get(self, dotted: str, kind: Any, default: Any) -> Any:
        """As `Config.get`. The key then counts as used."""
        self._asked.add(dotted)
        return holder.get(dotted, kind, default) if (holder := self.holder(dotted)) else default

    def unused(self) -> list[str]:
        """The keys that nothing has asked for, and those that an earlier file overrules."""
        keys = []
        for config in self.files:
            for key, value in _entries(config.content):
                if key not in self._asked and key.partition(".")[0] not in self._asked:
                    keys.append(key)
                elif key not in ("manifest", "network", "simulation") and value != self.get(
                    key, Any, None
                ):
                    keys.append(f"{key} in {config.path.name}")
        return list(dict.fromkeys(keys))


def _entries(content: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, value in content.items():
        if key in ("run", "conditions", "components", "networks") and isinstance(value, dict):
            yield from ((f"{key}.{inner}", each) for inner, each in value.items())
        elif value not in (None, {}, []):
            yield key, value


def _in_folder(folder: Path) -> list[Path]:
    found = [
        next((folder / name for name in names if (folder / name).is_file()), None)
        for names in ([_WHOLE], _SIMULATIONS, _CIRCUITS)
    ]
    if not any(found):
        raise InputError(f"holds no {_WHOLE} or {_CIRCUITS[0]}; name a SONATA config file")
    return [each for each in found if each]
