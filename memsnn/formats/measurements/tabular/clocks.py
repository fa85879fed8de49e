"""Times that are written as a clock shows them."""

import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from memsnn.parameters import Floats

_STAMP = re.compile(r"(?:([\d./-]+)[ T])?(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)Z?")
_DAY = 86400.0


def elapsed(cells: Sequence[str]) -> Floats | None:
    """The seconds since the first of the `cells`, if all are stamps that can be read one way."""
    stamps = []
    for cell in cells:
        if not (match := _STAMP.fullmatch(cell)):
            return None
        stamps.append(match.groups(""))
    if not stamps:
        return None
    parts = [[float(part.replace(",", ".")) for part in stamp[1:]] for stamp in stamps]
    seconds = np.array(parts) @ [3600.0, 60.0, 1.0]
    dates = [stamp[0] for stamp in stamps]
    if not any(dates):  # a run may pass midnight
        seconds += _DAY * np.cumsum(np.diff(seconds, prepend=0) < -_DAY / 2)
    elif len(set(dates)) > 1:
        try:
            days = np.array([date.fromisoformat(each).toordinal() for each in dates])
        except ValueError:  # 01/02/2024 is in January or in February
            return None
        seconds += _DAY * (days - days[0])
    return seconds - seconds[0]
