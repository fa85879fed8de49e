"""The experiment of running a digital network."""

from collections.abc import Collection, Iterator
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar

import numpy as np
from pydantic import Field, model_validator

from memsnn.checkpoints import NO_CHECKPOINTS, Checkpoints
from memsnn.digital import (
    Handler,
    Input,
    Monitor,
    Network,
    NetworkRecording,
    NetworkResult,
    NetworkState,
    Population,
    Projection,
    Simulation,
    simulate_network,
    wiring_of,
)
from memsnn.errors import under_key
from memsnn.formats.experiments.document import Table
from memsnn.formats.experiments.networks import read_network_tables
from memsnn.formats.experiments.references import References
from memsnn.formats.networks import NetworkFile
from memsnn.formats.results import file_names, write_columns, write_spikes
from memsnn.studies.experiments.experiment import Experiment, Progress, Result, Run
from memsnn.studies.experiments.unrecorded import without_defaults

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Record = TypeVar("_Record", bound=NetworkRecording)
_TRACED_POPULATIONS = 4
_TRACED_NEURONS = 3
_TRACED_STEPS = 20_000
_RATE_BINS = 800
_MOST_TABULATED = 2_000_000  # more values than this are left to run.h5


class NetworkTables(Experiment[Result]):
    """The keys that describe a network."""

    input: tuple[Input, ...] = Field(
        default=(), description="The sources of spikes from outside the network"
    )
    population: tuple[Population, ...] = Field(description="The groups of neurons")
    handler: tuple[Handler, ...] = Field(
        default=(), description="The filters that pass on some of their sources' spikes"
    )
    projection: tuple[Projection, ...] = Field(default=(), description="The groups of synapses")

    @classmethod
    def file_keys(cls) -> Collection[str]:
        return [*super().file_keys(), "network"]

    def _network(self) -> Network:
        return Network(
            inputs=self.input,
            populations=self.population,
            handlers=self.handler,
            projections=self.projection,
            seed=self.seed,
        )


class NetworkExperiment(NetworkTables[NetworkResult]):
    """A digital network and how long to run it."""

    kind_name = "network"
    packages = ("numba",)

    simulation: Simulation = Field(description="The step, the length and the backend of the run")
    record: NetworkRecording = Field(
        default_factory=NetworkRecording,
        description="The spikes and variables to keep; without `variables`, a few potentials are "
        "traced",
    )

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        self.network.check()
        if self.simulation.is_clocked:
            with under_key("simulation"):
                _ = self.simulation.step_count
        return self

    @cached_property
    def network(self) -> Network:
        """Its elements, as a `Network`."""
        return self._network()

    @classmethod
    def of(cls, network: Network, simulation: Simulation, **others: Any) -> Self:
        """Return the experiment of running a network that was built in Python.

        Args:
            network: The network, whose seed becomes the experiment's.
            simulation: The step, the length and the backend of the run.
            **others: Further keys, such as `record`.
        """
        return cls(
            simulation=simulation,
            input=network.inputs,
            population=network.populations,
            handler=network.handlers,
            projection=network.projections,
            seed=network.seed,
            **others,
        )

    @classmethod
    def from_document(cls, document: Table, references: References) -> Self:
        return cls(**read_network_tables(document, references))

    def run(
        self,
        *,
        progress: Progress | None = None,
        checkpoints: Checkpoints = NO_CHECKPOINTS,
        state: NetworkState | None = None,
    ) -> Run[NetworkResult]:
        """Simulate the network.

        Args:
            progress: Called now and then with the share that is done, from 0 to 1.
            checkpoints: Is offered the states from which an interrupted run could go on. By default
                none is kept; `run_into` keeps them in a file.
            state: An earlier result's `state` to go on from.

        Returns:
            The run, whose result is a `NetworkResult`.
        """
        dt = self.simulation.dt
        step = round(state.step * state.dt / dt) if state else 0  # the event backend's are shorter
        record = with_defaults(self.record, self.network, dt, step)
        result = simulate_network(
            self.network,
            self.simulation,
            record=record,
            state=state,
            progress=progress,
            checkpoints=checkpoints,
        )
        return self.finished(result, result.duration, result.wall_time, result.spikes)

    def untrained_network(self) -> NetworkFile:
        return NetworkFile(self.network, self.simulation.dt)

    def unrecorded(self) -> Self:
        return self.replace(record=without_defaults(self.record, "variables"))

    def write_tables(self, result: NetworkResult, folder: Path) -> None:
        write_spikes(folder / "spikes.csv", result.spikes)
        write_network_tables(result, folder)

    def draw(self, result: NetworkResult) -> Iterator[tuple[str, "Figure"]]:
        from memsnn import plots  # matplotlib is slow to load

        start, stop = result.start * result.dt, result.stop * result.dt
        if result.spikes:
            yield "raster", plots.raster(result.spikes, start, stop)
        yield from draw_network(result)


def draw_network(result: NetworkResult) -> Iterator[tuple[str, "Figure"]]:
    from memsnn import plots

    start, stop = result.start * result.dt, result.stop * result.dt
    if result.spikes:
        width = result.dt * max(1, (result.stop - result.start) // _RATE_BINS)
        yield "rates", plots.rates(result.spikes, start, stop, width)
    if any(len(trace.times) for trace in result.traces):
        yield "traces", plots.network_traces(result)


def with_defaults(record: _Record, network: Network, dt: float, step: int) -> _Record:
    if record.variables is not None:
        return record
    monitors = [
        Monitor(
            element=each.name,
            indices=np.arange(min(each.size, _TRACED_NEURONS)),
            stop=(step + _TRACED_STEPS) * dt,
        )
        for each in network.populations[:_TRACED_POPULATIONS]
        if "potential" in each.model.scopes()
    ]
    return record.replace(variables=monitors)


def write_network_tables(result: NetworkResult, folder: Path) -> None:
    """A file for each trace, and one for the final weights of each projection that learns."""
    traces = {
        f"{trace.element}_{trace.variable}" + " " * k: trace
        for k, trace in enumerate(result.traces)
    }
    for name, stem in file_names(traces).items():
        trace = traces[name]
        if trace.values.size <= _MOST_TABULATED:
            names = ["mean"] if trace.mean else list(map(str, trace.indices))
            columns = dict(zip(names, trace.values.T, strict=True))
            write_columns(folder / f"trace_{stem}.csv", {"time_s": trace.times} | columns)
    plastic = (each.name for each in result.network.projections if each.model.plastic)
    for name, stem in file_names(plastic).items():
        if len(wiring := wiring_of(result.network, name)) <= _MOST_TABULATED:
            edges = wiring.edges()
            weights = edges.each(result.state[name]["weight"])
            columns = {"source": edges.sources, "target": edges.targets, "weight": weights}
            write_columns(folder / f"weights_{stem}.csv", columns)
