"""iniVation's AEDAT: version 4 through its library, and version 2 as jAER writes it."""

import re

import numpy as np

from memsnn.errors import InputError, warn
from memsnn.extras import optional
from memsnn.formats.aer.reader import EventReader, Recording, decoding, whole_records

_SIGNATURE = b"#!AER-DAT"
_HEADER = re.compile(rb"(?:#[^\x00-\x08\n\x0e-\x1f]+\n)*")
_END_OF_HEADER = re.compile(rb"#End Of ASCII Header\r?\n")
_RECORD = np.dtype([("address", ">u4"), ("time", ">u4")])
_DVS128 = re.compile("dvs128|tmpdiff128")
_DAVIS_SIZES = {
    "davis128": (128, 128),
    "davis208": (208, 192),
    "davis240": (240, 180),
    "davis346": (346, 260),
    "davis640": (640, 480),
}
_NO_DAVIS_EVENT = 1 << 31 | 1 << 10  # a sample of a frame or of the inertial unit; a trigger
_SET_BACK = 100_000  # microseconds; a smaller fall is disorder


class Aedat(EventReader):
    """The camera's clock starts long before a recording, so times count from the first event."""

    kind_name = "aedat"

    def recognises(self) -> bool:
        return self.content.startswith(_SIGNATURE)

    def read(self) -> Recording:
        if not self.recognises():
            raise InputError(f"{self.path} does not begin with {_SIGNATURE.decode()}")
        version = self.content[len(_SIGNATURE) :][:3].decode("latin1")
        if version not in ("2.0", "4.0"):
            raise InputError(f"{self.path} is AEDAT {version}; only AEDAT 2.0 and 4.0 are read")
        return (self._version_2() if version == "2.0" else self._version_4()).from_first_event()

    def _version_4(self) -> Recording:
        aedat = optional("aedat", "events", f"reading {self.path}")
        with decoding(self.path):
            decoder = aedat.Decoder(str(self.path))
            streams = decoder.id_to_stream()
            first = min((k for k, each in streams.items() if each["type"] == "events"), default=-1)
            packets = [packet["events"] for packet in decoder if packet["stream_id"] == first]
        if not packets:
            raise InputError(f"{self.path} holds no events")
        if others := [each["type"] for key, each in streams.items() if key != first]:
            warn(f"{self.path}: its further streams are not read ({', '.join(sorted(others))})")
        events, size = np.concatenate(packets), (streams[first]["width"], streams[first]["height"])
        return Recording(events["x"], events["y"], events["on"], events["t"], *size)

    def _version_2(self) -> Recording:
        """jAER mirrors x, and counts y from the bottom."""
        lines = (_HEADER.match(self.content) or [b""])[0]
        header = lines[: end.end()] if (end := _END_OF_HEADER.search(lines)) else lines
        records = whole_records(self.path, self.content[len(header) :], _RECORD)
        if not len(records):
            raise InputError(f"{self.path} is AEDAT 2.0, but holds no events")
        address, text = records["address"].astype(np.int64), header.decode("latin1")
        if _DVS128.search(chip := self._chip(text, address)):
            is_event, (width, height) = address < 1 << 15, (128, 128)
            x, y, polarity = address >> 1 & 127, address >> 8 & 127, 1 - (address & 1)
        else:
            is_event, (width, height) = address & _NO_DAVIS_EVENT == 0, self._davis_size(chip)
            x, y, polarity = address >> 12 & 1023, address >> 22 & 511, address >> 11 & 1
        if others := np.count_nonzero(~is_event):
            warn(f"{self.path}: {others:,} triggers and samples of frames or motion are not read")
        x, y = width - 1 - x[is_event], height - 1 - y[is_event]
        if np.any(x < 0) or np.any(y < 0):
            raise InputError(f"{self.path} has events outside its {width} x {height} pixels")
        times = self._microseconds(text, records["time"][is_event])
        return Recording(x, y, polarity[is_event], times, width, height)

    def _chip(self, header: str, address: np.ndarray) -> str:
        if named := re.search(r"AEChip:[ \t]*(\S+)", header):
            return named[1].rpartition(".")[2].lower()
        if address.max() < 1 << 16:
            warn(f"{self.path} names no chip; its addresses are read as those of a DVS128")
            return "dvs128"
        return ""

    def _davis_size(self, chip: str) -> tuple[int, int]:
        if known := [size for name, size in _DAVIS_SIZES.items() if name in chip]:
            return known[0]
        if self.width and self.height and ("davis" in chip or not chip):
            return self.width, self.height
        raise InputError(
            f"{self.path} is from {f'the chip {chip!r}' if chip else 'an unnamed chip'}. memsnn "
            "knows the addresses of the DVS128 and of the DAVIS; for a DAVIS, give width and height"
        )

    def _microseconds(self, header: str, ticks: np.ndarray) -> np.ndarray:
        gaps = np.diff(ticks.astype(np.uint32), prepend=ticks[:1]).astype(np.int32)  # it wraps
        if len(falls := np.flatnonzero(gaps < -_SET_BACK)):
            warn(f"{self.path}: the clock is set back at event {falls[0]:,}; time goes on instead")
            gaps[falls] = 0
        tick = re.search(r"Timestamps tick:? *(?:is )?(\d+(?:\.\d+)?) *us", header)
        return np.cumsum(gaps, dtype=np.int64) * (float(tick[1]) if tick else 1)
