"""Kernels bound to their arrays, as plain C functions that one step loop can call.

So a kernel is compiled for a model, not for a network, and any network can reuse it.
"""

import hashlib
import inspect
import sys
from collections import namedtuple
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core.ccallback import CFunc
from numba.core.errors import NumbaError
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

from memsnn.code_hash import CodeHash, is_ours
from memsnn.errors import InputError
from memsnn.numba_cache import kept_on_disk
from memsnn.sources import running_code

# Without Numba's runtime there is no reference counting, and nothing can be allocated.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_SIGNATURE = types.void(types.CPointer(types.int64), types.int64, types.int64)

inlined = numba.njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)
spliced = numba.njit(inline="always")
"""For a function that returns a view or a record, neither of which may outlive a real call."""


class Operation:
    """`make(*options)` gives a kernel `(arguments, step, part)`, which gets `arguments` as a table.

    The arguments are numbers, flat arrays, and dictionaries of those. Python bools are compiled in.
    """

    def __init__(
        self, make: Callable[..., Any], options: tuple[Any, ...], **arguments: Any
    ) -> None:
        self._arguments = arguments  # keeps the arrays alive
        self._words = np.array(list(_words(arguments)), dtype=np.int64)
        equations = CodeHash(*filter(inspect.isfunction, options), with_ours=True).text
        self._compiled = _compile(make, options, _describe(arguments), equations)

    @property
    def addresses(self) -> tuple[int, int]:
        """Of the function, and of its arguments."""
        return self._compiled.address, self._words.ctypes.data


def read_only(value: Any) -> Any:
    """A view that `store` leaves alone. A number passes as it is."""
    if not isinstance(value, np.ndarray):
        return value
    view = value.view()
    view.setflags(write=False)
    return view


def _describe(value: Any) -> Any:
    if isinstance(value, Mapping):
        return tuple((name, _describe(member)) for name, member in value.items())
    if isinstance(value, bool):
        return types.BooleanLiteral(value)
    if isinstance(value, np.ndarray):
        if value.ndim != 1 or not value.flags.c_contiguous:
            raise TypeError("a kernel takes flat arrays")
        return types.Array(
            numba.from_dtype(value.dtype), 1, "C", readonly=not value.flags.writeable
        )
    return numba.from_dtype(np.asarray(value).dtype)


def _words(value: Any) -> Iterator[int]:
    if isinstance(value, Mapping):
        for member in value.values():
            yield from _words(member)
    elif isinstance(value, np.ndarray):
        yield from (value.ctypes.data, len(value))
    else:
        yield int.from_bytes(
            np.asarray(value).tobytes().ljust(8, b"\0"), sys.byteorder, signed=True
        )


def _table_type(description: Any, label: str) -> Any:
    if not isinstance(description, tuple):
        return description
    # The label goes into the names of compiled functions, and so keeps cached ones apart.
    kind = namedtuple(label, [name for name, _ in description])  # type: ignore[misc]
    return types.NamedTuple(
        [_table_type(member, f"{label}_{name}") for name, member in description], kind
    )


def _unpacker(table: Any) -> Any:
    """The inverse of `_words`, in compiled code."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        offsets = iter(range(sys.maxsize))

        def word(as_type: Any) -> Any:
            place = builder.gep(arguments[0], [context.get_constant(types.intp, next(offsets))])
            return builder.load(builder.bitcast(place, as_type.as_pointer()))

        def unpack(kind: Any) -> Any:
            if isinstance(kind, types.NamedTuple):
                return context.make_tuple(builder, kind, [unpack(member) for member in kind])
            if not isinstance(kind, types.Array):
                return context.data_model_manager[kind].from_data(
                    builder, word(context.get_data_type(kind))
                )
            element, array = (
                context.get_data_type(kind.dtype),
                context.make_array(kind)(context, builder),
            )
            data, length = word(element.as_pointer()), word(context.get_data_type(types.int64))
            size = context.get_abi_sizeof(element)
            populate_array(
                array, data, [length], [context.get_constant(types.intp, size)], size, None
            )
            return array._getvalue()

        return unpack(table)

    return intrinsic(lambda _, words: (table(words), generate))


def _entry(words: Any, step: int, part: int) -> None:
    kernel(unpack(words), step, part)  # type: ignore[name-defined]


@cache
def _compile(
    make: Callable[..., Any], options: tuple[Any, ...], description: Any, equations: str
) -> Any:
    functions = [each for each in (make, *options) if inspect.isfunction(each)]
    names = [f"{each.__module__}:{each.__qualname__}" for each in functions]
    plain = [each for each in options if not inspect.isfunction(each)]
    files, kernel = running_code("digital"), CodeHash(make, with_ours=True).text
    key = f"{files}{kernel}{equations}{names}{plain}{description}"
    label = "k" + hashlib.sha256(key.encode()).hexdigest()[:20]
    options = tuple(inlined(each) if inspect.isfunction(each) else each for each in options)
    # Numba's cache cannot tell closures apart, but it keeps functions of different names apart.
    scope = {
        "kernel": inlined(make(*options)),
        "unpack": _unpacker(_table_type(description, label)),
    }
    entry = FunctionType(_entry.__code__, globals() | scope, label)
    entry.__qualname__ = label
    compiled = CFunc(entry, (_SIGNATURE.args, _SIGNATURE.return_type), {}, dict(_OPTIONS))
    is_bundled = all(is_ours(each.__module__) for each in functions)
    if is_bundled and files:  # a user's model may depend on anything
        kept_on_disk(compiled)
    try:
        compiled.compile()
    except NumbaError as error:
        if is_bundled:
            raise
        raise InputError(f"Numba cannot compile {', '.join(names[1:])}:\n{error}") from None
    return compiled
