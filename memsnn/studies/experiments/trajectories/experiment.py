"""The experiment of training a clockless network on trajectories, and testing it."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Self

import numpy as np
from pydantic import Field, model_validator

from memsnn.checkpoints import NO_CHECKPOINTS, Checkpoints, Saved
from memsnn.digital import Network, NetworkRecording, NetworkResult, Simulation, synapses_of
from memsnn.digital.backends.event import layers_in_order
from memsnn.errors import InputError, under_key, warn
from memsnn.formats.experiments.document import Table
from memsnn.formats.experiments.networks import read_network_tables
from memsnn.formats.experiments.references import References
from memsnn.formats.networks import NetworkFile
from memsnn.formats.results import file_names, write_matrix, write_spikes
from memsnn.parameters import Floats, Integers, parameter
from memsnn.results import Composite
from memsnn.seeding import random_stream
from memsnn.stimuli import Trajectories
from memsnn.studies.experiments.experiment import Progress, Run
from memsnn.studies.experiments.network import NetworkTables, write_network_tables
from memsnn.studies.experiments.trajectories import breeding, evolution
from memsnn.studies.experiments.trajectories.evolution import Evolution, Genome
from memsnn.studies.experiments.trajectories.passes import (
    Score,
    counts_by_class,
    counts_by_pass,
    score,
    show,
)
from memsnn.studies.experiments.unrecorded import without_defaults

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PASSES_AT_ONCE = 200
_DRAWN_PASSES = 12


@dataclass(frozen=True, eq=False, repr=False)
class TrajectoriesResult(Composite):
    """A clockless network that was trained on a moving disc, and its test.

    Attributes:
        network: The network with its trained weights.
        test: Its run on the test passes.
        trained: Its `purity` and `accuracy`, its test spikes as `counts` of neurons by directions,
            and the direction that `labels` gives each neuron.
        untrained: Those four figures for the network before training.
        fitness: With evolution, the fitness as generations by specimens.
        wall_time: The seconds that the whole experiment took on the computer.
    """

    network: Network
    test: NetworkResult
    trained: Score
    untrained: Score
    fitness: Floats | None
    wall_time: float

    def parts(self) -> tuple[Network, NetworkResult]:
        return self.network, self.test

    def __repr__(self) -> str:
        return f"trained and tested in {self.wall_time:.3g} s"


class TrajectoriesExperiment(NetworkTables[TrajectoriesResult]):
    """A clockless network that learns in which direction a disc crosses an event camera's field.

    The first input is the camera, and the last population is judged.
    """

    kind_name = "trajectories"
    packages = ("numba",)

    trajectories: Trajectories = Field(
        description="The camera, the disc and the passes to learn from"
    )
    test_passes: int = parameter(
        200,
        "",
        "Number of fresh passes that label the neurons; as many again test them",
        at_least=1,
    )
    evolution: Evolution | None = Field(
        default=None,
        description="Trains by a genetic algorithm, instead of by one series of passes",
    )
    record: NetworkRecording = Field(
        default_factory=NetworkRecording, description="The spikes and variables to keep of the test"
    )

    @classmethod
    def _arranged(cls, values: Table) -> Table:
        if isinstance(table := values.get("trajectories"), dict):
            return values | {"trajectories": {"kind": "trajectories"} | table}
        return values

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        self.network.check()
        layers_in_order(self.network)
        if not self.input or self.input[0].size != self.trajectories.rows:
            raise InputError(f"the first is the camera, of size {self.trajectories.rows}", "input")
        with under_key("test_passes"):
            self._passes(self.test_passes)
        for each in self.projection if self.evolution else ():
            evolution.check_dense(each)
        return self

    @cached_property
    def network(self) -> Network:
        """Its elements before training, as a `Network`."""
        return self._network()

    @classmethod
    def from_document(cls, document: Table, references: References) -> Self:
        return cls(**read_network_tables(document, references))

    def run(
        self, *, progress: Progress | None = None, checkpoints: Checkpoints = NO_CHECKPOINTS
    ) -> Run[TrajectoriesResult]:
        saved = checkpoints.stored("evolution")
        if (
            saved
            and "merits" not in saved
            and self.evolution
            and self.evolution.algorithm != "original"
        ):
            warn("an earlier release began this run, so it goes on with the original algorithm")
            original = self.replace(evolution=self.evolution.replace(algorithm="original"))
            return original.run(progress=progress, checkpoints=checkpoints)
        began, report, fitness = time.perf_counter(), progress or (lambda share: None), None
        untrained, _ = self.evaluate(self.network)
        if self.evolution:
            network, fitness = self._evolved(self.evolution, report, checkpoints)
            passes = fitness.size * self.evolution.passes
        else:
            network, passes = self._trained(report, checkpoints), self.trajectories.passes
        trained, test = self.evaluate(network)
        result = TrajectoriesResult(
            network, test, trained, untrained, fitness, time.perf_counter() - began
        )
        return self.finished(
            result,
            (passes / self.test_passes + 4) * test.duration,
            result.wall_time,
            test.spikes,
            purity=trained.purity,
            accuracy=trained.accuracy,
            untrained_purity=untrained.purity,
            untrained_accuracy=untrained.accuracy,
            training_passes=passes,
        )

    def evaluate(self, network: Network) -> tuple[Score, NetworkResult]:
        """Label a network's neurons on fresh passes, and test them on others, without learning.

        Args:
            network: The trained network, or a changed copy of it.

        Returns:
            Its score, as in `TrajectoriesResult.trained`, and its run on the test passes.
        """
        labelling, testing = (self._passes(self.test_passes, use) for use in ("labels", "test"))
        calibration = self._counts(show(network, labelling, learning=False), labelling)
        judged = self.population[-1].name
        senders = [*self.record.senders(network), judged]
        test = show(network, testing, learning=False, record=self.record.replace(spikes=senders))
        return score(
            calibration, counts_by_pass(test.spikes[judged], testing.starts), testing.labels
        ), test

    def _passes(self, count: int, *purpose: str | int) -> Trajectories:
        random = random_stream(self.trajectories.seeded(self.seed).seed or 0, *purpose)
        return self.trajectories.replace(passes=count, seed=int(random.integers(2**63)))

    def _counts(self, result: NetworkResult, passes: Trajectories) -> Integers:
        counts = counts_by_pass(result.spikes[self.population[-1].name], passes.starts)
        return counts_by_class(counts, passes.labels, passes.directions)

    def _trained(self, progress: Progress, checkpoints: Checkpoints) -> Network:
        total = self.trajectories.passes
        saved = checkpoints.stored("training") or {
            "done": 0,
            "genome": evolution.genome_of(self.network),
        }
        while (done := saved["done"]) < total:
            passes = self._passes(min(_PASSES_AT_ONCE, total - done), "training", done)
            result = show(
                evolution.with_genome(self.network, saved["genome"]), passes, learning=True
            )
            saved = {"done": done + passes.passes, "genome": evolution.genome_of(result.trained())}
            checkpoints.offer("training", saved.copy)
            progress(saved["done"] / total)
        return evolution.with_genome(self.network, saved["genome"])

    def _evolved(
        self, options: Evolution, progress: Progress, checkpoints: Checkpoints
    ) -> tuple[Network, Floats]:
        """The fittest of the last generation, and the fitness of all."""
        saved = checkpoints.stored("evolution") or {"parents": [], "merits": [], "fitness": []}
        while (generation := len(saved["fitness"])) < options.generations:
            specimens = []
            for number in range(options.specimens):
                specimens.append(self._specimen(options, saved, generation, number))
                progress((generation + (number + 1) / options.specimens) / options.generations)
            values, genomes, merits = zip(*specimens, strict=True)
            fittest = np.argsort(values)[:-3:-1]
            saved = {
                "parents": [genomes[number] for number in fittest],
                "fitness": [*saved["fitness"], np.array(values)],
            }
            if options.algorithm == "neurons":
                saved["merits"] = [merits[number] for number in fittest]
            checkpoints.offer("evolution", saved.copy)
        return evolution.with_genome(self.network, saved["parents"][0]), np.array(saved["fitness"])

    def _specimen(
        self, options: Evolution, saved: Saved, generation: int, number: int
    ) -> tuple[float, Genome, Floats | None]:
        """Its fitness, its genome after learning, and the merit of each neuron."""
        random, parents = random_stream(self.seed, "specimen", generation, number), saved["parents"]
        if options.algorithm == "original" or not parents:
            genome = evolution.offspring(self.network, parents, options.randmut, random)
        elif number == 0:
            genome = parents[0]
        else:
            genome = breeding.child(self.network, parents, saved["merits"], options.randmut, random)
        passes = self._passes(options.passes, "specimen", generation, number)
        result = show(evolution.with_genome(self.network, genome), passes, learning=True)
        judged, merit = self.population[-1].name, None
        if options.algorithm == "original":
            value, order = evolution.fitness(self._counts(result, passes), random)
        else:
            late = slice(options.passes // 2, None)  # early on, it has yet to learn
            counts = counts_by_pass(result.spikes[judged], passes.starts)[late]
            value, order, merit = breeding.judged(counts, passes.labels[late], passes.directions)
        learned = evolution.reordered(result.trained(), judged, order)
        return value, evolution.genome_of(learned), merit

    def untrained_network(self) -> NetworkFile:
        return NetworkFile(self.network, Simulation().dt)

    def unrecorded(self) -> Self:
        return self.replace(record=without_defaults(self.record, "variables"))

    def write_tables(self, result: TrajectoriesResult, folder: Path) -> None:
        write_spikes(folder / "spikes.csv", result.test.spikes)
        write_network_tables(result.test, folder)
        write_matrix(folder / "counts.csv", result.trained.counts)
        if result.fitness is not None:
            write_matrix(folder / "fitness.csv", result.fitness)

    def draw(self, result: TrajectoriesResult) -> Iterator[tuple[str, "Figure"]]:
        from memsnn import plots  # matplotlib is slow to load
        from memsnn.plots import cameras

        camera, network = self.trajectories, result.network
        seeing = [each for each in network.projections if network[each.source] is network.inputs[0]]
        for index, (name, stem) in enumerate(file_names(each.name for each in seeing).items()):
            target = network[network[name].target]
            weights = synapses_of(network, name, 1.0).matrix(camera.rows, target.size)
            labels = result.trained.labels if target is network.populations[-1] else None
            figure = plots.attention_maps(weights, camera.width, camera.height, labels)
            yield f"attention_{stem}" if index else "attention", figure
        yield "selectivity", cameras.selectivity(result.untrained.counts, result.trained.counts)
        shown = result.test.duration * min(1, _DRAWN_PASSES / self.test_passes)
        yield "raster", plots.raster(result.test.spikes, 0, shown)
        if result.fitness is not None:
            yield "fitness", cameras.fitness(result.fitness)
        if any(len(trace.times) for trace in result.test.traces):
            yield "traces", plots.network_traces(result.test)
