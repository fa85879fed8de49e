"""Putting results in place whole or not at all, and never over earlier ones unasked."""

import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain, count
from pathlib import Path

from memsnn.errors import InputError


def unused_name(path: Path) -> Path:
    """`path`, or the first of path-2, path-3, ... that neither exists nor is claimed."""
    numbered = (path.with_name(f"{path.name}-{number}") for number in count(2))
    return next(
        each for each in chain([path], numbered) if not (each.exists() or _claim(each).exists())
    )


def _claim(folder: Path) -> Path:
    """Beside the folder, which may not exist until its results are whole."""
    folder = folder.resolve()
    return folder.parent / f".{folder.name}.lock"


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Refuse a `folder` that another run is working for, and keep others from it meanwhile.

    The system ends the claim of a process that is killed.
    """
    from filelock import FileLock, Timeout  # slow to load

    check_destination(folder, [], force=True)
    path = _claim(folder)
    made, lock = [each for each in path.parents if not each.exists()], FileLock(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(
            f"another run is writing into {folder}; choose another folder, or wait for its end"
        ) from None
    except (OSError, NotImplementedError):  # without a lock, a clash is still found at the end
        pass
    try:
        yield
    finally:
        with suppress(OSError):
            path.unlink()
        lock.release()
        with suppress(OSError):
            for each in made:
                each.rmdir()


def check_destination(folder: Path, names: Iterable[str], force: bool) -> None:
    """Refuse a folder that cannot be written, or that holds any of `names` unless forced."""
    nearest = next(each for each in (folder, *folder.absolute().parents) if os.path.lexists(each))
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file, so nothing can be written into it; choose a folder")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"there is no permission to write in {nearest}; choose another folder")
    for name in names:
        if (folder / name).is_dir():
            raise InputError(f"{folder / name} is a folder, and a file must go there")
        if (folder / name).exists() and not force:
            raise InputError(
                f"{folder / name} already exists; choose another place, or overwrite it "
                "with --force (force=True in Python)"
            )


@contextmanager
def staged(folder: Path, force: bool) -> Iterator[Path]:
    """A scratch folder, whose files move to `folder` if the block ends without an error.

    A new folder appears all at once. In one that exists, each file is replaced in one step.
    """
    check_destination(folder, [], force)
    home = next(each for each in (folder, *folder.absolute().parents) if each.is_dir())
    scratch = home / f".partial-{uuid.uuid4().hex[:12]}"
    scratch.mkdir()
    try:
        yield scratch
        files = sorted(path for path in scratch.rglob("*") if path.is_file())
        for path in files:
            with path.open("rb+") as file:
                os.fsync(file.fileno())
        if folder.exists():
            names = [str(path.relative_to(scratch)) for path in files]
            check_destination(folder, names, force)
            for name in names:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (scratch / name).replace(folder / name)
        else:
            folder.parent.mkdir(parents=True, exist_ok=True)
            scratch.rename(folder)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def staged_file(path: Path, force: bool) -> Iterator[Path]:
    """As `staged`, for one file."""
    check_destination(path.parent, [path.name], force)
    with staged(path.parent, force) as scratch:
        yield scratch / path.name
