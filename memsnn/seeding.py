"""Independent random streams from one seed."""

import hashlib
from typing import Any

import numpy as np

from memsnn.errors import InputError
from memsnn.limits import MAX_SEED

SPLIT_MIX_STEP = np.uint64(0x9E3779B97F4A7C15)
"""What the state of `split_mix` gains with each draw."""


def random_stream(seed: int, *purpose: str | int) -> np.random.Generator:
    """The generator for one purpose. Drawing from it leaves every other purpose unchanged."""
    if not isinstance(seed, int | np.integer) or not 0 <= seed <= MAX_SEED:
        raise InputError(f"must be a whole number from 0 to 2^63 - 1, but is {seed!r}", "seed")
    digest = hashlib.sha256("\0".join(map(str, purpose)).encode()).digest()
    return np.random.default_rng([int.from_bytes(digest[:16], "little"), seed])


def split_mix(state: Any) -> Any:
    """The next draw of SplitMix64 (Steele, Lea and Flood, 2014) from an unsigned 64-bit `state`.

    It keeps nothing, so it serves as a hash. NumPy, JAX and Numba all run it.
    """
    bits = state + SPLIT_MIX_STEP
    bits ^= bits >> np.uint64(30)
    bits *= np.uint64(0xBF58476D1CE4E5B9)
    bits ^= bits >> np.uint64(27)
    bits *= np.uint64(0x94D049BB133111EB)
    bits ^= bits >> np.uint64(31)
    return bits
