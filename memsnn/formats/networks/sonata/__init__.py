"""SONATA: written in the layout of the Kaspersky Neuromorphic Platform (KNP), and read in any."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from memsnn.digital import Network
from memsnn.formats.hdf5 import open_hdf5
from memsnn.formats.networks.format import NetworkFormat
from memsnn.formats.networks.losses import Losses
from memsnn.formats.networks.sonata import knp_reading, ordinary
from memsnn.formats.networks.sonata.config import Configs
from memsnn.formats.networks.sonata.knp_layout import NODES
from memsnn.formats.networks.sonata.knp_writing import write
from memsnn.spikes import Spikes

__all__ = ["Sonata", "read", "write"]


def read(
    path: Path, dt: float | None, losses: Losses, models: Mapping[str, Any] | None = None
) -> tuple[Network, float]:
    if place := _knp_folder(path):
        return knp_reading.read(place, dt, losses)
    return ordinary.read(path, dt, losses, models or {})


def _knp_folder(path: Path) -> Path | None:
    folder = path if path.is_dir() else path.parent
    for place in (folder / "network", folder):
        if (place / NODES).is_file():
            with open_hdf5(place / NODES, "a SONATA file") as file:
                if "network_uid" in file.attributes:
                    return place
    return None


class Sonata(NetworkFormat):
    kind_name = "sonata"
    suffixes = ("",)
    is_folder = True
    options = ("models", "spikes")
    read = staticmethod(read)

    def duration(self, path: Path) -> float | None:
        return None if _knp_folder(path) else ordinary.duration(Configs(path))

    def write(
        self,
        network: Network,
        dt: float,
        path: Path,
        losses: Losses,
        spikes: Mapping[str, Spikes] | None = None,
    ) -> None:
        write(network, dt, path, losses, spikes)
