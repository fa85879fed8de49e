"""The experiment of running analog layers together with a digital network."""

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Self

from pydantic import Field, model_validator

from memsnn.adapter import (
    CosimulationRecording,
    CosimulationResult,
    CosimulationState,
    CoupledLayer,
    cosimulate,
)
from memsnn.adapter.cosimulation import with_one_length
from memsnn.adapter.coupling import STIMULUS, chains_of, with_layer_inputs
from memsnn.checkpoints import NO_CHECKPOINTS, Checkpoints
from memsnn.circuits import Layer, Solver
from memsnn.digital import Network, Simulation
from memsnn.errors import under_key
from memsnn.formats.experiments.circuits import read_layers
from memsnn.formats.experiments.document import Table
from memsnn.formats.experiments.networks import read_network_tables
from memsnn.formats.experiments.references import References
from memsnn.formats.experiments.stimuli import read_stimulus
from memsnn.formats.results import write_spikes
from memsnn.stimuli import Stimulus
from memsnn.stimuli.typical import typical
from memsnn.studies.experiments import network as digital
from memsnn.studies.experiments import recording as analog
from memsnn.studies.experiments.advice import likely_problems, warn_of
from memsnn.studies.experiments.circuit import (
    circuit_figures,
    draw_circuit,
    fed_layers,
    write_circuit_tables,
)
from memsnn.studies.experiments.experiment import Progress, Run
from memsnn.studies.experiments.unrecorded import without_defaults

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class CosimulationExperiment(digital.NetworkTables[CosimulationResult]):
    """Analog layers and a digital network that run together."""

    kind_name = "cosimulation"
    packages = ("jax", "diffrax", "numba")

    simulation: Simulation = Field(
        default_factory=Simulation,
        description="The network's step and backend; without a length, the run lasts as long as "
        "the stimulus",
    )
    stimulus: Stimulus | None = Field(
        default=None, description="The input of the layers that nothing else feeds"
    )
    layer: tuple[CoupledLayer, ...] = Field(
        description="The analog layers, which are named layer0, layer1 and so on"
    )
    solver: Solver = Field(
        default_factory=Solver,
        description="The accuracy of the analog side, and the limits that stop it",
    )
    record: CosimulationRecording = Field(
        default_factory=CosimulationRecording, description="What to keep of both sides"
    )

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        self.network.check()
        with_one_length(self.simulation, self.stimulus)
        chains_of(self.layer, self.network, self.stimulus, self.simulation.dt)
        return self

    @cached_property
    def network(self) -> Network:
        """The digital side, with an input in the place of each layer that it listens to."""
        return with_layer_inputs(self._network(), self.layer)

    @classmethod
    def from_document(cls, document: Table, references: References) -> Self:
        entries, rows = read_network_tables(document, references), None
        if "stimulus" in entries:
            with under_key("stimulus"):
                entries["stimulus"] = read_stimulus(entries["stimulus"], references)
            rows = entries["stimulus"].rows
        with under_key("layer"):
            entries["layer"] = read_layers(entries["layer"], rows, references)
        return cls(**entries)

    def run(
        self,
        *,
        progress: Progress | None = None,
        checkpoints: Checkpoints = NO_CHECKPOINTS,
        state: CosimulationState | None = None,
    ) -> Run[CosimulationResult]:
        """Simulate both sides.

        Args:
            progress: Called now and then with the share that is done, from 0 to 1.
            checkpoints: Is offered the states from which an interrupted run could go on. By default
                none is kept; `run_into` keeps them in a file.
            state: An earlier result's `state` to go on from.

        Returns:
            The run, whose result is a `CosimulationResult`.
        """
        dt, stimulus = self.simulation.dt, with_one_length(self.simulation, self.stimulus)[1]
        record = digital.with_defaults(
            self.record, self.network, dt, state.network.step if state else 0
        )
        first, *_ = chains = chains_of(self.layer, self.network, stimulus, dt)
        warnings = warn_of(
            problem
            for chain in chains
            for problem in likely_problems(
                chain.circuit, stimulus if chain.source == STIMULUS else None, chain.names
            )
        )
        if stimulus and first.source == STIMULUS:
            record = analog.with_defaults(record, first.circuit, stimulus)
        result = cosimulate(
            self.layer,
            self.network,
            self.simulation,
            self.stimulus,
            record=record,
            solver=self.solver,
            state=state,
            progress=progress,
            checkpoints=checkpoints,
        )
        figures = circuit_figures(result.circuits, warnings)
        return self.finished(
            result, result.network.duration, result.wall_time, result.spikes, **figures
        )

    def analog_layers(self) -> dict[str, tuple[Layer, float | None, Solver]]:
        layers: dict[str, tuple[Layer, float | None, Solver]] = {}
        for chain in chains_of(self.layer, self.network, self.stimulus, self.simulation.dt):
            width: float | None = chain.pulse_width
            if self.stimulus is not None and chain.source == STIMULUS:
                width = typical(self.stimulus.seeded(self.seed)).pulse_width
            layers |= fed_layers(chain.circuit, chain.names, width, self.solver)
        return layers

    def unrecorded(self) -> Self:
        return self.replace(
            record=without_defaults(self.record, "traces", "snapshots", "variables")
        )

    def write_tables(self, result: CosimulationResult, folder: Path) -> None:
        write_spikes(folder / "spikes.csv", result.spikes)
        digital.write_network_tables(result.network, folder)
        for circuit in result.circuits:
            write_circuit_tables(circuit, folder)

    def draw(self, result: CosimulationResult) -> Iterator[tuple[str, "Figure"]]:
        from memsnn import plots  # matplotlib is slow to load

        network = result.network
        yield (
            "raster",
            plots.raster(result.spikes, network.start * network.dt, network.stop * network.dt),
        )
        yield from digital.draw_network(network)
        for circuit in result.circuits:
            yield from draw_circuit(circuit)
