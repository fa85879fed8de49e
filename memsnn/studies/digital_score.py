"""A classifier's digital model, scored on the test that the circuit took."""

from typing import NamedTuple

from memsnn.adapter import to_network
from memsnn.adapter.networks import limiting_times
from memsnn.circuits import CircuitResult
from memsnn.digital import NetworkRecording, simulate_network
from memsnn.metrics.classification import Evaluation
from memsnn.results import Composite, only_part
from memsnn.spikes import Spikes
from memsnn.stimuli import Presentation
from memsnn.studies.experiments.classifier import ClassifierResult
from memsnn.studies.experiments.classifier.testing import spike_counts
from memsnn.studies.experiments.experiment import Progress
from memsnn.studies.scoring import prepared

_USUAL_STEP = 1e-4
_STEPS_IN_A_PULSE = 10


class Scores(NamedTuple):
    """How the circuit and its digital model do, the latter at a step of `dt`."""

    analog: Evaluation
    digital: Evaluation
    dt: float


def both_scores(
    trained: CircuitResult | Composite, dt: float, target: str, progress: Progress | None
) -> Scores:
    """The scores of a `trained` classifier.

    The model has `target` neurons, and keeps the labels and the vote of the circuit's. A whole test
    is long, so a `dt` below 0.1 ms is raised to that, or to a tenth of the shortest pulse that
    matters. `progress` is called with the share done.
    """
    result, shown = only_part(trained, ClassifierResult), prepared(trained, {})[1].test
    circuit = result.training.circuit
    pulses = (time / _STEPS_IN_A_PULSE for _, time in limiting_times(circuit.layers, shown))
    step, last = max(dt, min([_USUAL_STEP, *pulses])), circuit.names[-1]

    def respond(part: Presentation) -> Spikes:
        model = to_network(result.training, step, target, part)
        record = NetworkRecording(spikes=[last], variables=[])
        spikes = simulate_network(model.network, model.simulation, record=record).spikes[last]
        return spikes.shifted(-step / 2)  # a spike is stamped with the end of its step

    (counts,) = spike_counts([shown], respond, progress)
    return Scores(
        result.evaluation, result.evaluation.readout.evaluated(counts, shown.labels()), step
    )
