"""The measurements of one device, from its files."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from memsnn.devices import Measurement
from memsnn.errors import InputError, in_file, under_key, warn
from memsnn.formats.measurements.conditions import Conditions
from memsnn.formats.measurements.reader import MeasurementReader, reader_for


def read_measurements(
    paths: Sequence[str | Path],
    *,
    reader: str | type[MeasurementReader] | None = None,
    **conditions: Any,
) -> list[Measurement]:
    """The measurements of one device, from the files at `paths`.

    Each file goes to the reader that recognises it, unless `reader` gives one, by name or as a
    class. The `conditions` say what the files do not; their keywords are those of `Conditions`.
    """
    given, found = Conditions(**conditions), list[tuple[Measurement, tuple[str, ...]]]()
    with under_key("reader"):
        kind = None if reader is None else MeasurementReader.named(reader)
    if np.array(given.period).size not in (1, len(paths)):
        raise InputError(f"give one for all files, or {len(paths)}", "period")
    periods = np.broadcast_to(np.array(given.period), len(paths))
    for name, period in zip(paths, periods, strict=True):
        path = Path(name).expanduser()
        found += _read_file(path, (kind or reader_for(path))(), given.replace(period=period))
    wirings = {probes for _, probes in found}
    measurements = []
    for measurement, probes in found:
        is_swapped = probes[::-1] in wirings and probes[::-1] < probes
        if is_swapped:
            warn(f"{measurement.name}: its probes are swapped, so its signs are turned")
        measurements.append(measurement.reversed() if is_swapped else measurement)
    return measurements


def _read_file(
    path: Path, reader: MeasurementReader, given: Conditions
) -> Iterator[tuple[Measurement, tuple[str, ...]]]:
    records = reader.read(path, given)
    with in_file(path):
        if not records:
            raise InputError(f"holds nothing that the reader {reader.kind_name} can read")
        for number, record in enumerate(records, 1):
            name = path.name + (f" ({number})" if len(records) > 1 else "")
            yield record.measurement(name, given), record.probes
