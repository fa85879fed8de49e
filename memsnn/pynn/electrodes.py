"""Currents that are constant from one change to the next."""

from typing import Any

import numpy as np
from pyNN.parameters import ParameterSpace
from pyNN.standardmodels import electrodes

from memsnn.digital.description.clock import to_steps
from memsnn.errors import InputError
from memsnn.parameters import Floats, Integers
from memsnn.pynn.cells import IN_SI, untranslated
from memsnn.pynn.simulator import state

_LATEST = 1e9  # ms; PyNN writes "never" as more steps than a run can have


class _Stepped:
    parameter_space: Any

    def levels(self, values: dict[str, Any]) -> tuple[Any, Any]:
        """The times of the changes, and the current after each."""
        raise NotImplementedError

    def inject_into(self, cells: Any) -> None:
        if not all(each.celltype.injectable for each in cells):
            raise InputError("a spike source takes no current")
        vars(self).setdefault("_cells", []).extend(map(int, cells))
        if not any(each is self for each in state.currents):
            state.currents.append(self)

    def get_native_parameters(self) -> Any:
        return self.parameter_space

    def set_native_parameters(self, parameters: Any) -> None:
        self.parameter_space.update(**parameters)

    def _levels(self) -> tuple[Any, Any]:
        space = ParameterSpace(
            dict(self.parameter_space.items()), self.parameter_space.schema, (1,)
        )
        return self.levels(space.evaluate(simplify=True).as_dict())

    def steps(self) -> Integers:
        """The first step that integrates each level."""
        return to_steps(np.minimum(self._levels()[0], _LATEST), state.dt) + 1

    def into(self, population: Any, step: int) -> Floats:
        """In amperes, for each of its cells."""
        level = np.append(0, self._levels()[1])[np.searchsorted(self.steps(), step, "right")]
        own = np.array(vars(self)["_cells"]) - int(population.first_id)
        own = own[(own >= 0) & (own < population.size)]
        return IN_SI["i_offset"][1] * level * np.bincount(own, minlength=population.size)


class DCSource(_Stepped, electrodes.DCSource):
    translations = untranslated(electrodes.DCSource)

    def levels(self, values: dict[str, Any]) -> tuple[Any, Any]:
        return [values["start"], values["stop"]], [values["amplitude"], 0]


class StepCurrentSource(_Stepped, electrodes.StepCurrentSource):
    translations = untranslated(electrodes.StepCurrentSource)

    def levels(self, values: dict[str, Any]) -> tuple[Any, Any]:
        times, amplitudes = values["times"].value, values["amplitudes"].value
        if len(times) != len(amplitudes) or np.any(np.diff(times) <= 0):
            raise InputError("must rise, with one for each amplitude", "times")
        return times, amplitudes
