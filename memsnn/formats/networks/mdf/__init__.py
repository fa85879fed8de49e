"""ModECI's Model Description Format, with the equations written out for its executor."""

from memsnn.formats.networks.format import NetworkFormat
from memsnn.formats.networks.mdf.reading import read
from memsnn.formats.networks.mdf.writing import write

__all__ = ["Mdf", "read", "write"]


class Mdf(NetworkFormat):
    kind_name = "mdf"
    suffixes = (".json", ".mdf")
    read = staticmethod(read)
    write = staticmethod(write)
