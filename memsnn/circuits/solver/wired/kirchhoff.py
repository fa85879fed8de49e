"""Kirchhoff's laws for an array: the drops d for which d = Z i(w - d), under the sources' w.

Newton's method, with its steps halved until they help, takes one step for ohmic cells. Each step is
found by conjugate gradients, with the columns' ladders solved exactly. For a gated array that
leaves three iterations at most, and for another only the rows' coupling.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from memsnn.circuits.solver.arrays import TINY, Crossbar, Scalar, largest
from memsnn.circuits.solver.wired.lines import Lines

Currents = Callable[[Crossbar], Crossbar]
"""From the voltage across each cell, to its current."""

_MOST_TRIALS, _MOST_ITERATIONS = 200, 2000
_SHARE_OF_TOLERANCE = 0.01  # so that the error control of the steps does not see it
_FINEST = 1e-13
_DERIVATIVE_MISFIT = 1e-14  # of the sum of squares
_FORCING = 1e-3  # how far a step of a bent problem is solved


class _Trial(NamedTuple):
    drops: Crossbar  # the best so far
    misfit: Array  # their sum of squares, in units of the tolerance
    step: Crossbar  # to try next
    number: Array


def solved_drops(
    lines: Lines, currents: Currents, applied: Crossbar, guess: Crossbar, rtol: Scalar, linear: bool
) -> Crossbar:
    """The drops in `lines` when cells with these `currents` lie between the sources' `applied`.

    The search starts from a `guess`, and gives NaN unless it meets `rtol`. The cells may be known
    to be `linear`.
    """
    is_gated = lines.r_row is None
    sizes = jnp.abs(applied)
    if not linear:  # some models pass a current at 0 V
        sizes += lines.drops(jnp.abs(currents(0 * applied)))
    size = sizes[0] if is_gated and linear else sizes.max(0) if is_gated else largest(sizes)
    reach = 3 * size  # no cell gets more than lies between two sources
    scale = jnp.maximum(_SHARE_OF_TOLERANCE * rtol, _FINEST) * size  # of the misfit's RMS
    allowed = scale**2 * (len(applied) if is_gated else applied.size) + TINY

    def attempt(trial: _Trial) -> _Trial:
        across = jnp.clip(applied - trial.drops - trial.step, -reach, reach)
        passed, slopes = jax.jvp(currents, (across,), (jnp.ones_like(across),))
        drops = applied - across
        excess = lines.drops(passed) - drops
        misfit = lines.total(excess**2) / allowed
        is_better = (misfit < trial.misfit) & (trial.misfit > 1)
        wanted = jnp.maximum(allowed / 4, 0.0 if linear else _FORCING**2 * misfit * allowed)
        is_wanted = is_better & (misfit > 1)
        step = newton_step(lines, slopes, jnp.where(is_wanted, excess, 0.0), wanted)
        # A guess at which the currents overflow gives way to no voltage at all.
        shorter = jnp.where(trial.misfit < jnp.inf, trial.step / 2, applied - trial.drops)
        return _Trial(
            jnp.where(is_better, drops, trial.drops),
            jnp.where(is_better, misfit, trial.misfit),
            jnp.where(is_better, step, shorter),
            trial.number + 1,
        )

    start = _Trial(guess, jnp.full_like(allowed, jnp.inf), jnp.zeros_like(guess), jnp.array(0))
    found = lax.while_loop(
        lambda trial: jnp.any(trial.misfit > 1) & (trial.number < _MOST_TRIALS), attempt, start
    )
    return jnp.where(found.misfit <= 1, found.drops, jnp.nan)


def moves_of_drops(lines: Lines, slopes: Crossbar, wanted: Crossbar) -> Crossbar:
    """Zeros with the derivatives of solved drops, by the implicit function theorem.

    `wanted` is what the `lines` would drop if the cells, which have these `slopes`, kept their
    voltages but for the change of the sources.
    """

    def solve(_: Currents, excess: Crossbar) -> Crossbar:
        return newton_step(lines, slopes, excess, _DERIVATIVE_MISFIT * lines.total(excess**2))

    excess = wanted - lax.stop_gradient(wanted)
    return lax.custom_linear_solve(lambda step: step + lines.drops(slopes * step), excess, solve)


class _Descent(NamedTuple):
    step: Crossbar
    residual: Crossbar
    direction: Crossbar
    progress: Array
    misfit: Array
    number: Array


def newton_step(lines: Lines, slopes: Crossbar, excess: Crossbar, wanted: Array) -> Crossbar:
    """The s for which s + Z (`slopes` s) is `excess`, to a sum of squares as small as `wanted`.

    Z is that of the `lines`. The equations are symmetric under the weights `slopes`.
    """
    slopes = jnp.where(slopes > 0, slopes, 0.0)
    ladders = lines.loaded(slopes)

    def descend(now: _Descent) -> _Descent:
        eased = now.residual - ladders.drops(slopes * now.residual)
        progress = lines.total(slopes * now.residual * eased)
        direction = eased + _ratio(progress, now.progress) * now.direction
        answer = direction + lines.drops(slopes * direction)
        length = _ratio(progress, lines.total(slopes * direction * answer))
        length = jnp.where(now.misfit > wanted, length, 0.0)
        residual = now.residual - length * answer
        step = now.step + length * direction
        return _Descent(step, residual, direction, progress, misfit(residual), now.number + 1)

    def misfit(residual: Crossbar) -> Array:
        return lines.total(jnp.where(slopes > 0, residual**2, 0.0))

    zero = jnp.zeros_like(excess)
    start = _Descent(zero, excess, zero, jnp.zeros_like(wanted), misfit(excess), jnp.array(0))
    end = lax.while_loop(
        lambda now: jnp.any(now.misfit > wanted) & (now.number < _MOST_ITERATIONS), descend, start
    )
    # A cell whose current has no slope moves no other, so it can take its whole residual.
    return end.step + jnp.where(slopes > 0, 0.0, end.residual)


def _ratio(above: Array, below: Array) -> Array:
    return jnp.where(below > 0, above / jnp.where(below > 0, below, 1.0), 0.0)
