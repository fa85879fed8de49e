"""What runs a network. Each backend is a kind of `BaseBackend`."""

from importlib.metadata import EntryPoint

from memsnn.digital.backends.backend import Backend
from memsnn.digital.base_backend import BaseBackend, RunningNetwork
from memsnn.errors import InputError, under_key
from memsnn.kinds import announced


def installed() -> dict[str, EntryPoint]:
    """List the clocked backends.

    Returns:
        The entry point of each of ours, and of each that an installed package announces, by name.
    """
    group = str(Backend.entry_point_group)
    ours = {
        name: EntryPoint(name, f"{module}:{kind.__name__}", group)
        for name, module in Backend.built_in.items()
        if (kind := BaseBackend.named(name)).is_clocked
    }
    return announced(group) | ours


def find_backend(name: str) -> type[Backend]:
    """Look up a clocked backend.

    Args:
        name: Its name, such as `single-threaded`.

    Returns:
        Its class.
    """
    with under_key("backend"):
        kind = BaseBackend.named(name)
        if not issubclass(kind, Backend):
            raise InputError("has no steps to go by; use it with simulate_network")
    return kind


__all__ = ["Backend", "BaseBackend", "RunningNetwork", "find_backend", "installed"]
