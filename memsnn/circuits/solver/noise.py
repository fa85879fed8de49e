"""Cycle-to-cycle noise: a factor on each device's rate for the length of one pulse."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.scipy.special import ndtri

from memsnn.seeding import split_mix


class Noise(NamedTuple):
    spread: Array
    key: Array

    def gains(self, rows: Array, column: Array, pulse: Array) -> Array:
        """Log-normal, with mean 1. They hash the arguments, so no step size changes them."""
        bits = self.key
        for number in (column, pulse, rows):
            bits = split_mix(bits ^ number.astype(jnp.uint64))
        normal = ndtri(((bits >> 12).astype(float) + 0.5) * 2.0**-52)
        return jnp.exp(self.spread * normal - self.spread**2 / 2)
