"""What differentiating a step misses, where a rate or a current has a jump or a kink.

A model's thresholds need no declaring: they are the comparisons in the code of its equations. The
functions here give zeros, whose derivatives are what must be added to those of the step.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.extend.core import ClosedJaxpr, Literal

from memsnn.devices.roots import bracketed_root

Rate = Callable[[Array, Array], Array]
"""dx/dt or a current, elementwise, from the time and x."""
Counted = Callable[[Rate], Array]
"""For how long the stages of a step have seen a condition hold, on the time and x."""

_COMPARISONS = ("lt", "le", "gt", "ge", "sign")
_EXTREMES = {"max": jnp.greater, "min": jnp.less}
_RESOLUTION = 1e-9  # of a step
_TOGETHER = 1e-6  # of a step; comparisons that turn so close to each other are one threshold


class _Branches(NamedTuple):
    """A rate, and for each of its comparisons the outcome and the difference of its sides."""

    rate: Array
    outcomes: list[Array]
    margins: list[Array]


class _Turn(NamedTuple):
    """Where a comparison turns inside a step, and what is integrated on either side of that."""

    t: Array
    x: Array
    before: Array
    after: Array
    margin: Rate  # it rises through 0 there

    def of_jump(self, jump: Array, rate: Array) -> Array:
        """What a `jump` adds by moving in time, if x comes to it at this `rate`."""
        now, speed = jax.jvp(self.margin, (self.t, self.x), (jnp.ones_like(self.t), rate))
        weight = lax.stop_gradient(jump / speed)
        return jnp.where(jnp.isfinite(weight), weight * _only_derivative(now), 0.0)

    def of_kink(self, length: Array, counted: Counted) -> Array:
        """What the stages miss, which have `counted` the rest of a step of that `length`."""
        seen = counted(lambda t, x: self.margin(t, x) > 0)
        misjudged = lax.stop_gradient(length - self.t - seen)
        return _finite_derivative(self.after - self.before) * misjudged


def smooth(function: Callable[[Array], Array]) -> Callable[[Array], Array]:
    """`function`, with its comparisons hidden, since they only choose how to compute it."""
    return jax.checkpoint(function, prevent_cse=False)


def shift_of_jump(
    rate: Rate,
    start: Array,
    end: Array,
    length: Array,
    bounds: tuple[float, float],
    counted: Counted | None = None,
) -> Array:
    """For a step of that `length` from `start` to `end`, in which the `rate` may jump.

    If the jump comes later by a moment, x keeps its earlier rate for that much longer. On one of
    its `bounds` x has no outward rate.

    At a kink the rate's derivative jumps, and the stages of the step misjudge how long its later
    value lasts. That is mended too, if `counted` gives their idea of it.
    """
    is_inside = (bounds[0] <= end) & (end <= bounds[1])  # or else clipping ends its derivatives
    is_on_bound = (start == bounds[0]) | (start == bounds[1])  # leaving it needs no mending

    def matters(gap: Array) -> Array:
        return is_inside & ~(is_on_bound & (gap == 0))

    def shift(turn: _Turn) -> Array:
        before, after = lax.stop_gradient(
            [
                jnp.where(start == jnp.where(each > 0, *bounds[::-1]), 0.0, each)
                for each in (turn.before, turn.after)
            ]
        )
        jump = turn.of_jump(after - before, before)
        return jump if counted is None else jump + turn.of_kink(length, counted)

    branches = _traced(rate, start, has_kinks=counted is not None)
    return _at_first_turn(shift, branches, start, end, length, matters)


def missed_at_kink(
    current: Rate, start: Array, end: Array, length: Array, counted: Counted
) -> Array:
    """The same for the charge of a `current` that has a kink or a jump.

    x goes from `start` to `end` in a step of that `length`, and `counted` is as for the rate.
    """

    def missed(turn: _Turn) -> Array:
        jump, rate = lax.stop_gradient((turn.after - turn.before, (end - start) / length))
        return turn.of_jump(jump, rate) + turn.of_kink(length, counted)

    branches = _traced(current, start, has_kinks=True)
    return _at_first_turn(missed, branches, start, end, length, lambda _: True)


def change_of_branch(
    rate: Rate, start: Array, end: Array, length: Array, bounds: tuple[float, float]
) -> Array:
    """How far a `rate` lies from the branch that it was on, by the end of a step of that `length`.

    x goes from `start` to `end` in it. It gives 0 on the `bounds`, and where that branch has no
    value so far on.
    """
    branches, zero = _traced(rate, start, has_kinks=True), jnp.zeros_like(start)
    first, last = lax.stop_gradient((branches(zero, start), branches(zero + length, end)))
    turns = map(jnp.not_equal, first.outcomes, last.outcomes)
    is_inside = (bounds[0] < jnp.minimum(start, end)) & (jnp.maximum(start, end) < bounds[1])
    has_turned = is_inside & reduce(jnp.logical_or, turns, jnp.array(False))

    def change() -> Array:
        gap = lax.stop_gradient(last.rate - branches(zero + length, end, first.outcomes).rate)
        return jnp.where(has_turned & jnp.isfinite(gap), jnp.abs(gap), 0.0)

    return lax.cond(has_turned.any(), change, lambda: zero)


def _at_first_turn(
    mend: Callable[[_Turn], Array],
    branches: Callable[..., _Branches],
    start: Array,
    end: Array,
    length: Array,
    matters: Callable[[Array], Any],
) -> Array:
    """What `mend` makes of the first of the `branches` to turn in a step, or 0 where none does.

    The margin of a comparison at the `start` tells whether it `matters`.
    """
    zero = jnp.zeros_like(start)
    first, last = lax.stop_gradient((branches(zero, start), branches(zero + length, end)))
    if not first.margins:
        return zero
    turns = [before != after for before, after in zip(first.outcomes, last.outcomes, strict=True)]
    shares = [
        jnp.where(has_turned & matters(before), before / (before - after), jnp.inf)
        for has_turned, before, after in zip(turns, first.margins, last.margins, strict=True)
    ]
    earliest = reduce(jnp.minimum, shares)
    is_earliest = [share == earliest for share in shares]
    sign = jnp.sign(_chosen(is_earliest, last.margins) - _chosen(is_earliest, first.margins))
    span, move = lax.stop_gradient((length, end - start))

    def margin(t: Array, x: Array) -> Array:
        return sign * _chosen(is_earliest, branches(t, x).margins)

    def mended() -> Array:
        has_turned = earliest < jnp.inf
        share = bracketed_root(
            lambda share: margin(share * span, start + share * move),
            jnp.where(has_turned, earliest, 0.0),
            0.0,
            jnp.where(has_turned, 1.0, 0.0),
            _RESOLUTION,
        )
        share = lax.stop_gradient(share)
        t, x = share * span, start + share * move
        turned = [
            jnp.where(each <= earliest + _TOGETHER, after, before)
            for each, before, after in zip(shares, first.outcomes, last.outcomes, strict=True)
        ]
        # Each on its own side, where its formula holds: the other may give a power a negative base.
        before, after = (
            branches(t + aside * span, x + aside * move, outcomes).rate
            for aside, outcomes in ((-_TOGETHER, first.outcomes), (_TOGETHER, turned))
        )
        return jnp.where(has_turned, mend(_Turn(t, x, before, after, margin)), 0.0)

    return lax.cond(jnp.any(earliest < jnp.inf), mended, lambda: zero)


def held_on_jump(rate: Rate, t: Array, x: Array, within: Any) -> tuple[Array, Array]:
    """Where `x` lies `within` so much of a jump of the `rate` at time `t`, and x if held there.

    The root of an implicit step lands on such a jump, and then moves as the threshold does.
    """
    branches, t, place = _traced(rate, x), t + jnp.zeros_like(x), lax.stop_gradient(x)
    below, above = (branches(t, place + side * within) for side in (-1, 1))
    turns = [one != other for one, other in zip(below.outcomes, above.outcomes, strict=True)]
    if not turns:
        return jnp.zeros(x.shape, bool), x
    margin, slope = jax.jvp(
        lambda x: _chosen(turns, branches(t, x).margins), (place,), (jnp.ones_like(x),)
    )
    gap = jnp.abs(above.rate - below.rate)
    is_jump = reduce(jnp.logical_or, turns) & (gap > 1e-3 * jnp.abs(above.rate + below.rate))
    return is_jump, place - _only_derivative(margin) / lax.stop_gradient(slope)


def _only_derivative(value: Array) -> Array:
    return value - lax.stop_gradient(value)


@jax.custom_jvp
def _finite_derivative(value: Array) -> Array:
    """`_only_derivative`, or none where a branch has none beyond its own range."""
    return jnp.zeros_like(value)


_finite_derivative.defjvps(lambda tangent, *_: jnp.where(jnp.isfinite(tangent), tangent, 0.0))


def _chosen(conditions: Sequence[Array], values: Sequence[Array]) -> Array:
    pairs = zip(conditions, values, strict=True)
    return reduce(
        lambda rest, pair: jnp.where(pair[0], pair[1], rest), pairs, jnp.zeros_like(values[0])
    )


def _traced(rate: Rate, like: Array, has_kinks: bool = False) -> Callable[..., _Branches]:
    """`rate` for arguments of the shape of `like`. The outcomes of its comparisons may be given.

    If it `has_kinks`, a maximum or a minimum counts as a comparison.
    """
    program = jax.make_jaxpr(rate)(like, like)

    def branches(t: Array, x: Array, outcomes: Sequence[Array] = ()) -> _Branches:
        found = _Branches(x, [], [])
        (value,) = _run(program, [t, x], iter(outcomes), found, has_kinks)
        return found._replace(rate=value)

    return branches


def _run(
    program: ClosedJaxpr,
    inputs: list[Any],
    given: Iterator[Array],
    found: _Branches,
    has_kinks: bool,
) -> list[Any]:
    code = program.jaxpr
    known = dict(zip([*code.constvars, *code.invars], [*program.consts, *inputs], strict=True))

    def value_of(atom: Any) -> Any:
        return atom.val if isinstance(atom, Literal) else known[atom]

    for step in code.eqns:
        operation, operands = step.primitive, list(map(value_of, step.invars))
        if operation.name == "jit":
            results = _run(step.params["jaxpr"], operands, given, found, has_kinks)
        else:
            results = operation.bind(*operands, **operation.get_bind_params(step.params))
            results = results if operation.multiple_results else [results]
        chooses = _EXTREMES.get(operation.name) if has_kinks else None
        if (chooses or operation.name in _COMPARISONS) and _may_turn(operands, found.rate):
            outcome = next(given, chooses(*operands) if chooses else results[0])
            results = [jnp.where(outcome, *operands) if chooses else outcome]
            found.outcomes.append(outcome)
            found.margins.append(reduce(jnp.subtract, operands))
        known |= zip(step.outvars, results, strict=True)
    return list(map(value_of, code.outvars))


def _may_turn(operands: list[Any], like: Array) -> bool:
    is_real = all(jnp.issubdtype(jnp.result_type(each), jnp.floating) for each in operands)
    return is_real and jnp.broadcast_shapes(*map(jnp.shape, operands)) == like.shape
