"""Measured I-V sweeps and pulse trains. Each reader has a file of its own."""

from memsnn.formats.measurements.conditions import Conditions
from memsnn.formats.measurements.files import read_measurements
from memsnn.formats.measurements.reader import MeasurementReader
from memsnn.formats.measurements.records import Columns, Record

__all__ = ["Columns", "Conditions", "MeasurementReader", "Record", "read_measurements"]
