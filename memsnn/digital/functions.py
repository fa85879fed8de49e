"""Small functions for use inside models. Decorate your own with `helper`."""

import math
from typing import Any

import numpy as np
from numba.extending import register_jitable

from memsnn.seeding import split_mix

helper = register_jitable(forceinline=True, error_model="numpy")
helper(split_mix)

NO_IMPACT = -0.0
"""What a receptor holds in a step without impacts. Adding any impact, even 0, changes it."""
_TINY = 1e-30


@helper
def arrived(impacts: float) -> bool:
    """Whether a receptor had any impact in this step, even one of 0."""
    return (impacts != 0) | (math.copysign(1.0, impacts) > 0)


@helper
def decayed(value: float, factor: float) -> float:
    """`value * factor`, or 0 long before it becomes subnormal, which some CPUs crawl through."""
    product = value * factor
    return product if abs(product) > _TINY else 0.0


@helper
def clipped(value: float, low: float, high: float) -> float:
    value = value if value > low else low
    return value if value < high else high


@helper
def truncated(value: float) -> Any:
    """The whole number next toward 0, as far as 64 bits reach."""
    return np.int64(clipped(value, -9e18, 9e18))


@helper
def uniform(key: Any, step: int, index: int) -> float:
    """A number in [0, 1) that depends on nothing but its arguments, and so not on threads."""
    bits = split_mix(split_mix(np.uint64(key) ^ np.uint64(step)) ^ np.uint64(index))
    return np.int64(bits >> np.uint64(11)) * 2.0**-53


@helper
def poisson(mean: float, chance: float) -> int:
    """The Poisson count at the quantile `chance`. Suits means of up to a few hundred."""
    count = 0
    if chance >= 1 - mean:  # spares most steps the exponential
        term = math.exp(-mean)
        while chance >= term > 0:
            chance -= term
            count += 1
            term *= mean / count
    return count
