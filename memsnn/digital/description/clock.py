"""Time becomes steps here, and nowhere else."""

from typing import Any

import numpy as np

from memsnn.errors import InputError
from memsnn.limits import MAX_STEPS


def to_steps(duration: Any, dt: float) -> Any:
    """The nearest whole number of steps; a half rounds up."""
    return step_of(np.asarray(duration) + dt / 2, dt)


def step_of(time: Any, dt: float) -> Any:
    """The step that contains a time. One that misses a step's start only by rounding is in it."""
    ratio = np.asarray(time) / dt
    if np.any(ratio > MAX_STEPS):
        raise InputError(f"{np.max(time):g} s is past the limit of {MAX_STEPS:,} steps of {dt:g} s")
    steps = np.floor(ratio * (1 + 1e-14) + 1e-9).astype(np.int64)
    return steps if steps.ndim else int(steps)


def first_step_from(time: Any, dt: float) -> Any:
    """The first step that is not before a time, which is where NEST puts an input spike."""
    return np.ceil(np.minimum(np.asarray(time) / dt, 2.0**62) - 1e-6).astype(np.int64)


TICKS_PER_SECOND = 1e9
"""The event backend counts whole nanoseconds, so that 1 ms + 1.5 ms is exactly 2.5 ms."""


def to_ticks(time: Any) -> Any:
    """The nearest whole number of nanoseconds, as a float."""
    return np.rint(np.multiply(time, TICKS_PER_SECOND))
