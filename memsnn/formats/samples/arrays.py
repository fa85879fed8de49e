"""Images and labels together in a NumPy .npz file."""

from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

import numpy as np

from memsnn.errors import InputError, in_file, warn
from memsnn.formats.samples.labels import as_labels
from memsnn.formats.samples.sets import SampleSets, images_in
from memsnn.formats.text import LARGEST_FILE, read_bytes
from memsnn.stimuli.samples import Images

_VALUES, _LABELS = ("images", "x", "data", "samples"), ("labels", "y", "target", "targets", "label")


def read_arrays(path: Path) -> SampleSets:
    """The arrays at `path`: images and labels, or x_train, y_train, x_test and y_test."""
    stored = _read_npz(path)
    names = {name.lower(): name for name in stored}

    def take(words: tuple[str, ...], forms: tuple[str, ...]) -> np.ndarray | None:
        spellings = (form.format(word) for form in forms for word in words)
        return next((stored.pop(names[each]) for each in spellings if each in names), None)

    def pair(*forms: str) -> Images | None:
        values, labels = take(_VALUES, forms), take(_LABELS, forms)
        if values is None and labels is None:
            return None
        if values is None or labels is None:
            raise refusal
        with in_file(path):
            labels = as_labels(labels)
        return images_in(path, values, labels)

    refusal = InputError(
        f"{path} holds {', '.join(stored) or 'nothing'}; expected the arrays images and labels, "
        "or x_train, y_train, x_test and y_test"
    )
    train, test = pair("{}_train", "train_{}", "{}"), pair("{}_test", "test_{}")
    if (first := test if train is None else train) is None:
        raise refusal
    if stored:
        warn(f"{path}: the arrays {', '.join(stored)} are not used")
    return SampleSets(first, None if train is None else test)


def _read_npz(path: Path) -> dict[str, np.ndarray]:
    content = BytesIO(read_bytes(path))
    try:
        with ZipFile(content) as archive:
            size = sum(member.file_size for member in archive.infolist())
        with np.lib.npyio.NpzFile(content, allow_pickle=False) as file:
            stored = {name: np.asarray(file[name]) for name in file if size <= LARGEST_FILE}
    except Exception as error:  # the zip reader and the header's parser have errors of their own
        raise InputError(
            f"{path} is not a .npz file of numbers ({error}); write it with numpy.savez"
        ) from None
    if size > LARGEST_FILE:
        raise InputError(f"{path} unpacks to over the limit of {LARGEST_FILE / 2**30:g} GiB")
    return stored
