"""The CSV files of ArNI: the simple form both ways, and the monitoring form read."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZipFile

from memsnn.digital import Network
from memsnn.errors import InputError
from memsnn.formats.networks.arni import monitoring, simple
from memsnn.formats.networks.arni.simple import write
from memsnn.formats.networks.format import NetworkFormat
from memsnn.formats.networks.losses import Losses
from memsnn.formats.parsing import library_refusal
from memsnn.formats.tables.sheets import read_sheet
from memsnn.formats.text import LARGEST_FILE

__all__ = ["Arni", "read", "write"]


def read(path: Path, dt: float | None, losses: Losses) -> tuple[Network, float]:
    with _unzipped(path) as table:
        sheet = read_sheet(table, None)
    is_monitoring = any(row.cells[0].lower() in ("rec_type", "secsta") for row in sheet.head)
    return monitoring.read(sheet, losses) if is_monitoring else simple.read(sheet), dt or 1e-3


@contextmanager
def _unzipped(path: Path) -> Iterator[Path]:
    if path.suffix.lower() != ".zip":
        yield path
        return
    complaint = "is damaged, or is not a zip file"
    with library_refusal(complaint):
        archive = ZipFile(path)
    with archive, TemporaryDirectory() as folder:
        tables = [
            each
            for each in archive.infolist()
            if each.filename.lower().endswith(".csv") and "__MACOSX" not in each.filename
        ]
        if len(tables) != 1 or tables[0].file_size > LARGEST_FILE:
            raise InputError("must hold one CSV file, of at most 1 GiB")
        with library_refusal(complaint):
            content = archive.read(tables[0])
        (table := Path(folder, "unzipped.csv")).write_bytes(content)
        yield table


class Arni(NetworkFormat):
    kind_name = "arni"
    suffixes = (".csv", ".zip")
    read = staticmethod(read)
    write = staticmethod(write)
