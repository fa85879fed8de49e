"""The last resort for x: implicit steps, which stay on a threshold that moves.

Where a rate jumps at a threshold that depends on x, a sloped voltage drags the device along it.
Explicit steps then chatter without end, but the root of an implicit one lands on the jump.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import lax

from memsnn.circuits.solver.arrays import PerDevice, Scalar
from memsnn.devices.jumps import held_on_jump
from memsnn.devices.roots import bracketed_root


class SlidingStates(NamedTuple):
    """Backward Euler, in one step and in two halves, extrapolated to the second order."""

    start: PerDevice
    middle: PerDevice
    end: PerDevice
    error: PerDevice
    length: Scalar

    @classmethod
    def solve(
        cls,
        rates: Callable[[Scalar, PerDevice], PerDevice],
        start: PerDevice,
        length: Scalar,
        bounds: tuple[float, float],
        within: Scalar,
        has_tangents: bool,
    ) -> "SlidingStates":
        def euler(half: PerDevice, shares: PerDevice) -> tuple[PerDevice, PerDevice]:
            t, step = shares * length
            x = jnp.where(t > step, half, start)
            guess, far = (jnp.clip(x + k * step * rates(t, x), *bounds) for k in (1, 2))
            low, high = jnp.minimum(x, far), jnp.maximum(x, far)
            root = bracketed_root(lambda y: y - x - step * rates(t, y), guess, low, high, within)
            if has_tangents:
                root = jnp.where(*held_on_jump(rates, t, root, 4 * within), root)
            return root, root

        whole, half, halves = lax.scan(euler, start, jnp.array([[1, 1], [0.5, 0.5], [1, 0.5]]))[1]
        gain = halves - whole
        # On a threshold the two agree, and only the bend of the path is left to be resolved.
        error = jnp.abs(gain) + jnp.abs(half - (start + halves) / 2)
        return cls(start, half + gain / 2, halves + gain, error, length)

    def at(self, t: Scalar) -> PerDevice:
        share, bulge = t / self.length, 2 * self.middle - self.start - self.end
        return self.start + share * (self.end - self.start + 2 * (1 - share) * bulge)
