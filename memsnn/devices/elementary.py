"""Elementary functions that run as vectors, where XLA's own call a library for each element."""

from itertools import zip_longest
from math import factorial, log, sqrt
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

_SERIES_TERMS = 10
_FRACTION_BITS = 52
_ROOT_OF_HALF = np.float64(sqrt(0.5)).view(np.int64)
_EXP_TERMS = 13
_LARGEST_POWER = 708.0
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10  # the first ends in 21 zero bits


def computed_once(value: Array) -> Array:
    """`value` itself. XLA works a cheap expression out anew for each element that uses it.

    A division counts as dear, and this one cannot be simplified away.
    """
    return value / (1 + 0 * value)


@jax.custom_jvp
@jax.jit
def quick_exp(z: Array) -> Array:
    """exp(z) to a few units in the last place, where `z` is cut to within 708 of 0.

    It has no division and a short chain of operations, so a processor overlaps more of it.
    """
    if z.dtype != np.float64:
        return jnp.exp(z)
    z = jnp.clip(z, -_LARGEST_POWER, _LARGEST_POWER)
    twos = jnp.floor(z * (1 / log(2)) + 0.5)
    rest = (z - twos * _LN2_HIGH) - twos * _LN2_LOW
    terms: list[Any] = [1 / factorial(power) for power in range(_EXP_TERMS)]
    while len(terms) > 1:  # Estrin's scheme
        pairs = zip_longest(terms[::2], terms[1::2])
        terms = [low if high is None else low + high * rest for low, high in pairs]
        rest *= rest
    # The last bits of this sum are the biased exponent.
    scale = (twos + (2.0**_FRACTION_BITS + 1023)).view(jnp.int64) << _FRACTION_BITS
    return terms[0] * scale.view(jnp.float64)


quick_exp.defjvps(lambda tangent, value, _: tangent * computed_once(value))


@jax.jit
def expm1(z: Array) -> Array:
    """exp(z) - 1 to a few units in the last place, in a third of the time that XLA's own takes."""
    series = jnp.zeros_like(z)
    for power in range(_SERIES_TERMS, 0, -1):
        series = (series + 1 / factorial(power)) * z
    return jnp.where(jnp.abs(z) < 1 / 8, series, jnp.exp(z) - 1)


@jax.custom_jvp
def log1p(z: Array) -> Array:
    """log(1 + z) for a finite `z` that is not negative, to a few units in the last place."""
    if (z := jnp.asarray(z)).dtype != np.float64:
        return jnp.log1p(z)
    bits = (1 + z).view(jnp.int64)
    twos = (bits - _ROOT_OF_HALF) >> _FRACTION_BITS
    rest = jnp.where(twos == 0, z, (bits - (twos << _FRACTION_BITS)).view(jnp.float64) - 1)
    # log(1 + rest) = 2 artanh(ratio), and the ratio is within 0.18 of 0.
    ratio = rest / (2 + rest)
    series = jnp.zeros_like(z)
    for power in range(2 * _SERIES_TERMS - 1, 0, -2):
        series = series * ratio**2 + 2 / power
    return twos * log(2) + ratio * series


log1p.defjvps(lambda tangent, _, z: tangent / (1 + z))
