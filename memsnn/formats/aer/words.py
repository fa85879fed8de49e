"""40-bit address-event words, as bytes or as hex text.

A word holds, from its highest bit: 8 bits of x, 8 of y, the polarity, and 23 of microseconds.
"""

import re
from contextlib import suppress

import numpy as np

from memsnn.errors import InputError, suggestion, warn
from memsnn.formats.aer.reader import EventReader, Recording, whole_records
from memsnn.formats.text import read_text
from memsnn.parameters import Integers
from memsnn.stimuli import Events

_BYTES = 5
_WORD = np.dtype((np.uint8, _BYTES))
_SHIFTS = 8 * np.arange(_BYTES)[::-1]
_PERIOD = 2**23
_DISORDER = 100_000  # a time that falls by fewer microseconds is out of order, and has not wrapped
_MARKER_ROW, _MARKER_TICKS = 240, 2**13  # N-MNIST's camera has the rows 0 to 239
_USUAL_SIDES = (28, 34)  # the trajectories' and N-MNIST's
_SAMPLE = 10_000
_FORMATS = ("binary", "hex")
_COMMENT = re.compile(r"(#|//).*")
_DECORATION = re.compile(r"\b0[xX]|[\s,;\"]+")
_DECIMAL_ROW = re.compile(r"\W*(\d+[\s,;\"]+){3}\d+\W*")


class BinaryWords(EventReader):
    kind_name = "binary"
    is_unmarked = True

    def recognises(self) -> bool:
        """Words have no signature, but other data read as words repeat, or have no steady clock."""
        words = np.frombuffer(self.content, _WORD, len(self.content) // _BYTES)
        words = words[words[:, 1] != _MARKER_ROW]
        sample = words[:_SAMPLE]
        if not len(words) or 4 * len(np.unique(sample, axis=0)) < len(sample):
            return False
        wraps = np.count_nonzero(np.diff(_ticks(words)) < -_DISORDER)
        # Events seconds apart wrap often too. Then only the bytes of the time use their high bit.
        is_sparse = words[:, :2].max() < 128 and (words[:, 3:] >= 128).mean(axis=0).min() > 0.2
        return bool(wraps <= 1 + len(words) / 20 or is_sparse)

    def read(self) -> Recording:
        return _decoded(self, self.content)


class HexWords(EventReader):
    kind_name = "hex"
    is_unmarked = True

    def recognises(self) -> bool:
        """Damaged text counts as text too, so that it is refused rather than taken for bytes."""
        with suppress(InputError):
            sample = _COMMENT.sub("", read_text(self.path)[:_SAMPLE])
            return len(re.findall(r"[ -~\s]", sample)) >= 0.9 * len(sample)
        return False

    def read(self) -> Recording:
        lines = dict(enumerate(_COMMENT.sub("", read_text(self.path)).split("\n"), 1))
        digits = {key: kept for key, line in lines.items() if (kept := _DECORATION.sub("", line))}
        if digits and all(_DECIMAL_ROW.fullmatch(lines[number]) for number in digits):
            raise InputError(
                f"{self.path} is a table of decimal numbers, not of hex words; "
                "save its columns as a NumPy array with the fields x, y, t and p"
            )
        lengths = [len(line) for line in digits.values()]
        is_dump = len(set(lengths[:-1])) == 1 and lengths[0] % 16 == 0  # cut at a width
        for number, line in digits.items():
            if not re.fullmatch("[0-9a-fA-F]*", line) or len(line) % (2 if is_dump else 2 * _BYTES):
                raise InputError(
                    f"{self.path}, line {number}: "
                    f"expected ten hex digits for each event, not {line[:40]!r}"
                )
        return _decoded(self, bytes.fromhex("".join(digits.values())))


def _decoded(reader: EventReader, content: bytes) -> Recording:
    words = whole_records(reader.path, content, _WORD)
    is_marker = _markers(reader, words)
    added = _MARKER_TICKS * np.cumsum(is_marker)[~is_marker]
    words = words[~is_marker]
    needed = int(words[:, :2].max(initial=0)) + 1
    side = next((side for side in _USUAL_SIDES if needed <= side), None)
    ticks = _unwrapped(_ticks(words)) + added
    return Recording(words[:, 0], words[:, 1], words[:, 2] >> 7, ticks, side, side)


def _markers(reader: EventReader, words: np.ndarray) -> np.ndarray:
    """Which words mark an overflow of the clock. A field that has their row has none."""
    is_tall = isinstance(reader.height, int | np.integer) and reader.height > _MARKER_ROW
    if is_tall or words[:, 1].max(initial=0) > _MARKER_ROW:
        return np.zeros(len(words), bool)
    is_marker = words[:, 1] == _MARKER_ROW
    if is_marker.any() and _ticks(words[~is_marker]).max(initial=_PERIOD) >= _MARKER_TICKS:
        warn(
            f"{reader.path}: {is_marker.sum():,} words with y = {_MARKER_ROW} are taken for "
            "overflows of the clock, as in N-MNIST; if they are events, give the height"
        )
    return is_marker


def _ticks(words: np.ndarray) -> Integers:
    high, middle, low = words[:, 2:].T.astype(np.int64)
    return (high & 127) << 16 | middle << 8 | low


def _unwrapped(ticks: Integers) -> Integers:
    gaps = (np.diff(ticks) + _DISORDER) % _PERIOD - _DISORDER
    unwrapped = np.cumsum(np.concatenate([ticks[:1], gaps]))
    return unwrapped + _PERIOD * (unwrapped.min(initial=0) < 0)


def encoded(events: Events, format: str) -> bytes:
    """The content of a file of that `format` with the `events`, sorted by time."""
    if format not in _FORMATS:
        raise InputError(f"{format!r} is unknown; {suggestion(str(format), _FORMATS)}", "format")
    order = np.argsort(events.time, kind="stable")
    ticks = np.rint(events.time[order] * 1e6).astype(np.int64)
    if max(events.x.max(initial=0), events.y.max(initial=0)) > 255:
        raise InputError("a word holds x and y up to 255; merge pixels with `binned` first")
    if np.any(_unwrapped(ticks % _PERIOD) != ticks):
        longest = (_PERIOD - _DISORDER) / 1e6
        raise InputError(
            f"a word's time wraps, so it cannot hold a silence of over {longest:.2f} s"
        )
    if events.y.max(initial=0) == _MARKER_ROW:
        warn(f"y = {_MARKER_ROW} also marks an overflow of the clock; give the height on reading")
    words = (events.x << 32 | events.y << 24 | events.polarity << 23)[order] | ticks % _PERIOD
    content = (words[:, None] >> _SHIFTS).astype(np.uint8).tobytes()
    return f"{content.hex(chr(10), _BYTES)}\n".encode() if format == "hex" else content
