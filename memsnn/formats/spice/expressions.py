"""A device's equations as SPICE expressions, read off what JAX traces. So no model needs more."""

from collections.abc import Sequence
from typing import Any

import jax
import numpy as np
from jax.extend.core import Jaxpr, Literal

from memsnn.devices import Device
from memsnn.devices.elementary import quick_exp
from memsnn.devices.jax_setup import in_float64
from memsnn.errors import InputError

_OPERATORS = {
    "add": "+", "add_any": "+", "sub": "-", "mul": "*", "div": "/", "and": "&&", "or": "||",
    "lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!=",
}  # fmt: skip
_SAME_NAME = ("abs", "atan", "cos", "cosh", "exp", "sin", "sinh", "sqrt", "tan", "tanh")
_UNCHANGED = ("broadcast_in_dim", "convert_element_type", "copy", "copy_p", "stop_gradient")
_TEMPLATES = {
    **{name: f"({{0}} {operator} {{1}})" for name, operator in _OPERATORS.items()},
    **{name: f"{name}({{0}})" for name in _SAME_NAME},
    **dict.fromkeys(_UNCHANGED, "{0}"),
    "clamp": "min(max({1}, {0}), {2})",
    "expm1": "(exp({0}) - 1)",
    "log": "ln({0})",
    "log1p": "ln(1 + {0})",
    "logistic": "(0.5 + 0.5 * tanh(0.5 * {0}))",
    "max": "max({0}, {1})",
    "min": "min({0}, {1})",
    "neg": "(0 - {0})",
    "not": "({0} ? 0 : 1)",
    "pow": "pow({0}, {1})",
    "rsqrt": "(1 / sqrt({0}))",
    "select_n": "({0} ? {2} : {1})",
    "sign": "sgn({0})",
    "square": "({0} * {0})",
}


def number(value: Any) -> str:
    text = repr(float(np.clip(value, -1e99, 1e99)))
    return f"({text})" if text.startswith("-") else text


def parameter_name(key: str) -> str:
    """Prefixed, since SPICE reserves some words."""
    return f"p_{key}"


@in_float64
def expression(device: Device, method: str, x: str, u: str) -> str:
    """`current` or `rate`, of the expressions x and u and of the parameters by their names."""
    keys = device.real_parameters()

    def equation(x: Any, u: Any, *values: Any) -> Any:
        return getattr(device.model_copy(update=dict(zip(keys, values, strict=True))), method)(x, u)

    traced = jax.make_jaxpr(equation)(*np.zeros(2 + len(keys)))
    (text,) = _translated(traced.jaxpr, traced.consts, [x, u, *map(parameter_name, keys)])
    return text


def _translated(jaxpr: Jaxpr, constants: Sequence[Any], inputs: list[str]) -> list[str]:
    if any(np.ndim(constant) for constant in constants):
        raise InputError("the device's equations use an array, which a netlist cannot hold")
    known = dict(
        zip([*jaxpr.constvars, *jaxpr.invars], [*map(number, constants), *inputs], strict=True)
    )

    def text_of(atom: Any) -> str:
        return number(atom.val) if isinstance(atom, Literal) else known[atom]

    for step in jaxpr.eqns:
        name, operands = step.primitive.name, list(map(text_of, step.invars))
        is_scalar = not any(np.shape(each.aval) for each in step.outvars)  # type: ignore[call-overload]
        if name == "jit" and step.params["name"] == quick_exp.fun.__name__:
            results = [_TEMPLATES["exp"].format(*operands)]
        elif name in ("jit", "custom_jvp_call"):
            inner = step.params.get("jaxpr") or step.params["call_jaxpr"]
            results = _translated(inner.jaxpr, inner.consts, operands)
        elif name == "integer_pow":  # SPICE's own powers lose the base's sign
            product = f"({' * '.join(operands * abs(step.params['y'])) or 1})"
            results = [product if step.params["y"] > 0 else f"(1 / {product})"]
        elif name in _TEMPLATES and is_scalar and len(operands) <= 3:
            results = [_TEMPLATES[name].format(*operands)]
        else:
            raise InputError(f"the device's equations use {name}, which a netlist cannot express")
        known |= zip(step.outvars, results, strict=True)
    return list(map(text_of, jaxpr.outvars))
