"""MNIST, by LeCun, Cortes and Burges, or any data set in its four IDX files."""

import gzip
import hashlib
import math
import re
import urllib.request
import zlib
from collections.abc import Mapping, Sequence
from http.client import HTTPException
from io import BytesIO
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from memsnn.compilation import cache_folder
from memsnn.errors import InputError
from memsnn.formats.outputs import staged_file
from memsnn.formats.text import LARGEST_FILE, read_bytes

MIRRORS = (
    "https://ossci-datasets.s3.amazonaws.com/mnist/",
    "https://storage.googleapis.com/cvdf-datasets/mnist/",
)
CHECKSUMS = {  # MD5 of the uncompressed files
    "train-images-idx3-ubyte": "6bbc9ace898e44ae57da46a324031adb",
    "train-labels-idx1-ubyte": "a25bea736e30d166cdddb491f175f624",
    "t10k-images-idx3-ubyte": "2646ac647ad5339dbf082846283269ea",
    "t10k-labels-idx1-ubyte": "27ae3e4e09519cfbb04c329615203637",
}
_TIMEOUT = 15
_BEGINNING = 2**20  # bytes, which tell two data sets apart
_PART_OF_A_SET = re.compile(
    r"((train(ing)?|test(ing)?|t10k|images?|labels?|set|data|idx\d|ubyte|gz)[-._ ]?)+", re.I
)


class Labelled(NamedTuple):
    images: NDArray[np.uint8]
    labels: NDArray[np.uint8]

    def take(self, which: slice | NDArray[np.int64]) -> "Labelled":
        return Labelled(self.images[which], self.labels[which])


def read_mnist(folder: Path | None = None) -> tuple[Labelled, Labelled]:
    """The training set and the test set in a folder, or else in the cache, which it fills once."""
    paths = find_files(folder)
    train_images, train_labels, test_images, test_labels = (read_idx(path) for path in paths)
    sets = Labelled(train_images, train_labels), Labelled(test_images, test_labels)
    for images, labels in sets:
        if (
            images.ndim != 3
            or labels.shape != images.shape[:1]
            or images.shape[1:] != train_images.shape[1:]
        ):
            shapes = f"images of shape {images.shape} and labels of shape {labels.shape}"
            raise InputError(f"{folder}: {shapes} do not suit each other, or the training set")
    return sets


def find_files(folder: Path | None) -> list[Path]:
    folder = folder or download(cache_folder() / "mnist")
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder; name the one that holds the four IDX files")
    found = {name: _find(folder, name) for name in CHECKSUMS}
    for name in (name for name, paths in found.items() if not paths):
        raise InputError(f"{folder} holds neither {name} nor {name}.gz")
    own = {name: [path for path in paths if path.parent == folder] for name, paths in found.items()}
    groups = list((own if all(own.values()) else found).values())
    _refuse_several_sets(folder, groups)
    return [paths[0] for paths in groups]


def _refuse_several_sets(folder: Path, groups: list[list[Path]]) -> None:
    """Each of the `groups` holds the files of one name. Copies of one data set do no harm."""

    def home(path: Path) -> str:
        parts = path.relative_to(folder).parts[:-1]
        return "/".join(part for part in parts if not _PART_OF_A_SET.fullmatch(part)) or "."

    homes = [{home(path) for path in paths} for paths in groups]
    differing = [
        paths
        for paths in groups
        if len(paths) > 1 and len({_unpacked(read_bytes(p), p, _BEGINNING) for p in paths}) > 1
    ]
    if differing or not set.intersection(*homes):
        names = set.union(*homes)
        if len(names) == 1:
            names = {path.relative_to(folder).as_posix() for path in differing[0]}
        raise InputError(
            f"{folder} holds several data sets ({', '.join(sorted(names))}); "
            "name a folder that holds only one"
        )


def holds_idx(folder: Path) -> bool:
    """Whether `folder` has any of the four files."""
    return bool(_find(folder, f"({'|'.join(CHECKSUMS)})"))


def read_idx(path: Path) -> NDArray[np.uint8]:
    """An IDX file of bytes, plain or gzipped."""
    content = _unpacked(read_bytes(path), path)
    axes = content[3] if len(content) > 3 else 0
    if content[:3] != b"\0\0\x08" or not 0 < axes <= 3 or len(content) < 4 + 4 * axes:
        raise InputError(f"{path} is not an IDX file of bytes")
    shape = np.frombuffer(content, ">u4", axes, 4).tolist()
    values = np.frombuffer(content, np.uint8, offset=4 + 4 * axes)
    if len(values) != math.prod(shape) or not len(values):
        raise InputError(f"{path} announces the shape {shape}, but holds {len(values):,} values")
    return values.reshape(shape)


def download(
    folder: Path, mirrors: Sequence[str] = MIRRORS, checksums: Mapping[str, str] = CHECKSUMS
) -> Path:
    """Fetch the files that `folder` lacks, and keep each only if its checksum is right."""
    for name, checksum in checksums.items():
        if _find(folder, name):
            continue
        problems = []
        for mirror in mirrors:
            try:
                with urllib.request.urlopen(f"{mirror}{name}.gz", timeout=_TIMEOUT) as response:
                    content = response.read(LARGEST_FILE)
                if (
                    hashlib.md5(_unpacked(content, name), usedforsecurity=False).hexdigest()
                    != checksum
                ):
                    raise InputError("wrong checksum")
            except (OSError, HTTPException, InputError) as error:
                problems.append(f"{mirror}: {error}")
                continue
            with staged_file(folder / f"{name}.gz", force=True) as scratch:
                scratch.write_bytes(content)
            break
        else:
            raise InputError(
                f"cannot download {name}.gz ({'; '.join(problems)}). Put MNIST's four IDX files, "
                f"plain or gzipped, into {folder}, or name their folder in data.path"
            )
    return folder


def _find(folder: Path, name: str) -> list[Path]:
    """Under the names and in the subfolders that other tools leave them."""
    pattern = re.compile(name.replace("-", "[-._]") + r"(\.gz)?", re.IGNORECASE)
    nearby = (path for depth in ("*", "*/*", "*/*/*") for path in sorted(folder.glob(depth)))
    return [path for path in nearby if pattern.fullmatch(path.name) and path.is_file()]


def _unpacked(content: bytes, name: object, most: int = LARGEST_FILE) -> bytes:
    if not content.startswith(b"\x1f\x8b"):
        return content[:most]
    try:
        return gzip.GzipFile(fileobj=BytesIO(content)).read(most)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{name} is a damaged gzip file ({error})") from None
