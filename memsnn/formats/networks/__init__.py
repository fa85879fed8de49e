"""Networks in files: our own, and those of other simulators and chips."""

from memsnn.formats.networks.files import NetworkFile, read_network, write_network
from memsnn.formats.networks.format import FORMATS, NetworkFormat
from memsnn.formats.networks.losses import Losses

__all__ = ["FORMATS", "Losses", "NetworkFile", "NetworkFormat", "read_network", "write_network"]
