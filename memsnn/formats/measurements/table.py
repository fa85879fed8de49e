"""A sweep or a pulse train in a plain table: delimited text, a workbook or a .npy file."""

from pathlib import Path

from memsnn.formats.measurements.conditions import Conditions
from memsnn.formats.measurements.reader import MeasurementReader
from memsnn.formats.measurements.records import BARE_TRAINS, READINGS, SWEEPS, TRAINS, Record
from memsnn.formats.tables import read_columns


class TableReader(MeasurementReader):
    """A plain table bears no mark, so this reads whatever no other reader recognises."""

    kind_name = "table"

    def recognises(self, path: Path) -> bool:
        return False

    def read(self, path: Path, conditions: Conditions) -> list[Record]:
        if conditions.pulses is not None:
            return [Record(read_columns(path, *READINGS, BARE_TRAINS[0], unheaded=BARE_TRAINS))]
        scales = conditions.scales()
        return [Record(read_columns(path, *SWEEPS, *TRAINS, unheaded=SWEEPS, scales=scales))]
