"""The choice of a reader for labelled samples."""

from pathlib import Path

from memsnn.errors import InputError
from memsnn.formats.mnist import holds_idx, read_idx, read_mnist
from memsnn.formats.samples.arrays import read_arrays
from memsnn.formats.samples.folders import read_folder
from memsnn.formats.samples.labels import Column, is_idx, read_labels
from memsnn.formats.samples.sets import SampleSets, images_in
from memsnn.formats.samples.table import read_table
from memsnn.formats.tables import read_matrix
from memsnn.formats.tables.binary import read_npy


def read_samples(
    path: str | Path,
    *,
    labels: str | Path | None = None,
    label_column: Column = None,
    most: tuple[int | None, int | None] = (None, None),
) -> SampleSets:
    """Read labelled images or event camera recordings.

    Args:
        path: A folder of IDX files, of images or of recordings; a .npz, .npy or IDX file; or a
            table.
        labels: The file of the labels for a .npy or IDX file of images, or the index of a folder.
        label_column: The heading or the number of the labels' column in a table.
        most: The most samples to read for training and for testing, where each has a file.

    Returns:
        The samples, as `train` and, where the source sets some apart, `test`.
    """
    path, listed = Path(path).expanduser(), None if labels is None else Path(labels).expanduser()
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    suffix = path.suffix.lower()
    if holds_idx(path) if path.is_dir() else suffix == ".npz":
        if listed or label_column is not None:
            raise InputError(f"{path} holds its own labels; remove labels and label_column")
        if not path.is_dir():
            return read_arrays(path)
        return SampleSets(*(images_in(path, *each) for each in read_mnist(path)))
    if path.is_dir():
        return read_folder(path, listed, label_column, most)
    if listed:
        read = read_idx if is_idx(path) else read_npy if suffix == ".npy" else read_matrix
        return SampleSets(images_in(path, read(path), read_labels(listed, label_column)))
    if suffix == ".npy" or is_idx(path):
        raise InputError(f"{path} holds no labels; name their file in labels")
    return read_table(path, label_column)
