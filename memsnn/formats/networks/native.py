"""Our own network file, which loses nothing."""

from pathlib import Path

from memsnn.digital import Network
from memsnn.formats.archive import Format
from memsnn.formats.networks.format import NetworkFormat
from memsnn.formats.networks.losses import Losses
from memsnn.formats.structure import member

_FORMAT = Format("memsnn network", version=1)


def write(network: Network, dt: float, path: Path, losses: Losses) -> None:
    _FORMAT.write(path, {"network": network, "dt": dt})


def read(path: Path, dt: float | None, losses: Losses) -> tuple[Network, float]:
    with _FORMAT.read(path) as content:
        return member(content, "network", Network), dt or member(content, "dt", float)


class Native(NetworkFormat):
    kind_name = "network"
    suffixes = (".h5", ".hdf5")
    read = staticmethod(read)
    write = staticmethod(write)
