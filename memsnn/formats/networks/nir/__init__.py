"""The Neuromorphic Intermediate Representation, through its library."""

from memsnn.formats.networks.format import NetworkFormat
from memsnn.formats.networks.nir.reading import read
from memsnn.formats.networks.nir.writing import write

__all__ = ["Nir", "read", "write"]


class Nir(NetworkFormat):
    kind_name = "nir"
    suffixes = (".nir",)
    read = staticmethod(read)
    write = staticmethod(write)
