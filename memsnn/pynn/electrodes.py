"""PyNN's current sources. Times are in ms, and currents in nA."""

from typing import Any

import numpy as np
from pyNN.parameters import ParameterSpace, Sequence
from pyNN.standardmodels import StandardCurrentSource, electrodes

from memsnn.digital.description.clock import to_steps
from memsnn.errors import InputError
from memsnn.limits import MAX_STEPS
from memsnn.parameters import Floats, Integers
from memsnn.pynn.cells import untranslated
from memsnn.pynn.injection import Injection
from memsnn.pynn.refusals import InvalidValue, check_not_negative
from memsnn.pynn.simulator import state

Values = dict[str, Any]
_TIMES = ("start", "stop", "times", "dt")


class _Evaluated:
    """A plain value that also answers as the lazy arrays of PyNN's other backends do."""

    def evaluate(self, simplify: bool = False) -> Any:
        return self

    base_value = property(evaluate)


class _Number(_Evaluated, float):
    pass


class _Numbers(_Evaluated, np.ndarray):
    value = property(np.asarray)


class CurrentSource(StandardCurrentSource):
    """A source outlives `setup`, but the cells that it was injected into do not."""

    _injection: Injection | None = None
    _is_recorded = False

    def __init__(self, **parameters: Any) -> None:
        super().__init__(**parameters)
        self._given = self._checked(self.parameter_space, {})
        self.values()

    def levels(self, steps: Integers, injection: Injection) -> Floats:
        """The current from each of the `steps` on: one column, or one for each cell it reaches."""
        raise NotImplementedError

    def values(self) -> Values:
        """The parameters, as a run uses them."""
        if self._given.get("stop", np.inf) < self._given.get("start", 0):
            raise InvalidValue(f"is {self._given['stop']:g}, which is before the start", "stop")
        return self._given

    def _checked(self, space: Any, earlier: Values) -> Values:
        evaluated = ParameterSpace(dict(space.items()), self.get_schema(), (1,))
        changed = {}
        for key, each in evaluated.evaluate(simplify=False).items():
            is_list = isinstance(value := np.ravel(each)[0], Sequence)
            changed[key] = np.array(value.value, float).ravel() if is_list else float(value)
            if key in _TIMES:
                check_not_negative(changed[key], key)
            elif not np.isfinite(changed[key]).all():
                raise InvalidValue("must be finite", key)
        if np.any(np.diff(changed.get("times", ())) <= 0):
            raise InvalidValue("must rise", "times")
        return earlier | changed

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if not self.has_parameter(name):
            return super().__getattr__(name)
        value = self._shown()[name]
        return value.copy().view(_Numbers) if np.ndim(value) else _Number(value)

    def _shown(self) -> Values:
        return self._given

    def get_native_parameters(self) -> Any:
        values = {k: Sequence(each) if np.ndim(each) else each for k, each in self._shown().items()}
        return ParameterSpace(values, self.get_schema(), (1,))

    def set_native_parameters(self, parameters: Any) -> None:
        self._given = self._checked(parameters, self._given)
        self.parameter_space.update(**parameters)

    def _in_this_simulation(self) -> Injection:
        if self._injection not in state.currents:
            self._injection = Injection(self, state.new_random())
            state.currents.append(self._injection)
        self._injection.is_recorded = self._is_recorded
        return self._injection

    def inject_into(self, cells: Any, location: Any = None) -> None:
        if location is not None:
            raise InputError("memsnn has only point neurons", "location")
        if not all(each.celltype.injectable for each in cells):
            raise InputError("a spike source takes no current")
        state.check_present(cells)
        self._in_this_simulation().cells.extend(map(int, cells))

    def record(self) -> None:
        self._is_recorded = True
        self._in_this_simulation()

    def _get_data(self) -> tuple[Floats, Floats]:
        if not (self._injection and self._is_recorded):
            raise InputError("this source is not recorded; call its record() before the run")
        return self._injection.recorded()


def _steps_of(times: Any) -> Any:
    """The nearest steps. PyNN writes "never" as a time past the end of any run."""
    return to_steps(np.minimum(times, state.dt * MAX_STEPS / 2), state.dt)


def _is_on(values: Values, steps: Integers) -> Any:
    return ((steps >= _steps_of(values["start"])) & (steps < _steps_of(values["stop"])))[:, None]


class DCSource(CurrentSource, electrodes.DCSource):
    translations = untranslated(electrodes.DCSource)

    def levels(self, steps: Integers, injection: Injection) -> Floats:
        values = self.values()
        return _is_on(values, steps) * values["amplitude"]


class ACSource(CurrentSource, electrodes.ACSource):
    """The phase, in degrees, is that at the start."""

    translations = untranslated(electrodes.ACSource)

    def levels(self, steps: Integers, injection: Injection) -> Floats:
        values = self.values()
        seconds = 1e-3 * state.dt * (steps[:, None] - _steps_of(values["start"]))
        angle = 2 * np.pi * values["frequency"] * seconds + np.radians(values["phase"])
        return _is_on(values, steps) * (values["offset"] + values["amplitude"] * np.sin(angle))


class NoisyCurrentSource(CurrentSource, electrodes.NoisyCurrentSource):
    """As in NEST, each cell gets noise of its own, and their mean is recorded."""

    translations = untranslated(electrodes.NoisyCurrentSource)

    def __init__(self, **parameters: Any) -> None:
        fits = state.spans_whole_steps(self.default_parameters["dt"])
        super().__init__(**({} if fits else {"dt": state.dt}) | parameters)

    def values(self) -> Values:
        check_not_negative(self._given["stdev"], "stdev")
        if not state.spans_whole_steps(self._given["dt"]):
            raise InvalidValue(f"must be a multiple of {state.dt} ms", "dt")
        return super().values()

    def levels(self, steps: Integers, injection: Injection) -> Floats:
        values = self.values()
        intervals = (steps - _steps_of(values["start"])) // _steps_of(values["dt"])
        noise = injection.noise(intervals)
        return _is_on(values, steps) * (values["mean"] + values["stdev"] * noise)


class StepCurrentSource(CurrentSource, electrodes.StepCurrentSource):
    """Times move to the nearest step, where the last of them counts."""

    translations = untranslated(electrodes.StepCurrentSource)

    def values(self) -> Values:
        times, amplitudes = self._given["times"], self._given["amplitudes"]
        if len(times) != len(amplitudes):
            raise InvalidValue(f"are {len(times)}, but the amplitudes {len(amplitudes)}", "times")
        steps = _steps_of(times)
        is_last = np.diff(steps, append=-1) != 0
        return {"times": state.dt * steps[is_last], "amplitudes": amplitudes[is_last]}

    def _shown(self) -> Values:
        """The two lists may differ in length while a script sets one after the other."""
        is_whole = len(self._given["times"]) == len(self._given["amplitudes"])
        return self.values() if is_whole else self._given

    def levels(self, steps: Integers, injection: Injection) -> Floats:
        values = self.values()
        passed = np.searchsorted(_steps_of(values["times"]), steps, "right")
        return np.append(0, values["amplitudes"])[passed, None]
