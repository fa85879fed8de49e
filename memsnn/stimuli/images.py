"""Grey images as spike trains."""

from functools import cache
from typing import Any

import numba
import numpy as np

from memsnn.numba_cache import kept_on_disk
from memsnn.parameters import Floats, Integers

_WHITE = 255


def poisson_intervals(
    image: Any, white: float, steps: int, random: np.random.Generator
) -> tuple[Integers, Integers]:
    """The steps and pixels, in order, of spikes from bytes. A white pixel has `white` a step.

    The intervals are Poisson-distributed whole numbers of at least 1, so a train is fairly regular.
    """
    raster = np.zeros((steps, image.size), bool)
    _draw(raster, np.ravel(image), _distributions(white, steps), random.integers(2**32))
    return np.divmod(np.flatnonzero(raster), image.size)


@cache
def _distributions(white: float, steps: int) -> Floats:
    """For each shade, the chance that an interval is at most 0, 1, ... `steps`."""
    from scipy.special import pdtr

    shades = np.maximum(np.arange(_WHITE + 1), 1)[:, None]
    return pdtr(np.arange(steps + 1), _WHITE / (white * shades))


@kept_on_disk
@numba.njit(nogil=True)
def _draw(raster: Any, shades: Any, distributions: Any, seed: int) -> None:
    np.random.seed(seed)  # noqa: NPY002  # Numba's own generator, of this thread alone
    for pixel in np.flatnonzero(shades):
        chances, step = distributions[shades[pixel]], -1
        while True:
            chance, interval = np.random.random(), 1  # noqa: NPY002
            while interval < len(chances) and chances[interval] <= chance:
                interval += 1
            step += interval
            if step >= len(raster):
                break
            raster[step, pixel] = True
