"""How a circuit is solved, and what is kept of the run."""

import math
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from memsnn.description import Description
from memsnn.errors import InputError, under_key
from memsnn.limits import MAX_RECORDED_VALUES
from memsnn.parameters import Floats, Integers, parameter

_USUAL_RATE, _USUAL_FEEDBACK = 1e6, 20e-3


class Solver(Description):
    """The accuracy of a run, and the limits that stop a runaway one."""

    rtol: float = parameter(
        1e-7,
        "",
        "Error allowed in a step of the solver, relative to v_th and to the range of x",
        at_least=1e-13,
        at_most=1e-2,
    )
    max_rate: float = parameter(
        _USUAL_RATE,
        "Hz",
        "A neuron that fires faster than this stops the run. The default suits a feedback of 20 "
        "ms or more, and rises in proportion for a shorter one",
        above=0,
    )
    max_steps: int = parameter(
        1_000_000,
        "",
        "A column that needs more steps than this between two events stops the run",
        at_least=1,
        at_most=10**15,
    )

    def highest_rate(self, feedback_length: float) -> float:
        """Return the rate in hertz that stops a run, for a `feedback_length` in seconds."""
        if self.max_rate != _USUAL_RATE:
            return self.max_rate
        return self.max_rate * max(1.0, _USUAL_FEEDBACK / feedback_length)


class Probe(Description):
    """Samples the voltage, threshold, feedback and output of some neurons, in a window of time."""

    layer: int = parameter(0, "", "Index of the layer to sample", at_least=0)
    neurons: Integers | None = parameter(
        None, "", "The neurons to sample; all if omitted", at_least=0
    )
    start: float = parameter(
        0.0, "s", "Time of the first sample, from the start of the run", at_least=0
    )
    stop: float | None = parameter(
        None, "s", "Time of the last sample; the end of the run if omitted"
    )
    interval: float = parameter(1e-4, "s", "Time between samples", above=0)
    rows: Integers | None = parameter(
        None, "", "The rows whose voltage is sampled too; none if omitted", at_least=0
    )

    @model_validator(mode="after")
    def _chooses_something(self) -> Self:
        if self.stop is not None and self.stop < self.start:
            raise InputError("must not come before start", "stop")
        if self.neurons is not None and (np.ndim(self.neurons) > 1 or not np.size(self.neurons)):
            raise InputError("expected a list of one or more neurons", "neurons")
        if self.rows is not None and np.ndim(self.rows) > 1:
            raise InputError("expected a list of rows", "rows")
        return self

    def chosen_rows(self, rows: int) -> Integers:
        """Return the indices of the rows to sample, in a layer with so many `rows`."""
        chosen = np.empty(0, np.int64) if self.rows is None else np.atleast_1d(self.rows)
        if np.any(chosen >= rows):
            raise InputError(f"row {chosen.max()} is not one of 0 to {rows - 1}", "rows")
        return chosen

    def chosen(self, columns: int) -> Integers:
        """Return the indices of the neurons to sample, in a layer with so many `columns`."""
        neurons = np.arange(columns) if self.neurons is None else np.atleast_1d(self.neurons)
        if neurons.max() >= columns:
            raise InputError(f"neuron {neurons.max()} is not one of 0 to {columns - 1}", "neurons")
        return neurons

    def sample_count(self, end: float) -> int:
        """Return how many samples fall inside a run that lasts until `end`, in seconds."""
        stop = end if self.stop is None else min(self.stop, end)
        intervals = min((stop - self.start) / self.interval, 1e18)
        return max(0, math.floor(intervals + 1e-9) + 1)

    def times(self, end: float) -> Floats:
        """Return the times of the samples in a run that lasts until `end`, all in seconds."""
        return np.minimum(self.start + np.arange(self.sample_count(end)) * self.interval, end)


class Recording(Description):
    """What to keep of a circuit's run, besides the spikes and the final state."""

    traces: tuple[Probe, ...] | None = Field(
        default=None, description="The windows of time in which voltages are sampled"
    )
    snapshots: Floats | None = parameter(
        None,
        "s",
        "Times at which to keep the state of every device, from the start of the run",
        at_least=0,
    )
    snapshot_interval: float | None = parameter(
        None,
        "s",
        "Interval at which to keep the state of every device, from time 0 and besides any "
        "`snapshots`",
        above=0,
    )

    @property
    def probes(self) -> tuple[Probe, ...]:
        """The `traces`, or an empty tuple if there are none."""
        return self.traces or ()

    def snapshot_times(self, end: float) -> Floats:
        """Return the sorted times of the snapshots in a run that lasts until `end`, in seconds."""
        times = np.ravel([] if self.snapshots is None else self.snapshots)
        if self.snapshot_interval is not None:
            times = np.append(times, Probe(interval=self.snapshot_interval).times(end))
        return np.unique(np.minimum(times[times <= end * (1 + 1e-12)], end))

    def check(self, shapes: list[tuple[int, int]], end: float) -> None:
        """Raise an `InputError` for probes of what does not exist, or for too much data.

        Args:
            shapes: The rows and columns of each layer.
            end: The length of the run, in seconds.
        """
        snapshots = 0 if self.snapshots is None else np.size(self.snapshots)
        if self.snapshot_interval is not None:
            snapshots += Probe(interval=self.snapshot_interval).sample_count(end)
        values = snapshots * sum(rows * columns for rows, columns in shapes)
        for index, probe in enumerate(self.probes):
            with under_key("traces", index):
                if probe.layer >= len(shapes):
                    raise InputError(f"is not one of 0 to {len(shapes) - 1}", "layer")
                neurons = probe.chosen(shapes[probe.layer][1])
                rows = probe.chosen_rows(shapes[probe.layer][0])
            values += probe.sample_count(end) * (4 * len(neurons) + len(rows) + 1)
        if values > MAX_RECORDED_VALUES:
            raise InputError(
                f"would hold {values:,} values, and the limit is {MAX_RECORDED_VALUES:,}; "
                "choose longer intervals, shorter windows or fewer neurons"
            )
