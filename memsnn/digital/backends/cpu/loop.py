"""The compiled step loop: every thread runs the same operations, on its own part of the neurons."""

import ctypes
import platform
import sys
import time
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
from memsnn.digital.backends.cpu.pacing import Pacer
from memsnn.numba_cache import kept_on_disk

BARRIER = None
"""In place of an operation: wait for all threads."""
LAST_STEP = 0
"""The entry of `Loop.control` with which an operation ends the call, no sooner than next step."""
_LAST_SHARED = 1
_ARRIVALS, _ABANDONED = 16, 32  # on cache lines of their own
_SPINS_BEFORE_YIELDING = 2000
_STALLS_IN_A_TURN = 16
_ENDLESS = 2**62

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
        self._pacer = Pacer()
        self.load([])
        self._steps(0, 1, 0, 0)  # loads the compiled loop before anything is timed

    def load(self, operations: Sequence[Operation | None]) -> None:
        self._operations = operations
        self._program = _program([each for each in operations if each or self._parts > 1])
        self._barriers = sum(each is BARRIER for each in operations)

    def run(self, first: int, count: int) -> int:
        """Run `count` steps, or fewer if a buffer fills, and return how many."""
        self.control[:] = 0
        self.control[LAST_STEP] = first + count - 1
        if self._pool is None:
            return self._steps(0, 1, first, count)
        step = first
        while step <= self.control[LAST_STEP]:
            step += self._shared(self._pool, step) if self._pacer.is_shared else self._turn(1, step)
        return step - first

    def _shared(self, pool: ThreadPoolExecutor, first: int) -> int:
        """The other threads stay awake between turns, since one that wakes may land on our core."""
        control, step, others = self.control, first, []
        control[[_ARRIVALS, _ABANDONED]], control[_LAST_SHARED] = 0, control[LAST_STEP]
        try:
            for thread in range(1, self._parts):
                others.append(pool.submit(self._steps, thread, self._parts, first, _ENDLESS))
            while step <= control[LAST_STEP] and self._pacer.is_shared:
                step += self._turn(self._parts, step, step - first)
            control[_LAST_SHARED] = step  # which the others have begun, and cannot pass without us
            step += self._steps(0, self._parts, step, 1, step - first)
            for other in others:
                other.result()
        finally:
            control[_ABANDONED] = 1  # after Ctrl-C, no thread may be left at a barrier
            wait(others)
        return step - first

    def _turn(self, threads: int, first: int, behind: int = 0) -> int:
        began, used = time.perf_counter(), time.process_time()
        done = self._steps(0, threads, first, self._pacer.steps, behind)
        running = (time.process_time() - used) / threads
        self._pacer.record(done, time.perf_counter() - began, running)
        return done

    def _steps(self, thread: int, threads: int, first: int, count: int, behind: int = 0) -> int:
        """`behind` is the number of steps for which the threads have already been meeting."""
        team = (thread, threads, self._parts, behind * self._barriers)
        return _run_steps(self._program, self.control, first, count, *team, _YIELD)


def run_once(operation: Operation, step: int) -> None:
    _run_steps(_program([operation]), np.full(1, step, np.int64), step, 1, 0, 1, 1, 0, _YIELD)


def _program(operations: Sequence[Operation | None]) -> Any:
    rows = [each.addresses if each else (0, 0) for each in operations]
    return np.array(rows, dtype=np.int64).reshape(-1, 2)


@kept_on_disk
@numba.njit(nogil=True)
def _run_steps(
    program: Any,
    control: Any,
    first: int,
    count: int,
    thread: int,
    threads: int,
    parts: int,
    barriers: int,
    relax: int,
) -> int:
    """`barriers` have been passed already. Thread 0 returns early after many long waits."""
    step, stalls = first, 0
    while step - first < count and step <= _read(control, LAST_STEP):
        if thread > 0 and step > _read(control, _LAST_SHARED):
            break
        if thread == 0 and stalls >= _STALLS_IN_A_TURN:
            break
        for row in range(len(program)):
            if program[row, 0]:
                for part in range(thread, parts, threads):
                    _call(program[row, 0], (program[row, 1], step, part))
                continue
            if threads == 1:
                continue
            barriers, spins = barriers + 1, 0
            _increment(control, _ARRIVALS)
            while _read(control, _ARRIVALS) < barriers * threads:
                spins += 1
                _pause()
                if spins > _SPINS_BEFORE_YIELDING:  # another process may have a thread's core
                    if (
                        _read(control, _ABANDONED)
                        and _read(control, _ARRIVALS) < barriers * threads
                    ):
                        return step - first
                    _call(relax, ())
            stalls += spins > _SPINS_BEFORE_YIELDING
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
