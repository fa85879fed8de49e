"""Inputs and handlers: senders that thread 0 runs alone."""

from typing import Any

import numpy as np

from memsnn.digital.backends.cpu.operations import Operation
from memsnn.digital.backends.cpu.outbox import Outbox, piece_of, publish, room_for
from memsnn.digital.description.selection import Selection
from memsnn.parameters import Integers


class CpuInput:
    """Holds the spikes of the steps that are about to run."""

    def __init__(self, size: int, depth: int, recent: Integers) -> None:
        self.outbox = Outbox(np.array([0, max(size, _most_in_a_step(recent[0]))]), depth, True)
        self._spikes = np.zeros((2, 1), np.int64)
        self._cursor = np.zeros(1, np.int64)

    def supply(self, spikes: Integers, now: int) -> bool:
        """Take spikes, sorted by step. Returns whether an array had to grow, and so has moved."""
        steps, neurons = spikes
        count, most = len(steps), _most_in_a_step(steps)
        outgrows_buffer, outgrows_box = count >= self._spikes.shape[1], most > self.outbox.capacity
        if outgrows_buffer:
            self._spikes = np.zeros((2, 2 * count), np.int64)
        if outgrows_box:
            recent = self.outbox.recent(now)
            self.outbox = Outbox(np.array([0, 2 * most]), self.outbox.depth, True)
            self.outbox.restore(recent, now)
        self._spikes[0, :count], self._spikes[1, :count] = steps, neurons
        self._spikes[0, count], self._cursor[0] = -1, 0
        return outgrows_buffer or outgrows_box

    def update(self) -> Operation:
        steps, neurons = self._spikes
        box = self.outbox.table()
        return Operation(
            _input_kernel, (), steps=steps, neurons=neurons, cursor=self._cursor, box=box
        )


def _most_in_a_step(steps: Integers) -> int:
    return int(np.bincount(steps - steps[0]).max()) if len(steps) else 0


def _input_kernel() -> Any:
    def kernel(a: Any, step: int, part: int) -> None:
        if part == 0:
            room, first, count = room_for(a.box, step, 0), a.cursor[0], 0
            while a.steps[first + count] == step:
                room[count] = a.neurons[first + count]
                count += 1
            a.cursor[0] += count
            publish(a.box, step, 0, count)

    return kernel


class CpuHandler:
    """Works on its sources' spikes of the previous step."""

    def __init__(self, rule: Selection, size: int, depth: int, key: int) -> None:
        self.outbox, self._rule = Outbox(np.array([0, size]), depth), rule
        self._heard = np.zeros(size, bool)
        self._table = rule.constants(size) | {"key": key, "scratch": np.zeros(size)}

    def updates(self, sources: list[Outbox]) -> list[Operation]:
        hear = [
            Operation(_hear_kernel, (), heard=self._heard, box=each.table()) for each in sources
        ]
        arguments = {"heard": self._heard, "rule": self._table, "box": self.outbox.table()}
        return [*hear, Operation(_select_kernel, (self._rule.select,), **arguments)]


def _hear_kernel() -> Any:
    def kernel(a: Any, step: int, part: int) -> None:
        for piece in range(a.box.pieces if part == 0 else 0):
            for neuron in piece_of(a.box, step - 1, piece):
                a.heard[neuron] = True

    return kernel


def _select_kernel(select: Any) -> Any:
    def kernel(a: Any, step: int, part: int) -> None:
        if part == 0:
            room, count = room_for(a.box, step, 0), 0
            for neuron in range(len(a.heard)):
                if a.heard[neuron]:
                    room[count], a.heard[neuron] = neuron, False
                    count += 1
            publish(a.box, step, 0, select(a.rule, room[:count], step))

    return kernel
