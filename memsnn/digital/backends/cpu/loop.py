"""The compiled step loop: every thread runs the same operations, on its own part of the neurons."""

import ctypes
import platform
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from memsnn.digital.backends.cpu.operations import Operation
from memsnn.numba_cache import kept_on_disk

BARRIER = None
"""In place of an operation: wait for all threads."""
LAST_STEP = 0
"""The entry of `Loop.control` with which an operation ends the call, no sooner than next step."""
_ARRIVALS, _ABANDONED = 16, 32  # on cache lines of their own
_SPINS_BEFORE_YIELDING = 2000

if sys.platform == "win32":
    _SYSTEM = ctypes.windll.kernel32.SwitchToThread
else:
    _SYSTEM = ctypes.CDLL(None).sched_yield
_YIELD = ctypes.cast(_SYSTEM, ctypes.c_void_p).value


class Loop:
    def __init__(self, parts: int) -> None:
        self.control = np.zeros(48, dtype=np.int64)
        self._parts = parts
        self._pool = ThreadPoolExecutor(parts - 1) if parts > 1 else None
        self.load([])

    def load(self, operations: Sequence[Operation | None]) -> None:
        self._operations = operations
        self._program = _program([each for each in operations if each or self._parts > 1])

    def run(self, first: int, count: int) -> int:
        """Run `count` steps, or fewer if a buffer fills, and return how many."""
        self.control[:] = 0
        self.control[LAST_STEP] = first + count - 1
        arguments = (self._program, self.control, first, self._parts, _YIELD)
        others = []
        try:
            for part in range(1, self._parts) if self._pool else ():
                others.append(self._pool.submit(_run_steps, part, *arguments))  # type: ignore[union-attr]
            done = _run_steps(0, *arguments)
            for other in others:
                other.result()
        finally:
            self.control[_ABANDONED] = 1  # after Ctrl-C, no thread may be left at a barrier
            wait(others)
        return done


def run_once(operation: Operation, step: int) -> None:
    control = np.full(1, step, dtype=np.int64)
    _run_steps(0, _program([operation]), control, step, 1, _YIELD)


def _program(operations: Sequence[Operation | None]) -> Any:
    rows = [each.addresses if each else (0, 0) for each in operations]
    return np.array(rows, dtype=np.int64).reshape(-1, 2)


@kept_on_disk
@numba.njit(nogil=True)
def _run_steps(part: int, program: Any, control: Any, first: int, parts: int, relax: int) -> int:
    step, barriers = first, 0
    while step <= _read(control, LAST_STEP):
        for row in range(len(program)):
            if program[row, 0]:
                _call(program[row, 0], (program[row, 1], step, part))
                continue
            barriers, spins = barriers + 1, 0
            _increment(control, _ARRIVALS)
            while _read(control, _ARRIVALS) < barriers * parts:
                spins += 1
                _pause()
                if spins > _SPINS_BEFORE_YIELDING:  # there may be fewer cores than threads
                    if _read(control, _ABANDONED) and _read(control, _ARRIVALS) < barriers * parts:
                        return step - first
                    _call(relax, ())
        step += 1
    return step - first


@intrinsic
def _call(_: Any, address: Any, arguments: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        words = [builder.extract_value(values[1], number) for number in range(len(arguments))]
        kind = ir.FunctionType(ir.VoidType(), [word.type for word in words])
        builder.call(builder.inttoptr(values[0], kind.as_pointer()), words)

    return types.none(address, arguments), generate


@intrinsic
def _pause(_: Any) -> Any:
    """Leave the core to its other hardware thread for a moment."""

    def generate(context: Any, builder: Any, *rest: Any) -> None:
        if platform.machine().lower() in ("x86_64", "amd64"):
            kind = ir.FunctionType(ir.VoidType(), [])
            builder.call(
                cgutils.get_or_insert_function(builder.module, kind, "llvm.x86.sse2.pause"), []
            )

    return types.none(), generate


def _entry(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    return builder.gep(array.data, [values[1]])


@intrinsic
def _read(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, *rest: Any) -> Any:
        return builder.load_atomic(_entry(context, builder, *rest), "acquire", 8)

    return types.int64(array, types.int64), generate


@intrinsic
def _increment(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, *rest: Any) -> None:
        builder.atomic_rmw("add", _entry(context, builder, *rest), ir.IntType(64)(1), "acq_rel")

    return types.none(array, types.int64), generate
