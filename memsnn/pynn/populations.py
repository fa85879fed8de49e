"""PyNN's populations, views and assemblies."""

from typing import Any

import numpy as np
from pyNN import common
from pyNN.parameters import LazyArray, ParameterSpace, simplify

from memsnn import digital
from memsnn.errors import InputError, suggestion
from memsnn.pynn import simulator
from memsnn.pynn.cells import IN_SI, NeuronType, SourceType, list_standard_models
from memsnn.pynn.recording import Recorder
from memsnn.pynn.simulator import state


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
        if not owner.is_source:  # a source's spikes are drawn as the run goes
            state.pause()
        for key, values in space.evaluate(simplify=False).items():
            owner.values[key][own] = values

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
                key, unit = IN_SI[variable]
                element.variables[key][own] = unit * values


class PopulationView(_Cells, common.PopulationView):
    def place(self) -> tuple["Population", Any]:
        return self.grandparent, self.index_in_grandparent(np.arange(self.size))

    def initialize(self, **initial_values: Any) -> None:
        for variable, value in initial_values.items():
            self._set_initial_value_array(
                variable, LazyArray(value, shape=(self.size,), dtype=float)
            )


class Population(_Cells, common.Population):
    _recorder_class = Recorder
    key = ""
    """Its name in the network. One that was refused has none, but PyNN keeps its recorder."""

    def _create_cells(self) -> None:
        if not isinstance(self.celltype, NeuronType | SourceType):
            known = ", ".join(list_standard_models())
            raise InputError(f"memsnn has no {type(self.celltype).__name__}; choose from {known}")
        state.pause()
        ids = range(state.id_counter, state.id_counter + self.size)
        self.all_cells = np.array(list(map(simulator.ID, ids)), dtype=simulator.ID)
        for cell in self.all_cells:
            cell.parent = self
        self._mask_local = np.ones(self.size, bool)
        space = self.celltype.native_parameters
        space.shape = (self.size,)
        self.values = {
            key: np.array(each).reshape(self.size)
            for key, each in space.evaluate(simplify=False).items()
        }
        self.values |= {
            key: each.astype(float) for key, each in self.values.items() if each.dtype.kind in "iu"
        }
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
        given = self.values | self.initial
        values = {IN_SI[key][0]: simplify(IN_SI[key][1] * each) for key, each in given.items()}
        return digital.Population(
            name=self.key, size=self.size, model=self.celltype.choice | values
        )
