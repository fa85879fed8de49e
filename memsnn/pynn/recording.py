"""What a population records, for PyNN to put into Neo objects."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from pyNN import recording

from memsnn.digital import Activity, Monitor
from memsnn.digital.description.clock import to_steps
from memsnn.errors import InputError
from memsnn.parameters import Floats, Integers
from memsnn.pynn import simulator
from memsnn.pynn.simulator import MS, state


class Recorder(recording.Recorder):
    """A sample from before a cell was recorded is NaN."""

    _simulator = simulator
    sampling_interval: float

    def __init__(self, population: Any, file: Any = None) -> None:
        super().__init__(population, file)
        self.forget()

    def forget(self) -> None:
        self._spikes = [np.empty((2, 0), np.int64)]  # steps and cells
        self._samples: dict[str, list[tuple[Integers, Integers, Floats]]] = defaultdict(list)

    @property
    def wants_spikes(self) -> bool:
        return any(variable.name == "spikes" and ids for variable, ids in self.recorded.items())

    def monitors(self) -> Iterator[Monitor]:
        for variable, ids in self.recorded.items():
            if variable.name != "spikes" and ids:
                yield Monitor(
                    element=self.population.key,
                    variable=self.population.celltype.in_si[variable.name][0],
                    indices=self._indices(sorted(ids)),
                    start=MS * float(self._recording_start_time),
                    interval=MS * self.sampling_interval,
                )

    def take(self, activity: Activity) -> None:
        if (key := self.population.key) in activity.spikes:
            cells = activity.spikes[key].neurons + int(self.population.first_id)
            wanted = [
                int(cell)
                for each, ids in self.recorded.items()
                if each.name == "spikes"
                for cell in ids
            ]
            self._spikes.append(np.array([activity.steps(key), cells])[:, np.isin(cells, wanted)])
        for trace in activity.traces:
            if trace.element == key and len(trace.times):
                steps = to_steps(trace.times, activity.dt)
                self._samples[trace.variable].append((steps, trace.indices, trace.values))

    def _indices(self, ids: Any) -> Integers:
        return np.array(ids, int) - int(self.population.first_id)

    def _record(self, variable: Any, new_ids: Any, sampling_interval: float | None = None) -> None:
        state.pause()
        if sampling_interval is not None and variable.name != "spikes":
            if not state.spans_whole_steps(sampling_interval):
                raise InputError(f"must be a multiple of {state.dt} ms", "sampling_interval")
            self.sampling_interval = sampling_interval

    def _get_spiketimes(self, ids: Any, clear: bool = False) -> dict[int, Floats]:
        steps, cells = np.concatenate(self._spikes, axis=1)
        order = np.argsort(cells, kind="stable")
        times, cells = np.minimum(steps[order] * state.dt, state.t), cells[order]
        times = np.maximum(times, float(self._recording_start_time))
        return {
            int(each): times[slice(*np.searchsorted(cells, [int(each), each + 1]))] for each in ids
        }

    def _get_all_signals(self, variable: Any, ids: Any, clear: bool = False) -> tuple[Floats, None]:
        first, last, every = to_steps(
            [float(self._recording_start_time), state.t, self.sampling_interval], state.dt
        )
        (key, unit), wanted = self.population.celltype.in_si[variable.name], self._indices(ids)
        signals = np.full(((last - first) // every + 1, len(wanted)), np.nan)
        for steps, indices, values in self._samples[key]:
            _, columns, taken = np.intersect1d(wanted, indices, return_indices=True)
            signals[np.ix_((steps - first) // every, columns)] = values[:, taken] / unit
        return signals, None

    def _local_count(self, variable: Any, filter_ids: Any = None) -> dict[int, int]:
        trains = self._get_spiketimes(self.filter_recorded(variable, filter_ids))
        return {cell: len(times) for cell, times in trains.items()}

    def _clear_simulator(self) -> None:
        """The sample of this moment stays, since it begins the next signal."""
        self.forget()
        now = to_steps([state.t], state.dt)
        for each in self.monitors() if state.running else ():
            values = state.read(each.element, each.variable)[None, each.indices]
            self._samples[each.variable].append((now, np.array(each.indices), values))
        if self.sampling_interval != state.dt:
            state.pause()

    def _reset(self) -> None:
        state.pause()
        self.forget()
