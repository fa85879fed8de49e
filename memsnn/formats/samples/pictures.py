"""Samples that have a file each: images, or a camera's recordings."""

from collections.abc import Sequence
from io import BytesIO
from pathlib import Path

import numpy as np

from memsnn.errors import InputError, in_file
from memsnn.formats.aer import read_events
from memsnn.formats.text import read_bytes
from memsnn.limits import MAX_CAMERA_EVENTS, MAX_ROWS
from memsnn.stimuli.samples import Images, Recordings, Samples, microseconds_of

_IMAGE_TYPES = "bmp gif jpeg jpg pbm pgm png ppm tif tiff webp"
IMAGE_SUFFIXES = {f".{name}" for name in _IMAGE_TYPES.split()}
GENERAL_SUFFIXES = {".dat", ".raw", ".npy", ".npz"}  # of recordings, but of much else too
RECORDING_SUFFIXES = {".bin", ".hex", ".aedat", ".aedat4", *GENERAL_SUFFIXES}


def read_each(files: Sequence[Path], labels: Sequence[str]) -> Samples:
    """The samples in `files`, with one of the `labels` for each."""
    recordings = [file for file in files if file.suffix.lower() in RECORDING_SUFFIXES]
    if len(recordings) == len(files):
        return _read_recordings(files, labels)
    if recordings:
        raise InputError(f"{recordings[0]} is a camera's recording among images; keep them apart")
    images = [_read_grey(files[0])]
    for file in files[1:]:
        images.append(_read_grey(file))
        if images[-1].shape != images[0].shape:
            own, usual = ("{1} x {0}".format(*images[k].shape) for k in (-1, 0))
            raise InputError(f"{file} has {own} pixels, but {files[0]} has {usual}; use one size")
    with in_file(files[0].parent):
        return Images(values=np.array(images), labels=labels)


def _read_grey(path: Path) -> np.ndarray:
    """From 0 to 255, whatever the depth. Where parts are transparent, what is painted is bright."""
    from PIL import Image, ImageOps

    content = BytesIO(read_bytes(path))
    try:
        with Image.open(content) as opened:
            width, height = opened.size
            image = ImageOps.exif_transpose(opened) if width * height <= MAX_ROWS else None
    except Exception as error:  # each of Pillow's decoders has errors of its own
        raise InputError(f"{path} is not a readable image ({error}); save it as PNG") from None
    if image is None:
        raise InputError(f"{path} has {width} x {height} pixels, and the limit is {MAX_ROWS:,}")
    if image.mode == "F" or image.mode.startswith("I"):
        return np.asarray(image.convert("F")) / np.float32(1 if image.mode == "F" else 257)
    if image.has_transparency_data:
        image = image.convert("RGBA")
        if (opacity := np.asarray(image)[..., 3]).min() == 0:
            return opacity
    return np.asarray(image.convert("L"))


def _read_recordings(files: Sequence[Path], labels: Sequence[str]) -> Recordings:
    """A file does not say how large its field is, so all get that of the largest."""
    places, times, width, height, total = [], list[np.ndarray](), 1, 1, 0
    for file in files:
        events = read_events(file)
        width, height = max(width, events.width), max(height, events.height)
        if 2 * width * height >= MAX_ROWS:
            raise InputError(f"{file}: {width} x {height} pixels need {MAX_ROWS:,} rows or more")
        if (total := total + len(events)) > MAX_CAMERA_EVENTS:
            raise InputError(
                f"the first {len(times):,} recordings in {file.parent} reach the limit of "
                f"{MAX_CAMERA_EVENTS:,} events; use fewer"
            )
        places.append(np.array([events.x, 2 * events.y + events.polarity], np.uint16))
        with in_file(file):
            times.append(microseconds_of(events))
    return Recordings(
        address=np.concatenate([2 * height * x + rest for x, rest in places]),
        microseconds=np.concatenate(times),
        bounds=np.cumsum([0, *map(len, times)]),
        width=width,
        height=height,
        labels=labels,
    )
