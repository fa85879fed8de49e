"""Events in NumPy's files, as the library tonic keeps them."""

from io import BytesIO

import numpy as np

from memsnn.errors import InputError, in_file, warn
from memsnn.formats.aer.reader import EventReader, Recording
from memsnn.formats.parsing import library_refusal
from memsnn.formats.structure import numbers, whole_numbers
from memsnn.limits import MAX_DURATION

_SPELLINGS = {
    "x": ("x",),
    "y": ("y",),
    "t": ("t", "ts", "timestamp", "timestamps"),
    "p": ("p", "on", "pol", "polarity"),
}


class NumpyEvents(EventReader):
    """A .npy or .npz file with the fields, or the arrays, x, y, p and t in microseconds."""

    kind_name = "numpy"

    def recognises(self) -> bool:
        return self.content.startswith((b"\x93NUMPY", b"PK\x03\x04"))

    def read(self) -> Recording:
        with library_refusal(f"{self.path} is damaged, or is no NumPy file of numbers"):
            stored = np.load(BytesIO(self.content), allow_pickle=False)
            arrays = {"": stored} if isinstance(stored, np.ndarray) else dict(stored)
        with in_file(self.path):
            found = self._recording(self.columns({k: np.asarray(v) for k, v in arrays.items()}))
        is_calendar_time = found.microseconds.max(initial=0) > 1e6 * MAX_DURATION
        return found.from_first_event() if is_calendar_time else found

    def columns(self, arrays: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        tables = [key for key, each in arrays.items() if each.dtype.names]
        if len(tables) > 1:
            raise InputError(f"holds several tables ({', '.join(tables)}); save one to a file")
        if tables:
            table = arrays.pop(tables[0])
            return arrays | {key: table[key] for key in table.dtype.names or ()}
        if len(arrays) == 1:
            raise InputError(
                "its columns have no names, so their order and the unit of time are unknown. Save "
                "an array with the fields x, y, t and p; or, for rows of x, y, p and milliseconds "
                'as in tonic\'s DVS Gesture, give format = "dvs-gesture"'
            )
        return arrays

    def _recording(self, columns: dict[str, np.ndarray]) -> Recording:
        found, listed = {}, ", ".join(columns) or "none"
        for key, spellings in _SPELLINGS.items():
            if name := next((each for each in columns if each.lower() in spellings), None):
                found[key] = columns.pop(name)
            elif key == "y":  # a cochlea has one row
                found[key] = np.zeros(found["x"].shape, int)
            else:
                raise InputError(f"needs the fields x, y, t and p, but has {listed}")
        if columns:
            warn(f"{self.path}: {', '.join(columns)} is not read")
        if np.any(numbers(found["t"], "t") != np.round(1.0 * found["t"])):
            raise InputError("expected whole microseconds; multiply seconds by 1e6 and round", "t")
        x, y, time, polarity = (whole_numbers(found[key], key) for key in "xytp")
        if x.ndim != 1 or not x.shape == y.shape == time.shape == polarity.shape:
            raise InputError("x, y, t and p must be lists of one length")
        is_signed = np.all(np.abs(polarity) == 1)
        return Recording(x, y, polarity > 0 if is_signed else polarity, time)


class DvsGesture(NumpyEvents):
    """Rows of x, y, p and milliseconds. Nothing in such a file says so, so the user must."""

    kind_name = "dvs-gesture"

    def recognises(self) -> bool:
        return False

    def columns(self, arrays: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        if list(arrays) != [""] or arrays[""].shape[1:] != (4,):
            raise InputError("expected a .npy file of four columns")
        x, y, polarity, time = numbers(arrays[""], "rows").T
        return {"x": x, "y": y, "p": polarity, "t": np.rint(1e3 * time.astype(float))}

    def read(self) -> Recording:
        return super().read()._replace(width=128, height=128)
