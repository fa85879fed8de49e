"""Buffers for spikes and variables. One that is nearly full ends the loop's call early."""

from typing import Any

import numpy as np

from memsnn.digital.backends.cpu.loop import LAST_STEP
from memsnn.digital.backends.cpu.operations import Operation, inlined
from memsnn.digital.backends.cpu.outbox import Outbox, piece_of
from memsnn.digital.description.simulation import Sampling
from memsnn.parameters import Floats, Integers

_BUFFERED_VALUES = 2**18


class SpikeLog:
    def __init__(self) -> None:
        self._count = np.zeros(1, np.int64)
        self._spikes = np.zeros((2, 0), np.int64)

    def operation(self, box: Outbox, control: Integers) -> Operation:
        self._spikes = np.empty((2, 2 * box.capacity + _BUFFERED_VALUES), np.int64)
        steps, neurons = self._spikes
        buffers = {"steps": steps, "neurons": neurons, "count": self._count, "control": control}
        return Operation(_log_kernel, (), box=box.table(), **buffers)

    def drain(self) -> Integers:
        """The steps and the neurons of the spikes since the last call."""
        count, self._count[0] = self._count[0], 0
        return self._spikes[:, :count].copy()


def _log_kernel() -> Any:
    def kernel(a: Any, step: int, part: int) -> None:
        if part == 0:
            count = a.count[0]
            for piece in range(a.box.pieces):
                for neuron in piece_of(a.box, step, piece):
                    a.steps[count], a.neurons[count] = step, neuron
                    count += 1
            a.count[0] = count
            if count + 2 * a.box.capacity > len(a.steps):
                _stop_after_next(a.control, step)

    return kernel


class VariableLog:
    """Takes `values[indices]`, or their mean, in each step that is due."""

    def __init__(self, sampling: Sampling) -> None:
        self.sampling = sampling
        width = 1 if sampling.mean else len(sampling.indices)
        self._rows = np.empty((2 + _BUFFERED_VALUES // max(width, 1), width))
        self._count = np.zeros(1, np.int64)
        self.is_due = np.zeros(1, bool)

    def check(self) -> Operation:
        """Sets `is_due`."""
        timing = {key: getattr(self.sampling, key) for key in ("first", "last", "every")}
        return Operation(_check_kernel, (), is_due=self.is_due, **timing)

    def take(self, values: np.ndarray, indices: Integers, control: Integers) -> Operation:
        return Operation(
            _sample_kernel,
            (),
            values=values,
            indices=np.array(indices),
            mean=int(self.sampling.mean),
            rows=self._rows.reshape(-1),
            count=self._count,
            is_due=self.is_due,
            control=control,
        )

    def drain(self) -> Floats:
        count, self._count[0] = self._count[0], 0
        return self._rows[:count].copy()


def _check_kernel() -> Any:
    def kernel(a: Any, step: int, part: int) -> None:
        if part == 0:
            a.is_due[0] = a.first <= step <= a.last and (step - a.first) % a.every == 0

    return kernel


def _sample_kernel() -> Any:
    def kernel(a: Any, step: int, part: int) -> None:
        if part == 0 and a.is_due[0]:
            width = 1 if a.mean else len(a.indices)
            row = a.rows[a.count[0] * width :]
            if a.mean:
                total = 0.0
                for index in a.indices:
                    total += a.values[index]
                row[0] = total / len(a.indices)
            else:
                for column in range(width):
                    row[column] = a.values[a.indices[column]]
            a.count[0] += 1
            if len(row) < 3 * width:
                _stop_after_next(a.control, step)

    return kernel


@inlined
def _stop_after_next(control: Any, step: int) -> None:
    """Other threads may have begun the next step already, so all must finish it."""
    control[LAST_STEP] = min(control[LAST_STEP], step + 1)
