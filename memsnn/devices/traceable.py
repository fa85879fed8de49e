"""Saying in one line why JAX cannot follow a user's equations."""

from collections.abc import Collection
from traceback import extract_tb, walk_tb
from typing import Any

import jax
import numpy as np

from memsnn.code_hash import is_installed
from memsnn.errors import InputError

_BRANCH = "write jnp.where(condition, a, b) for if, & and | for and and or, jnp.maximum for max"
_CONVERSION = "use the functions of jax.numpy, such as jnp.exp, for those of math and numpy"


def untraceable(error: Exception, models: Collection[type]) -> InputError | None:
    """The mistake, if `error` arose since one of the `models` takes its arrays for numbers."""
    owners = (frame.f_locals.get("self") for frame, _ in walk_tb(error.__traceback__))
    device = next((each for each in owners if type(each) in models), None)
    if device is None:
        return None
    blank = jax.tree.map(lambda leaf: jax.ShapeDtypeStruct(np.shape(leaf), float), device)
    try:
        jax.eval_shape(_equations, blank, 0.0, 0.0)
    except jax.errors.TracerBoolConversionError as cause:
        return _mistake(device, cause, _BRANCH)
    except (jax.errors.ConcretizationTypeError, jax.errors.TracerArrayConversionError) as cause:
        return _mistake(device, cause, _CONVERSION)
    except Exception:  # any other fault needs its traceback
        return None
    return None


def _equations(device: Any, x: Any, u: Any) -> Any:
    return device.current(x, u), device.rate(x, u), device.quiet_range(), device.drift(x, u)


def _mistake(device: Any, cause: Exception, remedy: str) -> InputError:
    frames = extract_tb(cause.__traceback__)
    place = [each for each in frames if not is_installed(each.filename)][-1]
    return InputError(
        f"{place.filename}, line {place.lineno}: the state, the voltage and the parameters of "
        f"{type(device).__name__} are JAX arrays, so `{place.line}` cannot run; {remedy}"
    )
