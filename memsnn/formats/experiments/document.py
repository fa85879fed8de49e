"""The tables of an experiment file, and changes to them by dotted key."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from memsnn.errors import InputError
from memsnn.formats.text import read_text
from memsnn.limits import MAX_NESTING

Table = dict[str, Any]

_REPEATED_TABLES = ("layer", "input", "population", "handler", "projection")


def read_document(path: Path) -> Table:
    text = read_text(path).replace("\xa0", " ")  # text copied from a web page
    try:
        document = tomllib.loads(text)
        _check_depth(document, MAX_NESTING)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}{_hint(text, str(error))}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path} nests too deeply, or holds a number too long to read") from None
    for key in _REPEATED_TABLES:
        if isinstance(document.get(key), dict):  # [layer] where [[layer]] is meant
            document[key] = [document[key]]
    return document


def _check_depth(value: Any, allowed: int) -> None:
    if isinstance(value, dict | list):
        if not allowed:
            raise RecursionError
        for item in value.values() if isinstance(value, dict) else value:
            _check_depth(item, allowed - 1)


def _hint(text: str, problem: str) -> str:
    place = re.search(r"line (\d+)", problem)
    line = text.split("\n")[int(place[1]) - 1].strip()[:80] if place else ""
    if re.search("[“”‘’«»]", line):
        return f"; use straight quotes in: {line}"
    if "\\" in line:
        return f"; write paths with forward slashes in: {line}"
    if re.search(r"=\s*[-+]?\d*,\d|=\s*[-+]?\.\d", line):
        return f"; write numbers as in 0.5, in: {line}"
    if re.search(r"=\s*[^\s\"'\[{]", line):
        return f'; text and values with units need quotes, as in "10 ms", in: {line}'
    return f", in: {line}" if line else ""


def parse_setting(setting: str) -> tuple[str, Any]:
    """KEY=VALUE from a command line. A value that is not TOML, such as 10ms, is text."""
    key, equals, text = setting.partition("=")
    if not equals or not key.strip():
        raise InputError(f"expected KEY=VALUE, as in layer.0.neuron.v_th=2mV, not {setting!r}")
    return key.strip(), parse_value(text)


def parse_choices(setting: str) -> tuple[str, list[Any]]:
    """KEY=A,B,C. A comma inside brackets or quotes belongs to its value."""
    key, _, text = setting.partition("=")
    texts, depth, quote = [""], 0, ""
    for mark in text:
        quote = ("" if mark == quote else quote) if quote else mark * (mark in "\"'")
        depth += 0 if quote else (mark in "[{(") - (mark in "]})")
        if mark == "," and not depth and not quote:
            texts.append("")
        else:
            texts[-1] += mark
    if not key.strip() or not all(map(str.strip, texts)):
        raise InputError(f"expected KEY=A,B,C, as in layer.0.alpha=0,0.5,1, not {setting!r}")
    return key.strip(), list(map(parse_value, texts))


def parse_value(text: str) -> Any:
    text = text.strip()
    try:
        return tomllib.loads(f"value = {text.lower() if text in ('True', 'False') else text}")[
            "value"
        ]
    except (ValueError, RecursionError):
        return text


def apply_changes(document: Table, changes: Mapping[str, Any]) -> None:
    """Set each dotted key, making the tables on the way. A list takes an index or a name."""
    for key, value in changes.items():
        holder, place = holder_of(document, key)
        holder[place] = value


def holder_of(document: Table, key: str) -> tuple[Any, Any]:
    """The table or list of a `document` that holds a dotted `key`, and the key's place in it."""
    *parents, last = parts = key.split(".", MAX_NESTING)
    holder: Any = document
    for depth, part in enumerate(parents):
        place = _place(holder, part, parts[:depth])
        holder = holder[place] if isinstance(holder, list) else holder.setdefault(place, {})
    return holder, _place(holder, last, parents)


def _place(holder: Any, part: str, parents: list[str]) -> Any:
    key = ".".join(parents)
    if isinstance(holder, dict):
        return part
    if not isinstance(holder, list):
        raise InputError(f"is a value, so it has no {part!r}", key)
    names = [item.get("name") if isinstance(item, dict) else None for item in holder]
    if part.isdecimal() and int(part) < len(holder):
        return int(part)
    if part in names:
        return names.index(part)
    reason = f"has {len(holder)} entries and none is {part!r}; count from 0, as in {key}.0"
    raise InputError(reason, key)
