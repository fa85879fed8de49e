"""What runs a network. Any package can add a backend under the entry point "memsnn.backends"."""

from functools import cache
from importlib.metadata import EntryPoint, entry_points

from memsnn.digital.backends.backend import Backend
from memsnn.digital.description.simulation import EVENT_BACKEND
from memsnn.errors import InputError, suggestion


@cache
def installed() -> dict[str, EntryPoint]:
    return {each.name: each for each in entry_points(group="memsnn.backends")}


def find_backend(name: str) -> type[Backend]:
    if name not in installed():
        raise InputError(
            f"{name!r} is unknown; {suggestion(name, [*installed(), EVENT_BACKEND])}", "backend"
        )
    return installed()[name].load()


__all__ = ["Backend", "find_backend", "installed"]
