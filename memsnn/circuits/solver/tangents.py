"""A layer's run together with its derivatives, in several directions at once.

The kernel is differentiated in forward mode. What NumPy works out for it, such as the tables of
the waveforms, is plain algebra, and is differentiated by a difference of two descriptions.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from memsnn.circuits.description import Layer
from memsnn.circuits.description.options import Solver
from memsnn.circuits.result import LayerState
from memsnn.circuits.solver.compiled import Kernel, aligned_zeros
from memsnn.circuits.solver.constants import Constants, constants_of
from memsnn.circuits.solver.events import Page
from memsnn.circuits.solver.layer import PAGE, LayerSolver
from memsnn.circuits.solver.schedule import MARK, Schedule
from memsnn.circuits.solver.state import Log, Position
from memsnn.devices import Device
from memsnn.errors import InputError
from memsnn.parameters import Floats
from memsnn.stimuli.pulse_block import PulseBlock

_SHORTEST_PAGE = 1024


class Nudged(NamedTuple):
    """A layer and its starting state, when one value has changed by `step`."""

    layer: Layer
    state: LayerState
    step: float


class Slopes(NamedTuple):
    """The derivatives of a layer's results. The first axis is the direction."""

    times: Floats
    x: Floats
    conductance: Floats
    threshold: Floats
    energy: Floats


class PulseSlopes(NamedTuple):
    """The derivatives of the starts of a block's pulses, and of their tail."""

    on: Floats
    tail: Floats


class TangentSolver(LayerSolver):
    """Takes a layer through a single block, with a direction for each of the `nudged` layers."""

    def __init__(
        self,
        name: str,
        layer: Layer,
        state: LayerState,
        seed: int,
        solver: Solver,
        nudged: Sequence[Nudged],
        pulses: PulseSlopes,
    ) -> None:
        super().__init__(name, layer, state, seed, solver, np.empty(0, int), np.empty(0))
        # The table of answers would need derivatives of its own, and saves little in a short run.
        self._kernel = self._kernel.with_form(has_tangents=True, is_linear=False)
        self._answers, self._nudged, self._pulses = None, nudged, pulses
        own, others = self._kernel.layer, list[Constants]()
        for each in nudged:
            if each.layer is layer:
                others.append(own)
            else:
                cells = each.layer.cells(self._rows, seed, name)
                others.append(constants_of(each.layer, cells, each.state, solver, seed, name))
        self._constants = self._differences(own, others)
        self._times: list[Floats] = [np.empty((len(nudged), 0))]
        self._energies = np.zeros((len(nudged), 3))

    def slopes(self) -> Slopes:
        """Those at the end of the block."""
        end, read = self._position, self._layer.read_voltage
        reads = np.array([(each.layer.read_voltage - read) / each.step for each in self._nudged])
        conductances = _conductance_slopes(
            (self._kernel.layer.device.device, self.state.x, read),
            (self._constants.device.device, end.x, reads),
        )
        times = np.concatenate(self._times, axis=1)
        return Slopes(times, end.x, np.asarray(conductances), end.neurons.threshold, self._energies)

    def _begin(self, block: PulseBlock, marks: list[Schedule]) -> tuple[Any, Schedule]:
        start, events = super()._begin(block, marks)
        if len(events.time) >= PAGE:
            reason = f"gives {self._name} over {PAGE:,} events, which is too long for derivatives"
            raise InputError(f"{reason}; shorten it", "stimulus")
        size = max(_SHORTEST_PAGE, 1 << len(events.time).bit_length())
        self._page = [each[:size] for each in self._page]
        self._events = np.zeros((len(self._nudged), size))
        self._events[:, : len(events.time)] = self._event_slopes(block, events, start.rows.level)
        others = [
            start._replace(
                x=each.state.x,
                neurons=start.neurons._replace(threshold=each.state.threshold),
                wear=start.wear and start.wear._replace(settled=each.state.x),
            )
            for each in self._nudged
        ]
        self._position = self._differences(start, others)
        return start, events

    def _run_sampling(
        self, kernel: Kernel, page: Page, now: Position, stop: float
    ) -> tuple[Position, Log]:
        slopes = self._constants, self._events, self._position
        (end, log), (self._position, times, energy) = kernel.with_slopes(
            page, self._no_plan, now, slopes
        )
        self._times.append(np.array(times[:, : log.spike_count]))
        self._energies = self._energies + energy
        return end, log

    def _event_slopes(self, block: PulseBlock, events: Schedule, levels: Any) -> Floats:
        """An edge moves with the pulse that causes it, and with its own delay after that."""
        found, (on, tail) = np.zeros((len(self._nudged), len(events.time))), self._pulses
        corners = self._constants.pre.start
        if not (on.any() or tail.any() or corners.any()):
            return found
        for row in np.unique(events.target[events.target != MARK]):
            own, pulses = np.flatnonzero(events.target == row), np.flatnonzero(block.row == row)
            pulses = pulses[np.argsort(block.on[pulses], kind="stable")]
            if self._layer.has_row_spikes:
                latest = np.searchsorted(block.on[pulses], events.time[own], side="right") - 1
                pieces = levels[row] + np.cumsum(events.change[own])
                found[:, own] = on[:, pulses[latest]] + corners[:, pieces]
            else:  # the pulses of a deeper layer are equally long, so they close in their order
                opens, closes = own[events.change[own] > 0], own[events.change[own] < 0]
                found[:, opens] = on[:, pulses[: len(opens)]]
                found[:, closes] = on[:, pulses[: len(closes)]] + tail[:, None]
        return found

    def _differences(self, own: Any, others: Sequence[Any]) -> Any:
        """For each real array in `own`, how fast it changes toward each of the `others`."""

        def slopes(value: Any, *nudged: Any) -> Any:
            if value.dtype.kind != "f":
                return None
            count = len(nudged)
            change = aligned_zeros(count * value.size, float).reshape(count, *value.shape)
            for index, (other, each) in enumerate(zip(nudged, self._nudged, strict=True)):
                if (differs := other != value).any():  # both may be infinite
                    np.subtract(other, value, out=change[index, ...], where=differs)
                    change[index] /= each.step
            return change

        leaves, structure = jax.tree.flatten(own)
        return jax.tree.unflatten(structure, map(slopes, leaves, *map(jax.tree.leaves, others)))


@jax.jit
def _conductance_slopes(values: tuple[Device, Floats, float], slopes: Any) -> jax.Array:
    """Those of the conductances, from the `slopes` of the `values` of the device, x and u."""

    def conductance(device: Device, x: Floats, u: float) -> jax.Array:
        return jnp.broadcast_to(device.conductance(x, u), x.shape)

    return jax.vmap(lambda along: jax.jvp(conductance, values, along)[1])(slopes)
