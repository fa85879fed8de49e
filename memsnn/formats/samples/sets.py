"""What every reader of labelled samples gives."""

import math
import re
import unicodedata
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from memsnn.errors import InputError, in_file
from memsnn.stimuli.samples import Images, Samples

_SPLITS = {"train": r"train(ing)?", "test": r"test(ing)?|t10k"}


class SampleSets(NamedTuple):
    """The labelled samples of one source.

    Attributes:
        train: The samples to train on.
        test: Those that the source sets apart for testing, or None.
    """

    train: Samples
    test: Samples | None = None


def spelled(name: str) -> str:
    """One spelling of a `name`, however an editor or a file system composes its letters."""
    return " ".join(unicodedata.normalize("NFKC", name).split())


def split_named(name: str) -> str | None:
    """Whether the `name` of a folder or a cell means "train" or "test"."""
    word = spelled(name).lower().rstrip(".")
    return next((key for key, names in _SPLITS.items() if re.fullmatch(names, word)), None)


def images_in(path: Path, values: np.ndarray, labels: Any) -> Images:
    """The `values` and `labels` of the file at `path`. A square number of pixels is a square."""
    side = math.isqrt(values.shape[-1]) if values.ndim == 2 else 0
    if side > 1 and side**2 == values.shape[-1]:
        values = values.reshape(len(values), side, side)
    with in_file(path):
        if values.ndim and len(values) != len(labels):
            raise InputError(f"there are {len(labels):,} labels for {len(values):,} samples")
        return Images(values=values, labels=labels)
