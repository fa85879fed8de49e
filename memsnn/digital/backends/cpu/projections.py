"""A projection's arrays, and the operations that it adds to a step."""

from collections.abc import Collection
from typing import Any

import numpy as np

from memsnn.digital.backends.cpu import synapse_kernels as kernels
from memsnn.digital.backends.cpu.links import Links
from memsnn.digital.backends.cpu.loop import run_once
from memsnn.digital.backends.cpu.operations import Operation, read_only
from memsnn.digital.backends.cpu.outbox import Outbox
from memsnn.digital.backends.cpu.populations import CpuPopulation
from memsnn.digital.backends.cpu.tables import assign, constants_of, state_type
from memsnn.digital.description.drawn import Synapses
from memsnn.digital.description.projection import Projection
from memsnn.digital.description.variables import OWN, SOURCE, TARGET
from memsnn.errors import InputError

_FITS_IN_CACHE = 200_000  # synapses


class CpuProjection:
    def __init__(
        self,
        projection: Projection,
        synapses: Synapses,
        sources: int,
        target: CpuPopulation,
        dt: float,
    ) -> None:
        self.model, self.target, self.learning, self.is_logged = (
            projection.model,
            target,
            False,
            False,
        )
        self.inlet = target.model.receptor_for(projection.receptor, not self.model.plastic)
        self._largest, self._hold = projection.receptor == "blocking", self.model.hold_steps(dt)
        wiring, values, parts = synapses.wiring, dict(synapses.values), len(target.bounds) - 1
        weight, delay = values.pop("weight"), values.pop("delay")
        self._lags = np.unique(delay) if waits_for_arrival(projection) else np.zeros(1, np.int64)
        self._sorted_by_delay = len(self._lags) > 1
        self._scopes = self.model.scopes()
        if wiring.shared and (self._sorted_by_delay or OWN in self._scopes.values()):
            raise InputError(
                "shared weights leave no place for the state of each synapse", "connect"
            )
        self.links = Links(wiring, sources, target.bounds, delay if self._sorted_by_delay else None)

        constants = constants_of(self.model, values, dt) | {"dt": dt, "weight": weight}
        constants["delay"] = delay.astype(np.int32) if np.ndim(delay) else delay
        if self.model.plastic:
            self._scopes["weight"], values["weight"] = OWN, constants.pop("weight")
        self._constants = {
            key: read_only(self.links.stored(each)) for key, each in constants.items()
        }
        self._initial = {key: values[key] for key in self._scopes}
        if self._sorted_by_delay:  # one spike then reaches a source's synapses at different times
            edges = wiring.edges()
            for key in [key for key, scope in self._scopes.items() if scope == SOURCE]:
                self._scopes[key] = OWN
                if np.ndim(values[key]):
                    self._initial[key] = edges.arranged(values[key][edges.sources])
        shapes = {OWN: self.links.count, SOURCE: (parts, sources), TARGET: target.size}
        self.variables = {
            key: np.empty(shapes[scope], float if key == "weight" else state_type(self.model, key))
            for key, scope in self._scopes.items()
        }
        self._last_spike = np.empty((parts, sources), np.int64)

    def reset(self, keep: Collection[str], now: int) -> None:
        for key in self.variables.keys() - keep:
            self._assign(key, self._initial[key])
        if not self.variables.keys() & keep or not self.model.relax:
            self._last_spike[:] = now - self._hold

    def read(self, key: str, now: int) -> np.ndarray:
        if not self._is_lazy(key) or not self.links.count:
            return self._copy(key)
        values = np.empty(len(self.links.wiring))
        run_once(self.reader(key, slice(None), values, np.ones(1, bool)), now - 1)
        return self.links.wiring.edges().arranged(values)

    def write(self, key: str, values: Any, now: int) -> None:
        current = {each: self.read(each, now) for each in self.variables if self._is_lazy(each)}
        for each, new in (current | {key: values}).items():
            self._assign(each, new)
        if current:
            self._last_spike[:] = now - 1

    def state(self, now: int) -> dict[str, np.ndarray]:
        """The variables; those that advance on demand are as of their source's `last_spike`."""
        return {key: self._copy(key) for key in self.variables} | {
            "last_spike": self._last_spike[0].copy()
        }

    def restore(self, state: dict[str, np.ndarray]) -> None:
        for key in self.variables.keys() & state.keys():
            self._assign(key, state[key])
        assign(self._last_spike[0], state["last_spike"], "last_spike")
        self._last_spike[1:] = self._last_spike[0]

    def _is_lazy(self, key: str) -> bool:
        return self.model.relax is not None and self._scopes[key] == OWN

    def _copy(self, key: str) -> np.ndarray:
        stored, scope = self.variables[key], self._scopes[key]
        return self.links.natural(stored) if scope == OWN else np.atleast_2d(stored)[0].copy()

    def _assign(self, key: str, values: Any) -> None:
        stored, scope = self.variables[key], self._scopes[key]
        shape = self.links.wiring.shape if scope == OWN else stored.shape[-1:]
        if np.shape(values) not in [(), shape]:
            raise InputError(f"has shape {np.shape(values)}, but needs {shape}", key)
        stored[...] = self.links.stored(values) if scope == OWN else values

    def operations(self, source: Outbox) -> list[Operation]:
        """What follows the neurons' update in each step."""
        if not len(self.links.wiring):
            return []
        model, layout, tables, learns = self.model, self.links.options, self._tables(), []
        outgoing = tables | {"links": self.links.outgoing(), "box": source.table()}
        if model.on_pre:
            options = (model.on_pre, self._sorted_by_delay, *layout)
            learns.append(Operation(kernels.pre_kernel, options, lags=self._lags, **outgoing))
        if model.on_post and model.pairs_on_return:
            learns.insert(0, self._returns())
        elif model.on_post:
            incoming = tables | {"links": self.links.incoming, "box": self.target.outbox.table()}
            learns.append(Operation(kernels.post_kernel, (model.on_post, *layout), **incoming))
        sends = [self._transmit(outgoing, source)]
        first = (
            [Operation(kernels.each_step_kernel, (model.each_step,), **outgoing)]
            if model.each_step
            else []
        )
        return first + (learns + sends if model.pairs_at_emission else sends + learns)

    def _returns(self) -> Operation:
        """It lists the synapses by their target, and then by their delay."""
        places, sources, targets = self.links.locate(slice(None))
        delays = np.broadcast_to(self._constants["delay"], self.links.count)[places]
        order = np.lexsort((delays, targets))
        listed = {"places": places, "sources": sources, "delays": delays}
        return Operation(
            kernels.return_kernel,
            (self.model.on_post,),
            back={key: each[order].astype(np.int32) for key, each in listed.items()}
            | {"starts": np.searchsorted(targets[order], np.arange(self.target.size + 1))},
            lags=np.unique(delays).astype(np.int64),
            box=self.target.outbox.table(),
            source_count=self._last_spike.shape[1],
            **self._tables(),
        )

    def _transmit(self, outgoing: dict[str, Any], source: Outbox) -> Operation:
        parts, capacity = len(self._last_spike), 0
        if self.is_logged:
            degrees = np.bincount(self.links.wiring.edges().sources)
            capacity = int(source.capacity * degrees.max() if source.repeats else degrees.sum())
        self._log, self._logged = np.empty((parts, capacity, 4)), np.zeros(parts, np.int64)
        single = self.target.model.single_precision_impacts
        hooks = (self.model.relax or kernels.do_nothing, self.model.transmit)
        return Operation(
            kernels.transmit_kernel,
            (*hooks, single, self._largest, self._hold > 1, self.is_logged, *self.links.options),
            ring={"impacts": self.target.rings[self.inlet].reshape(-1)},
            slots=self.target.slots,
            target_count=self.target.size,
            hold=self._hold,
            is_large=int(self.links.count > _FITS_IN_CACHE),
            last_spike=self._last_spike.reshape(-1),
            log={"rows": self._log.reshape(-1), "counts": self._logged, "capacity": capacity},
            **outgoing,
        )

    def impacts(self) -> np.ndarray:
        """The source, target, step due and value of the impacts sent in the latest step."""
        if not len(self.links.wiring):
            return np.empty((4, 0))
        rows = np.concatenate([log[:n] for log, n in zip(self._log, self._logged, strict=True)])
        return rows[np.lexsort(rows.T[::-1])].T

    def round(self, number: int) -> Operation:
        return Operation(
            kernels.round_kernel,
            (self.model.rounds[number], *self.links.options),
            neuron=self.target.round_table(),
            box=self.target.chosen.table(),
            links=self.links.incoming,
            **self._tables(),
        )

    def reader(self, key: str, synapses: Any, values: np.ndarray, is_due: np.ndarray) -> Operation:
        """Copies a variable of the synapses with these numbers to `values`, while `is_due[0]`."""
        places, sources, targets = (each.astype(np.int64) for each in self.links.locate(synapses))
        return Operation(
            kernels.read_kernel,
            (self.model.relax or kernels.do_nothing, key),
            places=places,
            sources=sources,
            targets=targets,
            values=values,
            is_due=is_due,
            last_spike=self._last_spike.reshape(-1),
            **self._tables(),
        )

    def _tables(self) -> dict[str, Any]:
        tables = {
            OWN: dict(self._constants),
            SOURCE: {},
            TARGET: {"target_fired": read_only(self.target.fired)},
        }
        for key, scope in self._scopes.items():
            values = self.variables[key].reshape(-1)
            tables[scope][key] = (
                read_only(values) if key == "weight" and not self.learning else values
            )
        return tables


def waits_for_arrival(projection: Projection) -> bool:
    return projection.model.on_pre is not None and not projection.model.pairs_at_emission
