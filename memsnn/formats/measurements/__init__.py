"""Measured I-V sweeps, pulse trains and retention curves. Each reader has a file of its own."""

from memsnn.formats.measurements.conditions import Conditions
from memsnn.formats.measurements.files import read_measurements, what_was_read
from memsnn.formats.measurements.reader import MeasurementReader
from memsnn.formats.measurements.records import Columns, Record

__all__ = [
    "Columns",
    "Conditions",
    "MeasurementReader",
    "Record",
    "read_measurements",
    "what_was_read",
]
