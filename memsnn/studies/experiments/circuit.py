"""The experiment of running an analog circuit."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from pydantic import Field, model_validator

from memsnn.checkpoints import NO_CHECKPOINTS, Checkpoints
from memsnn.circuits import (
    Circuit,
    CircuitResult,
    CircuitState,
    Layer,
    Recording,
    Solver,
    simulate_circuit,
)
from memsnn.circuits.symptoms import symptoms, unlearned_patterns
from memsnn.errors import InputError, under_key
from memsnn.formats.experiments.circuits import read_layers
from memsnn.formats.experiments.document import Table
from memsnn.formats.experiments.references import References
from memsnn.formats.experiments.stimuli import read_stimulus
from memsnn.formats.results import write_columns, write_matrix, write_spikes
from memsnn.stimuli import Patterns, Stimulus
from memsnn.stimuli.framed import Framed
from memsnn.stimuli.typical import typical
from memsnn.studies.experiments.advice import Times, likely_problems, times_in, warn_of
from memsnn.studies.experiments.experiment import Experiment, Progress, Run
from memsnn.studies.experiments.recording import with_defaults
from memsnn.studies.experiments.unrecorded import without_defaults
from memsnn.studies.learning import learning_curves
from memsnn.studies.wear import wear_figures

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class CircuitExperiment(Experiment[CircuitResult]):
    """Crossbar layers under a stimulus.

    Examples:
        >>> from memsnn import CircuitExperiment, Layer, Patterns
        >>> pattern = Patterns(patterns="#" * 24 + "." * 40)
        >>> run = CircuitExperiment(stimulus=pattern, layer=[Layer(columns=1)]).run()
        >>> run.summary["pattern_correlation"][0] > 0.6
        True
    """

    kind_name = "circuit"
    packages = ("jax", "diffrax")

    stimulus: Stimulus = Field(description="The input on the rows of the first layer")
    layer: tuple[Layer, ...] = Field(description="The layers, in order")
    solver: Solver = Field(
        default_factory=Solver, description="The accuracy of the run, and the limits that stop it"
    )
    record: Recording = Field(
        default_factory=Recording,
        description="The traces and snapshots to keep; what it omits is chosen to suit the figures",
    )

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        try:
            shapes = self.circuit.shapes(self.stimulus.rows)
        except InputError as error:
            raise InputError(error.reason, error.key.replace("layers", "layer", 1)) from None
        with under_key("record"):
            self.record.check(shapes, self.stimulus.end)
        return self

    @property
    def circuit(self) -> Circuit:
        """Its layers, as a `Circuit`."""
        return Circuit(layers=self.layer)

    @classmethod
    def from_document(cls, document: Table, references: References) -> Self:
        entries = dict(document)
        if "stimulus" in entries and "layer" in entries:
            with under_key("stimulus"):
                entries["stimulus"] = stimulus = read_stimulus(entries["stimulus"], references)
            with under_key("layer"):
                entries["layer"] = read_layers(entries["layer"], stimulus.rows, references)
        elif entries.keys() <= cls.model_fields.keys():
            raise InputError(
                "an experiment needs a [stimulus] table and a [[layer]], or a [[population]]"
            )
        return cls(**entries)

    def run(
        self,
        *,
        progress: Progress | None = None,
        checkpoints: Checkpoints = NO_CHECKPOINTS,
        state: CircuitState | None = None,
    ) -> Run[CircuitResult]:
        """Simulate the circuit, and measure what it learned.

        Args:
            progress: Called now and then with the share that is done, from 0 to 1.
            checkpoints: Is offered the states from which an interrupted run could go on. By default
                none is kept; `run_into` keeps them in a file.
            state: An earlier result's `state` to go on from.

        Returns:
            The run, whose result is a `CircuitResult`.
        """
        circuit = self.circuit
        warnings = warn_of(
            likely_problems(circuit, self.stimulus.seeded(self.seed), circuit.names, self.times())
        )
        result = simulate_circuit(
            circuit,
            self.stimulus,
            seed=self.seed,
            state=state,
            record=with_defaults(self.record, circuit, self.stimulus.seeded(self.seed)),
            solver=self.solver,
            progress=progress,
            checkpoints=checkpoints,
        )
        figures = circuit_figures([result], warnings)
        return self.finished(result, result.duration, result.wall_time, result.spikes, **figures)

    def times(self) -> Times:
        """Return the times that scale with the input, by dotted key; none if they are fixed."""
        if not isinstance(self.stimulus, Framed) or any(layer.teacher for layer in self.layer):
            return {}
        return times_in({"stimulus": self.stimulus}, self.record)

    def analog_layers(self) -> dict[str, tuple[Layer, float | None, Solver]]:
        width = typical(self.stimulus.seeded(self.seed)).pulse_width
        return fed_layers(self.circuit, self.circuit.names, width, self.solver)

    def unrecorded(self) -> Self:
        return self.replace(record=without_defaults(self.record, "traces", "snapshots"))

    def write_tables(self, result: CircuitResult, folder: Path) -> None:
        write_spikes(folder / "spikes.csv", result.spikes)
        write_circuit_tables(result, folder)

    def draw(self, result: CircuitResult) -> Iterator[tuple[str, "Figure"]]:
        from memsnn import plots  # matplotlib is slow to load

        yield "raster", plots.raster(result.spikes, result.initial_state.time, result.state.time)
        yield from draw_circuit(result)


def fed_layers(
    circuit: Circuit, names: list[str], width: float | None, solver: Solver
) -> dict[str, tuple[Layer, float | None, Solver]]:
    """What `analog_layers` gives for a circuit whose first rows get pulses of that `width`."""
    widths = [width, *(layer.tau_out for layer in circuit.layers)]
    return {name: (circuit.layers[k], widths[k], solver) for k, name in enumerate(names)}


def circuit_figures(results: Sequence[CircuitResult], warnings: list[str]) -> dict[str, Any]:
    """The figures of merit of the layers in `results`. To the `warnings` it adds what they show."""
    first, layers = results[0], [layer for result in results for layer in result.layers]
    figures = learning_curves(first).final() if isinstance(first.stimulus, Patterns) else {}
    parts = ("total", "read", "potentiation", "depression")
    joules = {part: sum(getattr(layer.energy, part) for layer in layers) for part in parts}
    spikes = sum(len(layer.spikes) for layer in layers) or math.nan
    figures["energy_j"] = joules
    figures["energy_per_spike_j"] = {part: value / spikes for part, value in joules.items()}
    described = (
        each.imperfections.active() for result in results for each in result.circuit.layers
    )
    active = {layer.name: each for layer, each in zip(layers, described, strict=True) if each}
    if wear := {name: each for result in results for name, each in wear_figures(result).items()}:
        figures["wear"] = wear
    found = [each for result in results for each in symptoms(result)]
    if not found and "pattern_correlation" in figures:
        found += unlearned_patterns(first, figures["pattern_correlation"])
    warnings = warnings + warn_of(found)
    return figures | {"imperfections": active, "warnings": warnings}


def write_circuit_tables(result: CircuitResult, folder: Path) -> None:
    for layer, described in zip(result.layers, result.circuit.layers, strict=True):
        write_matrix(folder / f"state_{layer.name}.csv", layer.x)
        write_matrix(folder / f"conductance_{layer.name}.csv", layer.conductance)
        if described.homeostasis is not None and layer.threshold is not None:
            write_matrix(folder / f"threshold_{layer.name}.csv", layer.threshold[:, None])
        if layer.writes is not None and layer.cycles is not None:
            write_matrix(folder / f"writes_{layer.name}.csv", layer.writes)
            write_matrix(folder / f"cycles_{layer.name}.csv", layer.cycles)
    if isinstance(result.stimulus, Patterns):
        write_columns(folder / f"{_learning_name(result)}.csv", learning_curves(result).columns())


def draw_circuit(result: CircuitResult) -> Iterator[tuple[str, "Figure"]]:
    from memsnn import plots

    for index, layer in enumerate(result.layers):
        yield f"states_{layer.name}", plots.state_maps(result, index)
        if any(trace.layer == index and len(trace.times) for trace in result.traces):
            yield f"traces_{layer.name}", plots.circuit_traces(result, index)
    if isinstance(result.stimulus, Patterns):
        yield _learning_name(result), plots.learning(learning_curves(result))


def _learning_name(result: CircuitResult) -> str:
    return f"learning_{result.layers[0].name}".removesuffix("_layer0")
