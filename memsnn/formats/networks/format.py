"""The base class of network formats."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from memsnn.formats.networks.losses import Losses
from memsnn.kinds import Kind

if TYPE_CHECKING:
    from memsnn.digital import Network

FORMATS = {"network": "native", "nir": "nir", "sonata": "sonata", "arni": "arni", "mdf": "mdf"}
"""The module in this package that defines each of our own formats."""


class NetworkFormat(Kind, ABC):
    """A way to store a digital network. A subclass is known by its `kind_name` once it is defined.

    memsnn names the file in an `InputError`, asks for consent to losses, and puts a written file in
    place only when it is whole. Any other error keeps its traceback.
    """

    built_in: ClassVar[Mapping[str, str]] = {
        name: f"memsnn.formats.networks.{module}" for name, module in FORMATS.items()
    }
    entry_point_group = "memsnn.network_formats"

    suffixes: ClassVar[tuple[str, ...]] = ()
    """The extensions that choose this format, in lower case and with their dot."""
    is_folder: ClassVar[bool] = False
    """Whether `write` is given an empty folder, rather than the name of a file."""
    options: ClassVar[tuple[str, ...]] = ()
    """Which further keywords it takes: `models` in `read`, and `spikes` in `write`."""

    @abstractmethod
    def read(self, path: Path, dt: float | None, losses: Losses) -> tuple["Network", float]:
        """Return the network in a file, and its step in seconds.

        Args:
            path: The file or folder.
            dt: The step in seconds that the user asks for, or None.
            losses: Is told what cannot be read.
        """

    def duration(self, path: Path) -> float | None:
        """Return the seconds for which the file at `path` means its network to run, if it says."""
        return None

    @abstractmethod
    def write(self, network: "Network", dt: float, path: Path, losses: Losses) -> None:
        """Store a network.

        Args:
            network: The network.
            dt: The step at which it runs, in seconds.
            path: The file to write, or an empty folder if `is_folder` is set.
            losses: Is told what the format cannot hold.
        """
