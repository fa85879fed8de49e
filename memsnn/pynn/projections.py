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
from memsnn.pynn.refusals import InvalidConnection, MissingModel
from memsnn.pynn.simulator import MS, state
from memsnn.pynn.synapses import StaticSynapse, SynapseType

_PRE, _POST = "presynaptic_index", "postsynaptic_index"
_MERGES: dict[str, np.ufunc] = {"sum": np.add, "min": np.minimum, "max": np.maximum}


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

    def __init__(self, projection: "Projection", index: int) -> None:
        self.__dict__.update(_projection=projection, _index=index)

    def __getattr__(self, key: str) -> Any:
        if key not in (_PRE, _POST) and (key.startswith("_") or not self._has(key)):
            raise AttributeError(key)
        return self._projection.column(key)[self._index].item()

    def __setattr__(self, key: str, value: float) -> None:
        if not self._has(key):
            raise AttributeError(f"a synapse has no {key} to set")
        self._projection.assign({key: value}, self._index)

    def _has(self, key: str) -> bool:
        return self._projection.synapse_type.has_parameter(key)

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
            raise MissingModel(f"memsnn has no {type(self.synapse_type).__name__}")
        for cells in ends:
            state.check_present(cells.all_cells)
        state.pause()
        self._made: dict[str, list[np.ndarray]] = defaultdict(list)
        _mended(connector).connect(self)
        self._columns = {
            key: np.concatenate([[], *self._made.pop(key, [])]).astype(
                int if key in (_PRE, _POST) else float
            )
            for key in (_PRE, _POST, *self.synapse_type.get_parameter_names())
        }
        _check(self._columns)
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
        return Connection(self, range(len(self))[index])

    @property
    def connections(self) -> list[Connection]:
        return list(self)

    def column(self, key: str) -> np.ndarray:
        """The value `key` of each synapse, as it stands."""
        state.read_weights()
        return self._columns[key]

    def assign(self, values: dict[str, Any], synapses: Any = slice(None)) -> None:
        """Give those `synapses` new `values`, or refuse them all."""
        _check(values)
        state.pause()
        for key, each in values.items():
            self._columns[key][synapses] = each

    def _get_attributes_as_list(self, names: list[str]) -> list[tuple[Any, ...]]:
        return list(zip(*(self.column(key).tolist() for key in names), strict=True))

    def _get_attributes_as_arrays(
        self, names: list[str], multiple_synapses: str = "sum"
    ) -> list[np.ndarray]:
        """PyNN's own drops a final s from a name such as A_plus."""
        order = slice(None, None, -1 if multiple_synapses == "last" else 1)
        places = (self._columns[_PRE] * self.post.size + self._columns[_POST])[order]
        filled, firsts = np.unique(places, return_index=True)
        arrays = []
        for key in names:
            values, array = self.column(key)[order], np.full(self.pre.size * self.post.size, np.nan)
            array[filled] = values[firsts]
            if merge := _MERGES.get(multiple_synapses):
                merge.at(array, np.delete(places, firsts), np.delete(values, firsts))
            arrays.append(array.reshape(self.shape))
        return arrays

    def _set_attributes(self, space: Any) -> None:
        places = self._columns[_PRE], self._columns[_POST]
        given = space.evaluate(simplify=True).items()
        self.assign({key: each[places] if np.ndim(each) else each for key, each in given})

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


def _check(values: dict[str, Any]) -> None:
    """A delay counts as the step that it rounds to."""
    for key, each in values.items():
        if not np.isfinite(each).all():
            raise InvalidConnection("must be finite", key)
    delays, limits = np.ravel(values.get("delay", [])), (state.least_delay, state.most_delay)
    steps, (least, most) = (
        np.floor(np.divide(each, state.dt) + 0.5 + 1e-9) for each in (delays, limits)
    )
    if len(wrong := delays[(steps < least) | (steps > most)]):
        reason = "is {:g} ms, but setup() allows from {:g} to {:g} ms".format(wrong[0], *limits)
        raise InvalidConnection(reason, "delay")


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
