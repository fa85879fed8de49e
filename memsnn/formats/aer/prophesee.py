"""Prophesee's DAT and RAW files, decoded by the library faery."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, ClassVar

import numpy as np

from memsnn.errors import InputError, warn
from memsnn.extras import optional
from memsnn.formats.aer.reader import EventReader, Recording, decoding, whole_records

_HEADER = re.compile(rb"(?:% ?[A-Za-z][^\x00-\x08\n\x0e-\x1f]{2,}\n)*")
_END_OF_HEADER = re.compile(rb"% end\r?\n")
_DAT_OPENINGS = (b"\x00\x08", b"\x0c\x08")  # the two types of pixel events, and their size
_ANY_SIZE = (2**14, 2**14)  # `Events` checks the real one
_WRAP = 10  # either part of EVT 3's time may fall by this much without having wrapped


class _Prophesee(EventReader):
    """Both begin with lines of text after a per cent sign."""

    @cached_property
    def header(self) -> str:
        lines = (_HEADER.match(self.content) or [b""])[0]
        kept = lines[: end.end()] if (end := _END_OF_HEADER.search(lines)) else lines
        return kept.decode("latin1").lower()

    @property
    def body(self) -> bytes:
        return self.content[len(self.header) :]

    @property
    def encoding(self) -> str | None:
        """Such as "evt2" or "evt21", if the header names one."""
        named = re.search(r"^% ?(?:evt +|format +evt)(\d)\.?([1-9]?)", self.header, re.MULTILINE)
        return f"evt{named[1]}{named[2]}" if named else None

    @property
    def size(self) -> tuple[int | None, int | None]:
        if both := re.search(r"geometry +(\d{1,9})x(\d{1,9})", self.header):
            return int(both[1]), int(both[2])
        width, height = (
            re.search(rf"[% ;]{key}[ =]+(\d{{1,9}})", self.header) for key in ("width", "height")
        )
        return (int(width[1]), int(height[1])) if width and height else (None, None)

    @contextmanager
    def library(self, body: bytes) -> Iterator[tuple[Any, Path]]:
        """faery, and a file of the `body` alone: it can miss where a header ends."""
        faery = optional("faery", "events", f"reading {self.path}")
        with TemporaryDirectory() as folder:
            (bare := Path(folder) / "events").write_bytes(body)
            with decoding(self.path):
                yield faery, bare

    def joined(self, packets: list[np.ndarray], polarity: str) -> Recording:
        if not packets:
            raise InputError(f"{self.path} holds no events")
        events = np.concatenate(packets)
        return Recording(events["x"], events["y"], events[polarity], events["t"], *self.size)


class Dat(_Prophesee):
    kind_name = "dat"

    def recognises(self) -> bool:
        """It also takes a header that no other reader knows, to say what is wrong with it."""
        is_raw = self.encoding in ("evt2", "evt3") and "data file containing" not in self.header
        return bool(self.header) and not is_raw

    def read(self) -> Recording:
        body = self.body
        if body[:2] not in _DAT_OPENINGS:
            if self.encoding:
                raise InputError(f"{self.path} is in {self.encoding}; only evt2 and evt3 are read")
            raise InputError(
                f"{self.path} is no DAT file of pixel events, and its header names no encoding; "
                'if it is one of Prophesee\'s RAW files, give format = "evt2" or "evt3"'
            )
        ticks = whole_records(self.path, body[2:], np.dtype(("<u4", 2)))[:, 0]
        if early := np.count_nonzero(np.diff(ticks).astype(np.int32) < 0):
            warn(f"{self.path}: {early:,} events are out of order, and take the time before them")
        version = "dat1" if re.search(r"% ?version +[01]\b", self.header) else "dat2"
        with (
            self.library(body) as (faery, bare),
            faery.dat.Decoder(bare, _ANY_SIZE, version) as dat,
        ):
            packets = list(dat)
        return self.joined(packets, "payload")


class Evt2(_Prophesee):
    """The camera's clock starts long before a recording, so times count from the first event."""

    kind_name = "evt2"
    word: ClassVar[np.dtype] = np.dtype("<u4")
    event_types: ClassVar[tuple[int, ...]] = (0, 1)
    high_time, other = 8, 14
    """Two more of the types that the highest four bits of a word give."""

    def recognises(self) -> bool:
        return self.encoding == self.kind_name

    def read(self) -> Recording:
        if self.encoding not in (None, self.kind_name):
            raise InputError(f"{self.path} is in {self.encoding}, not in {self.kind_name}")
        words, shift = whole_records(self.path, self.body, self.word), 8 * self.word.itemsize - 4
        types = words >> shift
        first = int(np.argmax(types == self.high_time)) if len(words) else 0
        if early := np.count_nonzero(np.isin(types[:first], self.event_types)):
            warn(f"{self.path}: {early:,} words before the first time stamp are not read")
        opening = np.array([self.other << shift], self.word)  # cannot be taken for a header
        body = opening.tobytes() + self.mended(words[first:]).tobytes()
        with (
            self.library(body) as (faery, bare),
            faery.evt.Decoder(bare, _ANY_SIZE, self.kind_name) as raw,
        ):
            packets = list(raw)
        if triggers := sum(len(each.get("triggers", ())) for each in packets):
            warn(f"{self.path}: {triggers:,} triggers are not read")
        events = [each["events"] for each in packets if "events" in each]
        return self.joined(events, "on").from_first_event()

    def mended(self, words: np.ndarray) -> np.ndarray:
        """The `words` as faery needs them. It would take any fall of the high time for a wrap."""
        gaps = np.diff(words[words >> 28 == self.high_time].astype(np.int64))
        if np.any((gaps < 0) & (gaps > -(2**27))):
            raise InputError(f"{self.path} is damaged: its clock runs backwards")
        return words


class Evt3(Evt2):
    kind_name = "evt3"
    word = np.dtype("<u2")
    event_types = (2, 4, 5)
    low_time = 6

    def mended(self, words: np.ndarray) -> np.ndarray:
        """faery expects the 12 bits of the high time to start low, and to wrap from 4095 to 0."""
        places, mark = np.flatnonzero(words >> 12 == self.high_time), self.high_time << 12
        if len(places) == 1:  # the library expelliarmus writes one, and lets the low time wrap
            lows = np.flatnonzero(words >> 12 == self.low_time)
            wraps = lows[1:][np.diff(words[lows].astype(int)) < -_WRAP]
            if len(wraps):
                warn(f"{self.path} has only 12 bits of time, which cannot show a silence of 4 ms")
            words = np.insert(words, wraps, mark | (words[0] + 1 + np.arange(len(wraps))) % 4096)
            places = np.flatnonzero(words >> 12 == self.high_time)
        times = words[places].astype(int)
        times, words = (times - times[:1]) % 4096, words.copy()
        words[places] = mark | times
        wraps = places[1:][np.diff(times) < -_WRAP]
        return np.insert(words, np.repeat(wraps, 2), np.tile([mark | 4095, mark], len(wraps)))
