"""Bytes and text from a user's file, in whatever encoding an editor saved it."""

import codecs
import json
import re
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from memsnn.errors import InputError

LARGEST_FILE = 2**30

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_SAMPLE = 2**16


def read_bytes(path: Path) -> bytes:
    """The content of a file of at most `LARGEST_FILE` bytes."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder; name a file in it")
        if path.stat().st_size <= LARGEST_FILE:
            with path.open("rb") as file:
                content = file.read(LARGEST_FILE + 1)  # a pipe does not tell its size
            if len(content) <= LARGEST_FILE:
                return content
    except FileNotFoundError:
        raise InputError(f"{path}: no such file; {_near_name(path)}") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None
    raise InputError(f"{path} is over the limit of {LARGEST_FILE / 2**30:g} GiB for an input file")


def read_text(path: Path) -> str:
    """The text of a file, without a byte-order mark and with LF line ends."""
    try:
        text = _decode(read_bytes(path))
    except UnicodeDecodeError as error:
        raise InputError(
            f"{path} is not valid {error.encoding} at byte {error.start}; save it as UTF-8 text"
        ) from None
    text = text.lstrip("\ufeff").removesuffix("\x1a")  # DOS tools end a file with Ctrl-Z
    if "\0" in text or _CONTROL.search(text, 0, _SAMPLE):
        raise InputError(f"{path} is a binary file; save it as UTF-8 text")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_json(path: Path) -> dict[str, Any]:
    """The object in a JSON file."""
    text = read_text(path)
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is cut short, or is not JSON ({error})") from None
    if not isinstance(content, dict):
        raise InputError(f"{path} must hold a JSON object")
    return content


def _decode(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return content.decode(encoding)
    sample = content[:_SAMPLE]
    # In UTF-16, every other byte of digits and Latin letters is NUL.
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if abs(even - odd) > len(sample) / 8:
        return content.decode("utf-16-be" if even > odd else "utf-16-le")
    with suppress(UnicodeDecodeError):
        return content.decode("utf-8")
    # Cyrillic letters stand beside each other; accented Latin ones stand beside plain ones.
    cyrillic = len(re.findall(rb"[\xc0-\xff]{2}", sample))
    latin = len(re.findall(rb"[A-Za-z][\xc0-\xff]|[\xc0-\xff][A-Za-z]", sample))
    return content.decode("cp1251" if cyrillic > latin else "cp1252", errors="replace")


def _near_name(path: Path) -> str:
    with suppress(OSError):
        names = {entry.name.lower(): entry.name for entry in path.parent.iterdir()}
        if near := get_close_matches(path.name.lower(), names, n=1, cutoff=0.7):
            return f"did you mean {names[near[0]]!r}?"
    return "check the path"
