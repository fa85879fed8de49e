"""Camera events in files, with a reader for each family of formats."""

from memsnn.formats.aer.files import read_events, write_events
from memsnn.formats.aer.reader import EventReader, Recording

__all__ = ["EventReader", "Recording", "read_events", "write_events"]
