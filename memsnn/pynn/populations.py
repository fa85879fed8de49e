"""PyNN's populations, views and assemblies."""

from typing import Any

import numpy as np
from pyNN import common
from pyNN.parameters import LazyArray, ParameterSpace, simplify

from memsnn import digital
from memsnn.digital.description.clock import first_step_from, to_steps
from memsnn.errors import InputError, suggestion, warn
from memsnn.pynn import simulator
from memsnn.pynn.cells import NeuronType
from memsnn.pynn.recording import Recorder
from memsnn.pynn.refusals import MissingModel
from memsnn.pynn.simulator import state
from memsnn.pynn.sources import SourceType, SpikeSourceArray


class Assembly(common.Assembly):
    _simulator = simulator


class _Cells:
    """Some cells of one population, which holds the values of all."""

    _simulator, _assembly_class = simulator, Assembly
    size: int

    def place(self) -> tuple["Population", Any]:
        raise NotImplementedError

    def _get_view(self, selector: Any, label: str | None = None) -> "PopulationView":
        return PopulationView(self, selector, label)

    def _get_parameters(self, *names: str) -> Any:
        owner, own = self.place()
        known = {key: simplify(owner.values[key][own]) for key in names if key in owner.values}
        return ParameterSpace(known, shape=(self.size,))

    def _set_parameters(self, space: Any) -> None:
        owner, own = self.place()
        changed = {key: owner.values[key].copy() for key in space.keys()}  # noqa: SIM118
        for key, values in space.evaluate(simplify=False).items():
            changed[key][own] = values
        if owner.is_source:  # its spikes are drawn as the run goes
            owner.celltype.check(owner.values | changed)
            _warn_of_past_spikes(owner.values, changed)
            owner.upcoming[own] = np.nan
        else:
            state.pause()
        owner.values |= changed

    def initialize(self, **initial_values: Any) -> None:
        for variable, value in initial_values.items():
            lazy = LazyArray(value, shape=(self.size,), dtype=float)
            self._set_initial_value_array(variable, lazy)

    @property
    def initial_values(self) -> dict[str, Any]:
        """As they were drawn, and with what views and single cells have changed."""
        owner, own = self.place()
        return {
            key: LazyArray(simplify(each[own].copy()), shape=(self.size,), dtype=float)
            for key, each in owner.initial.items()
        }

    @initial_values.setter
    def initial_values(self, values: dict[str, Any]) -> None:
        self.initialize(**values)

    def _set_initial_value_array(self, variable: str, lazy: Any) -> None:
        owner, own = self.place()
        if variable not in (known := owner.celltype.default_initial_values):
            raise InputError(
                f"{variable!r} is unknown; {suggestion(variable, known)}", "initialize"
            )
        state.pause()
        values = lazy.evaluate(simplify=False)
        owner.initial.setdefault(variable, np.zeros(owner.size))[own] = values
        for element in state.paused_at.elements:
            if element.name == owner.key:
                key, unit = owner.celltype.in_si[variable]
                element.variables[key][own] = unit * values


class PopulationView(_Cells, common.PopulationView):
    def place(self) -> tuple["Population", Any]:
        return self.grandparent, self.index_in_grandparent(np.arange(self.size))


class Population(_Cells, common.Population):
    _recorder_class = Recorder
    key = ""
    """Its name in the network. One that was refused has none, but PyNN keeps its recorder."""

    def _create_cells(self) -> None:
        if not isinstance(self.celltype, NeuronType | SourceType):
            known = ", ".join(list_standard_models())
            raise MissingModel(f"memsnn has no {type(self.celltype).__name__}; choose from {known}")
        state.pause()
        ids = range(state.id_counter, state.id_counter + self.size)
        self.all_cells = np.array(list(map(simulator.ID, ids)), dtype=simulator.ID)
        for cell in self.all_cells:
            cell.parent = self
        self._mask_local = np.ones(self.size, bool)
        space = self.celltype.native_parameters
        space.shape = (self.size,)
        self.values: dict[str, np.ndarray] = {
            key: np.array(each).reshape(self.size)
            for key, each in space.evaluate(simplify=False).items()
        }
        self.values |= {
            key: each.astype(float) for key, each in self.values.items() if each.dtype.kind in "iu"
        }
        if self.is_source:
            self.celltype.check(self.values)
            _warn_of_past_spikes({}, self.values)
        self.upcoming = np.full(self.size, np.nan)
        self.initial: dict[str, np.ndarray] = {}
        is_free = self.label.isprintable() and all(
            each.key != self.label for each in state.populations
        )
        self.key = self.label[:90] if is_free else f"population {state.id_counter}"
        state.id_counter += self.size
        state.populations.append(self)

    @property
    def is_source(self) -> bool:
        return isinstance(self.celltype, SourceType)

    def place(self) -> tuple["Population", Any]:
        return self, slice(None)

    def _set_cell_initial_value(self, cell: Any, variable: str, value: float) -> None:
        cell.as_view().initialize(**{variable: value})

    def _get_cell_initial_value(self, cell: Any, variable: str) -> float:
        return float(self.initial[variable][self.id_to_index(cell)])

    def described(self) -> digital.Input | digital.Population:
        if self.is_source:
            return digital.Input(name=self.key, size=self.size)
        given, in_si = self.values | self.initial, self.celltype.in_si
        values = {in_si[key][0]: simplify(in_si[key][1] * each) for key, each in given.items()}
        return digital.Population(
            name=self.key, size=self.size, model=self.celltype.choice | values
        )


def _warn_of_past_spikes(earlier: dict[str, Any], changed: dict[str, Any]) -> None:
    if state.running and "spike_times" in changed:
        times = np.concatenate(SpikeSourceArray.trains(changed))
        if earlier:
            times = np.setdiff1d(times, np.concatenate(SpikeSourceArray.trains(earlier)))
        if np.any(first_step_from(times, state.dt) <= to_steps(state.t, state.dt)):
            warn(f"spike_times up to the present {state.t:g} ms are not sent before a reset")


def list_standard_models() -> list[str]:
    """The names of the cell types that memsnn has."""
    kinds: list[Any] = [NeuronType, SourceType]
    for kind in kinds:
        kinds += kind.__subclasses__()
    ours = (kind for kind in kinds if kind.__module__.startswith("memsnn."))
    return [kind.__name__ for kind in ours if kind.default_parameters]
