"""The [stimulus] table, with the files that it names read in."""

from typing import Any

import numpy as np

from memsnn.description import Description
from memsnn.errors import InputError, suggestion, under_key
from memsnn.formats.aer import read_events
from memsnn.formats.experiments.references import References
from memsnn.formats.frames import read_frames
from memsnn.formats.patterns import read_patterns
from memsnn.formats.tables import read_columns
from memsnn.limits import MAX_REPEATED_PULSES
from memsnn.parameters import parameter
from memsnn.stimuli import Events, Frames, Patterns, Pulses, Stimulus
from memsnn.stimuli.patterns import is_art

_PULSE_COLUMNS = {"row": "", "start": "s", "stop": "s"}
_FILE_KEYS = {
    Frames: ["file"],
    Pulses: ["file", "repeats", "period"],
    Patterns: ["invert"],
    Events: ["file", "format", "binning"],
}


class _Repetition(Description):
    repeats: int = parameter(..., "", "How many times the pulses are given", at_least=1)
    period: float = parameter(
        ..., "s", "Time from the start of one repetition to that of the next", above=0
    )

    def of(self, once: Pulses) -> Pulses:
        if (count := self.repeats * max(1, len(once.row))) > MAX_REPEATED_PULSES:
            reason = f"makes {count:,} pulses, and the limit is {MAX_REPEATED_PULSES:,}"
            raise InputError(reason, "repeats")
        shifts = self.period * np.arange(self.repeats)[:, None]
        return once.replace(
            row=np.tile(once.row, self.repeats),
            start=(shifts + once.start).ravel(),
            stop=(shifts + once.stop).ravel(),
            duration=once.duration or shifts[-1, 0] + max(self.period, once.end),
        )


def read_stimulus(table: Any, references: References) -> Stimulus:
    if not isinstance(table, dict):
        return Stimulus.from_table(table)
    entries = dict(table)
    with under_key("kind"):
        kind = Stimulus.named(entries.pop("kind", None))
    file_keys = _FILE_KEYS.get(kind, [])
    known = [*file_keys, *kind.model_fields]
    for key in entries.keys() - known:
        raise InputError(f"unknown key; {suggestion(key, known)}", key)

    if kind is Events:
        return _events(entries, references)
    if kind is Patterns:
        invert = entries.pop("invert", False)
        if not isinstance(invert, bool):
            raise InputError("must be true or false", "invert")
        if "patterns" in entries:
            with under_key("patterns"):
                entries["patterns"] = _patterns(entries["patterns"], references, invert)
    elif "file" in file_keys and not entries.keys() & {"frames", *_PULSE_COLUMNS}:
        with under_key("file"):
            if "file" not in entries:
                raise InputError("is required")
            path = references.path(entries.pop("file"))
            if kind is Frames:
                entries = read_frames(path) | entries
            else:
                entries |= read_columns(path, _PULSE_COLUMNS)
    elif "file" in entries:
        raise InputError("give either a file or the values, not both", "file")
    if kind is Pulses and (repetition := {k: entries.pop(k) for k in file_keys if k in entries}):
        return _Repetition(**repetition).of(Pulses(**entries))
    return kind(**entries)


def _events(entries: dict[str, Any], references: References) -> Events:
    binning, format = entries.pop("binning", 1), entries.pop("format", None)
    if "file" in entries or "x" not in entries:
        with under_key("file"):
            if "file" not in entries:
                raise InputError("is required")
            size = {k: entries[k] for k in ("width", "height") if type(entries.get(k)) is int}
            recorded = read_events(references.path(entries.pop("file")), format=format, **size)
        entries = recorded.entries() | entries
    return Events(**entries).binned(binning)


def _patterns(given: Any, references: References, invert: bool) -> list[Any]:
    patterns: list[Any] = []
    for index, item in enumerate(given if isinstance(given, list) else [given]):
        with under_key(index):
            if isinstance(item, str) and "\n" not in item and not is_art(item):
                patterns.extend(read_patterns(references.path(item), invert))
            else:
                patterns.append(item)
    return patterns
