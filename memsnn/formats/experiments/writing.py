"""Descriptions as the text of an experiment file."""

import json
import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from memsnn.description import Description
from memsnn.parameters import declaration

_PREFIXES = dict(zip(range(-15, 10, 3), [*"fpnum", "", *"kMG"], strict=True))
_PREFIXED_UNITS = {"s": "s", "V": "V", "A": "A", "F": "F", "Hz": "Hz", "S": "S", "ohm": "Ohm"}
_COMMENT_COLUMN = 28


def document_text(description: Description, heading: str = "") -> str:
    """All of a `description` as TOML, with the meaning of each key, below a `heading`."""
    remarks = [_comment(line) for line in heading.splitlines()]
    return "\n".join([*remarks, "", *_table_lines(description, "")]).lstrip("\n") + "\n"


def waveforms_text(layer: Description) -> str:
    """The tables `pre` and `feedback` of a `layer`, to put into an experiment file."""
    lines = [_comment("Put these tables in place of those of your layer.")]
    for name in ("pre", "feedback"):
        if (table := getattr(layer, name)) is not None:
            lines += ["", f"[layer.{name}]", *_table_lines(table, f"layer.{name}")]
    return "\n".join(lines) + "\n"


def value_text(value: Any, unit: str = "") -> str:
    """A `value` on one line, exactly. A number in a common `unit` gets its prefix."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Description):
        value = value.table()
    if isinstance(value, Mapping):
        entries = [f"{_key(key)} = {value_text(each)}" for key, each in _given(value).items()]
        return f"{{ {', '.join(entries)} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(value_text(item, unit) for item in value)}]"
    if isinstance(value, float):
        return _quantity(float(value), unit)
    return (
        json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f").replace("\xa0", r"\u00a0")
    )


def _table_lines(description: Description, path: str) -> Iterator[str]:
    fields, below = type(description).model_fields, []
    for key, value in _given(description.table()).items():
        dotted = f"{path}.{_key(key)}".lstrip(".")
        if isinstance(value, Description):
            below.append((f"[{dotted}]", dotted, value))
        elif isinstance(value, tuple) and value and isinstance(value[0], Description):
            below += [(f"[[{dotted}]]", dotted, each) for each in value]
        else:
            declared = declaration(fields[key]) if key in fields else None
            meaning = fields[key].description if key in fields else None
            line = f"{_key(key)} = {_entry(key, value, declared.unit if declared else '')}"
            if meaning and "\n" in line:
                yield _comment(meaning)
            elif meaning:
                line = f"{line:{_COMMENT_COLUMN}}  {_comment(meaning)}"
            yield line
    for header, dotted, table in below:
        lines = list(_table_lines(table, dotted))
        if lines or table != fields[dotted.rpartition(".")[2]].get_default(
            call_default_factory=True
        ):
            yield from ("", header, *lines)


def _entry(key: str, value: Any, unit: str) -> str:
    if key == "patterns" and isinstance(value, np.ndarray) and value.ndim == 3:
        items = [_drawing(image) for image in value]
    elif key == "points" and isinstance(value, tuple):
        items = [f"[{', '.join(map(_quantity, point, 'sVs'))}]" for point in value]
    elif isinstance(value, np.ndarray) and value.ndim > 1:
        items = [value_text(row + 0) for row in value]  # true and false become 1 and 0
    else:
        return value_text(value, unit)
    return "\n".join(["[", *(f"    {item}," for item in items), "]"])


def _drawing(image: np.ndarray) -> str:
    return "\n    ".join(['"""', *("".join(np.where(row, "#", ".")) for row in image), '"""'])


def _quantity(number: float, unit: str) -> str:
    exact = Decimal(repr(number))  # decimal arithmetic reads it back as the very same float
    power = exact.adjusted() // 3 * 3
    if unit not in _PREFIXED_UNITS or not number or power not in _PREFIXES:
        return repr(number)
    if unit == "V" and abs(number) >= 0.1:
        power = max(power, 0)
    return f'"{exact.scaleb(-power).normalize():f} {_PREFIXES[power]}{_PREFIXED_UNITS[unit]}"'


def _given(table: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if value is not None}


def _key(key: str) -> str:
    return key if re.fullmatch(r"[\w-]+", key, re.ASCII) else value_text(key)


def _comment(words: str) -> str:
    return f"# {''.join(mark if mark.isprintable() else ' ' for mark in words)}".rstrip()
