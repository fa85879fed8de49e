"""The measurements of one device, from its files."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from memsnn.devices import Measurement
from memsnn.errors import InputError, in_file, under_key, warn
from memsnn.formats.measurements.conditions import Conditions
from memsnn.formats.measurements.each_file import for_each_file
from memsnn.formats.measurements.reader import MeasurementReader, reader_for

Reader = str | type[MeasurementReader] | None

_SHOWN = 6


def read_measurements(
    paths: Sequence[str | Path], *, reader: Reader | Sequence[Reader] = None, **conditions: Any
) -> list[Measurement]:
    """Read I-V sweeps, pulse trains and retention curves from instruments' files.

    Args:
        paths: The files.
        reader: The name or the class of their reader; by default the one that recognises each.
        **conditions: What the files do not say, with the keys of `Conditions`. Each, like `reader`,
            is one value for all files, or a list with a value or None for each.

    Returns:
        A measurement for each run in the files.
    """
    found = list[tuple[Measurement, tuple[str, ...]]]()
    paths = [paths] if isinstance(paths, str | Path) else paths
    Conditions.check_keys(conditions)
    settings = for_each_file(conditions | {"reader": reader}, len(paths)) if paths else []
    for name, own in zip(paths, settings, strict=True):
        path = Path(name).expanduser()
        with under_key("reader"):
            kind = MeasurementReader.named(own.pop("reader")) if "reader" in own else None
        given = Conditions(**own)
        found += _read_file(path, (kind or reader_for(path))(), given)
    wirings = {probes for _, probes in found}
    measurements = []
    for measurement, probes in found:
        if probes[::-1] in wirings and probes[::-1] < probes:
            warn(f"{measurement.name}: its probes are swapped, so its signs are turned")
            source = f"{measurement.source}\n  signs turned, since the probes are swapped"
            measurement = measurement.reversed().replace(source=source)
        measurements.append(measurement)
    return measurements


def what_was_read(measurements: Sequence[Measurement]) -> str:
    """Report the columns, units, points and ranges that were read from files.

    Args:
        measurements: What `read_measurements` returned.

    Returns:
        Text that covers the first six runs of each file.
    """
    sources = [each.source for each in measurements if each.source]
    # Every file is shown, however many runs the ones before it have.
    seen = Counter[str]()
    shown = []
    for source in sources:
        file = source.partition(":")[0].partition(" (")[0]
        seen[file] += 1
        shown += [source] * (seen[file] <= _SHOWN)
    more = [f"{file}: {n - _SHOWN} more runs" for file, n in seen.items() if n > _SHOWN]
    return "\n".join(shown + more)


def _read_file(
    path: Path, reader: MeasurementReader, given: Conditions
) -> Iterator[tuple[Measurement, tuple[str, ...]]]:
    records = reader.read(path, given)
    if not records:
        raise InputError(f"{path}: holds nothing that the reader {reader.kind_name} can read")
    if (given.columns or given.sheet) and not any(record.origin.lines for record in records):
        warn(f"{path}: the reader {reader.kind_name} may not heed --column and --sheet")
    labels = Counter(record.origin.label for record in records)
    for number, record in enumerate(records, 1):
        label = record.origin.label
        if not label or labels[label] > 1:
            label = f"{label}, {number}" if label else str(number)
        run = f" ({label})" * (len(records) > 1)
        with in_file(f"{path}{run}"):
            measurement = record.measurement(path.name + run, given)
        head, _, rest = measurement.source.partition("\n")
        sheet = f", from {record.origin.label}" * bool(record.origin.label and not run)
        source = f"{head}{sheet}, by the reader {reader.kind_name}\n{rest}".strip()
        yield measurement.replace(source=source), record.probes
