"""Keeping compiled code between processes."""

import hashlib
import os
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from memsnn.sources import running_code

_DIGEST = hashlib.sha256().digest_size
_JAX_SETTINGS = {
    "jax_persistent_cache_min_compile_time_secs": 0,
    "jax_compilation_cache_max_size": 2**29,
}


def cache_folder() -> Path:
    """Where memsnn keeps what it can make again. MEMSNN_CACHE names another place."""
    return Path(os.environ.get("MEMSNN_CACHE") or user_cache_path("memsnn"))


def use_compilation_cache() -> None:
    """Keep compiled circuits on disk, so that later processes start faster.

    They go to the user's cache folder, or to that in the environment variable `MEMSNN_CACHE`.
    Nothing changes if JAX already has such a folder. The command line always calls this. In Python
    it is your choice, because it is a setting of the whole process.
    """
    folder = cache_folder() / "jax"
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        _restore_times_of_use(folder)
    if not os.access(folder, os.W_OK):
        return
    settings = _JAX_SETTINGS | {"jax_compilation_cache_dir": str(folder)}
    if jax := sys.modules.get("jax"):
        if not jax.config.jax_compilation_cache_dir:
            for name, value in settings.items():
                jax.config.update(name, value)
    elif "JAX_COMPILATION_CACHE_DIR" not in os.environ:  # a run may never need to load JAX
        os.environ.update({name.upper(): str(value) for name, value in settings.items()})


def _restore_times_of_use(folder: Path) -> None:
    """JAX stores nothing more once an entry lacks the file with its time, as after a kill."""
    names = {path.name for path in folder.iterdir()}
    for name in names:
        if name.endswith("-cache") and (time := name.replace("-cache", "-atime")) not in names:
            (folder / time).touch()


@cache
def mend_damaged_entries() -> None:
    """Have JAX replace an entry of our cache that it cannot read. It would only warn, for good."""
    from jax._src import compilation_cache

    read = compilation_cache.get_executable_and_time

    def read_or_remove(key: str, *arguments: Any, **options: Any) -> Any:
        try:
            return read(key, *arguments, **options)
        except Exception:  # of the decompressor, or of XLA
            if not (entry := cache_folder() / "jax" / f"{key}-cache").exists():
                raise
            entry.unlink(missing_ok=True)
            return None, None

    compilation_cache.get_executable_and_time = read_or_remove  # type: ignore[assignment]


def remembered(key: str, make: Callable[[], bytes], *packages: str) -> bytes:
    """What `make` gives, from the cache if the same code of our `packages` made it for this `key`.

    A damaged entry is made again. After an edit to that code, this process leaves the cache alone.
    """
    if (code := running_code(*packages)) is None:
        return make()
    path = cache_folder() / "traced" / hashlib.sha256(f"{code}{key}".encode()).hexdigest()
    with suppress(OSError):
        stored = path.read_bytes()
        if hashlib.sha256(stored[_DIGEST:]).digest() == stored[:_DIGEST]:
            return stored[_DIGEST:]
    content = make()
    if running_code(*packages) is None:  # it may have loaded a module that was edited meanwhile
        return content
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        scratch = path.with_name(uuid.uuid4().hex)
        scratch.write_bytes(hashlib.sha256(content).digest() + content)
        scratch.replace(path)
    return content
