"""The process-wide JAX settings that the device equations and the solver need."""

import os
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar
from weakref import WeakKeyDictionary

import jax

from memsnn.code_hash import CodeHash, is_ours
from memsnn.compilation import mend_damaged_entries
from memsnn.devices.traceable import untraceable

# XLA's CPU runtime dispatches the operations of a loop one by one, unless the loop counts as
# small. With this limit every loop does, and the event loop becomes one machine-code function.
_LOOP_OPTION = f"xla_cpu_small_while_loop_byte_threshold={2**50}"
_EXTRA_OPTIONS = "--xla_backend_extra_options="

_Arguments = ParamSpec("_Arguments")
_Value = TypeVar("_Value")
_USERS_MODELS: WeakKeyDictionary[type, str] = WeakKeyDictionary()


def in_float64(function: Callable[_Arguments, _Value]) -> Callable[_Arguments, _Value]:
    """`function`, computing in float64 whatever its caller has set. Every way into JAX has it."""

    @wraps(function)
    def call(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Value:
        _forget_edited_models()
        with jax.enable_x64(True):
            try:
                return function(*arguments, **options)
            except (TypeError, ValueError) as error:
                if mistake := untraceable(error, _USERS_MODELS):
                    raise mistake from None
                raise

    return call


def watch_for_edits(model: type) -> None:
    """Note the code of a `model` that JAX is about to compile, if it is a user's."""
    if not is_ours(model.__module__) and model not in _USERS_MODELS:
        _USERS_MODELS[model] = CodeHash(model).text


def _forget_edited_models() -> None:
    """JAX knows a model by its class, but in a notebook its helpers and constants change."""
    edited = [model for model, code in _USERS_MODELS.items() if CodeHash(model).text != code]
    for model in edited:
        del _USERS_MODELS[model]
    if edited:
        jax.clear_caches()


def configure() -> None:
    """Turn on whole-loop compilation, if JAX has not yet computed anything."""
    # memsnn does not rely on this default. It serves users who call a model's equations themselves.
    jax.config.update("jax_enable_x64", True)
    os.environ["XLA_FLAGS"] = with_loop_option(os.environ.get("XLA_FLAGS", ""))
    mend_damaged_entries()


def with_loop_option(flags: str) -> str:
    """`flags` with our option added, keeping whatever the user has chosen."""
    if _LOOP_OPTION.partition("=")[0] in flags:
        return flags
    if _EXTRA_OPTIONS in flags:
        return flags.replace(_EXTRA_OPTIONS, f"{_EXTRA_OPTIONS}{_LOOP_OPTION},")
    return f"{flags} {_EXTRA_OPTIONS}{_LOOP_OPTION}".strip()
