"""Patterns from drawings in text, tables and images."""

import re
from io import BytesIO
from pathlib import Path

import numpy as np

from memsnn.errors import InputError, in_file
from memsnn.formats.parsing import library_refusal
from memsnn.formats.tables import read_matrix
from memsnn.formats.tables.binary import read_npy
from memsnn.formats.text import read_bytes, read_text
from memsnn.limits import MAX_ROWS
from memsnn.parameters import Booleans
from memsnn.stimuli.framed import open_gates
from memsnn.stimuli.patterns import from_art, is_art

_IMAGES = {
    ".bmp",
    ".gif",
    ".jpeg",
    ".jpg",
    ".pbm",
    ".pgm",
    ".png",
    ".ppm",
    ".tif",
    ".tiff",
    ".webp",
}


def read_patterns(path: Path, invert: bool = False) -> list[Booleans]:
    """The one or more patterns in a file. `invert` swaps open and closed."""
    suffix = path.suffix.lower()
    if suffix in _IMAGES:
        patterns = [_read_image(path)]
    elif suffix == ".npy" and (stack := read_npy(path)).ndim == 3:
        with in_file(path):
            patterns = list(open_gates(stack))
    elif suffix not in (".npy", ".xlsx") and _is_drawn(text := read_text(path).strip()):
        with in_file(path):
            patterns = [from_art(art) for art in re.split(r"\n\s*\n", text)]
    else:
        patterns = [read_matrix(path) > 0]
    return [pattern ^ invert for pattern in patterns]


def _is_drawn(text: str) -> bool:
    """Whether text is a drawing rather than a table. 0110 is drawn, and 0.0 1.0 is not."""
    if re.search(r"\d", text):
        return is_art(text) and re.fullmatch(r"[01]{2,}(\s*\n\s*[01]+)*", text) is not None
    return bool(text) and "," not in text and any(map(is_art, text.split("\n")))


def _read_image(path: Path) -> Booleans:
    """Bright is open. Where parts are transparent, what is painted is open."""
    from PIL import Image, ImageOps

    content = BytesIO(read_bytes(path))
    refusal = f"{path} is not a readable image", "save it as PNG"
    with library_refusal(*refusal):
        opened = Image.open(content)
    if opened.width * opened.height > MAX_ROWS:
        raise InputError(
            f"{path} has {opened.width} x {opened.height} pixels, and the limit is {MAX_ROWS:,}; "
            "scale it to one pixel a gate"
        )
    with library_refusal(*refusal), opened:
        image = ImageOps.exif_transpose(opened)
        grey = image.convert("F")
        coloured = image.convert("RGBA") if image.has_transparency_data else None
    values = np.asarray(grey)
    if coloured is not None:
        opacity = np.asarray(coloured)[..., 3].astype(float)
        values = opacity if opacity.min() == 0 else values
    low, high = values.min(), values.max()
    return values > ((low + high) / 2 if low < high else 0)
