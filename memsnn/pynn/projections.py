"""PyNN's projections, as columns with an entry for each synapse."""

from collections import defaultdict
from collections.abc import Iterator
from copy import copy
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from pyNN import common
from pyNN.connectors import MapConnector
from pyNN.parameters import simplify
from pyNN.space import Space

from memsnn import digital
from memsnn.digital.connectors import Pairs
from memsnn.errors import InputError
from memsnn.parameters import Integers
from memsnn.pynn import simulator
from memsnn.pynn.cells import WEIGHT_UNITS
from memsnn.pynn.simulator import MS, state
from memsnn.pynn.synapses import StaticSynapse, SynapseType

_PRE, _POST = "presynaptic_index", "postsynaptic_index"


class _Bundle(NamedTuple):
    """The synapses between two whole populations. `unit` takes a weight from PyNN's to ours."""

    name: str
    synapses: Integers
    source: Any
    target: Any
    pairs: Pairs
    unit: float


class Connection(common.Connection):
    """One synapse, whose values can be read and set as attributes."""

    def __init__(self, columns: dict[str, np.ndarray], index: int) -> None:
        self.__dict__.update(_columns=columns, _index=index)

    def __getattr__(self, key: str) -> Any:
        if key not in self._columns:
            raise AttributeError(key)
        return self._columns[key][self._index].item()

    def __setattr__(self, key: str, value: float) -> None:
        state.pause()
        self._columns[key][self._index] = value

    def as_tuple(self, *keys: str) -> tuple[Any, ...]:
        return tuple(getattr(self, key) for key in keys)


class Projection(common.Projection):
    _simulator, _static_synapse_class = simulator, StaticSynapse

    def __init__(
        self,
        presynaptic_population: Any,
        postsynaptic_population: Any,
        connector: Any,
        synapse_type: Any = None,
        source: str | None = None,
        receptor_type: str | None = None,
        space: Any = None,
        label: str | None = None,
    ) -> None:
        ends = presynaptic_population, postsynaptic_population
        super().__init__(
            *ends, connector, synapse_type, source, receptor_type, space or Space(), label
        )
        if not isinstance(self.synapse_type, SynapseType):
            raise InputError(f"memsnn has no {type(self.synapse_type).__name__}")
        state.pause()
        self._made: dict[str, list[np.ndarray]] = defaultdict(list)
        _mended(connector).connect(self)
        self._columns = {
            key: np.concatenate([[], *self._made.pop(key, [])]).astype(
                int if key in (_PRE, _POST) else float
            )
            for key in (_PRE, _POST, *self.synapse_type.get_parameter_names())
        }
        self._number = len(state.projections)
        state.projections.append(self)

    def _convergent_connect(
        self, sources: Any, target: int, location_selector: Any = None, **values: Any
    ) -> None:
        if location_selector is not None:
            raise InputError("memsnn has only point neurons", "location_selector")
        for key, each in (values | {_PRE: sources, _POST: target}).items():
            self._made[key].append(np.broadcast_to(each, len(sources)))

    def __len__(self) -> int:
        return len(self._columns[_PRE])

    def __getitem__(self, index: int) -> Connection:
        state.read_weights()
        return Connection(self._columns, range(len(self))[index])

    def __iter__(self) -> Iterator[Connection]:
        state.read_weights()
        return (Connection(self._columns, index) for index in range(len(self)))

    @property
    def connections(self) -> list[Connection]:
        return list(self)

    def _get_attributes_as_list(self, names: list[str]) -> list[tuple[Any, ...]]:
        state.read_weights()
        return list(zip(*(self._columns[key].tolist() for key in names), strict=True))

    def _set_attributes(self, space: Any) -> None:
        state.pause()
        for key, values in space.evaluate(simplify=True).items():
            self._columns[key][:] = (
                values[self._columns[_PRE], self._columns[_POST]] if np.ndim(values) else values
            )

    def _set_initial_value_array(self, variable: str, values: Any) -> None:
        raise InputError(f"memsnn cannot initialize the {variable} of synapses")

    @cached_property
    def _parts(self) -> list[_Bundle]:
        firsts = np.array([int(each.first_id) for each in state.populations])
        ids = np.array(
            [
                np.array(cells.all_cells, int)[self._columns[key]]
                for cells, key in ((self.pre, _PRE), (self.post, _POST))
            ]
        )
        owners = np.searchsorted(firsts, ids, "right") - 1
        indices, pair = ids - firsts[owners], owners[0] * len(firsts) + owners[1]
        parts = []
        for code in np.unique(pair):
            own = np.flatnonzero(pair == code)
            source, target = (state.populations[each] for each in divmod(code, len(firsts)))
            unit = WEIGHT_UNITS[
                digital.NeuronModel.named(target.celltype.choice["model"]).weight_unit
            ]
            is_negative = self.receptor_type == "inhibitory" and not target.conductance_based
            pairs = Pairs(sources=indices[0, own], targets=indices[1, own])
            name = f"{source.key}->{target.key} {self._number}"
            parts.append(_Bundle(name, own, source, target, pairs, -unit if is_negative else unit))
        return parts

    def described(self) -> Iterator[digital.Projection]:
        for part in self._parts:
            values = {key: column[part.synapses] for key, column in self._columns.items()}
            tau_psc = part.target.values.get(f"tau_syn_{self.receptor_type[0].upper()}")
            table = self.synapse_type.table(
                values, part.unit, None if tau_psc is None else tau_psc[part.pairs.targets]
            )
            yield digital.Projection(
                name=part.name,
                source=part.source.key,
                target=part.target.key,
                connect=part.pairs,
                model={
                    key: simplify(each) if isinstance(each, np.ndarray) else each
                    for key, each in table.items()
                },
                receptor=self.receptor_type,
                weight=part.unit * values["weight"],
                delay=MS * values["delay"],
            )

    def take_weights(self, running: digital.Simulator) -> None:
        for part in self._parts:
            if running.network[part.name].model.plastic:
                self._columns["weight"][part.synapses] = (
                    running.read(part.name, "weight") / part.unit
                )


def _mended(connector: Any) -> Any:
    """PyNN 0.13 fails under NumPy 2 where a column of its connection map is a single value."""
    if not isinstance(connector, MapConnector):
        return connector

    def connect(projection: Projection, columns: Any, *others: Any) -> None:
        def whole_columns(*mask: Any) -> Iterator[Any]:
            for column in columns(*mask):
                is_single = isinstance(column, bool | np.bool_)
                yield np.full(projection.pre.size, column) if is_single else column

        connector._standard_connect(projection, whole_columns, *others)

    mended = copy(connector)
    mended._standard_connect = connect
    return mended
