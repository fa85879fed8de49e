"""How well the first layer of a circuit has learned the patterns that it was shown."""

import numpy as np

from memsnn.circuits import CircuitResult
from memsnn.errors import InputError
from memsnn.metrics.curves import LearningCurves
from memsnn.metrics.patterns import match_patterns, ratio
from memsnn.parameters import Booleans, Floats, Integers
from memsnn.results import Composite, parts_of
from memsnn.stimuli import Patterns
from memsnn.stimuli.patterns import NOISE


def learning_curves(result: CircuitResult | Composite, window: int = 100) -> LearningCurves:
    """Measure how the first layer learned the `Patterns` that it was shown.

    Args:
        result: A circuit's result, or a run that holds one.
        window: The number of recent epochs that each rate covers.

    Returns:
        The correlations and rates at the start of the run, at each snapshot and at its end.
    """
    circuits = parts_of(result, CircuitResult)
    if not circuits or not isinstance(stimulus := circuits[0].stimulus, Patterns):
        raise InputError("learning curves need a run whose stimulus is Patterns")
    result = circuits[0]
    if window < 1:
        raise InputError("must be at least 1", "window")
    labels = stimulus.labels()
    edges = np.arange(len(labels) + 1) * stimulus.frame_time
    times, states = result.history(0)
    epochs = np.ceil((times - result.initial_state.time) / stimulus.frame_time - 1e-6)
    epochs = np.minimum(epochs, len(labels)).astype(np.int64)

    spike_times = result.layers[0].spikes.times - result.initial_state.time
    so_far = np.searchsorted(spike_times, edges, side="right")
    counts = np.diff(so_far)
    shows_pattern, answered = labels != NOISE, counts > 0
    latest = np.append(-result.initial_state.layers[0].age.min(), spike_times)[so_far[:-1]]
    layer = result.circuit.layers[0]
    busy = max(layer.feedback.length, np.max(layer.own_hold), layer.inhibit * (layer.columns > 1))
    rested = shows_pattern & (edges[:-1] - latest > busy)

    def share(part: Integers | Booleans, whole: Integers | Booleans) -> Floats:
        totals = np.cumsum(np.pad([part, whole], ((0, 0), (1, 0))), axis=1)
        part_sum, whole_sum = totals[:, epochs] - totals[:, np.maximum(epochs - window, 0)]
        return ratio(part_sum, whole_sum)

    matches = [match_patterns(stimulus.patterns, x) for x in states]
    return LearningCurves(
        epochs=epochs,
        correlation=np.array([correlation for _, correlation in matches]),
        neurons=matches[-1][0],
        spike_count=so_far[epochs],
        precision=share(counts * shows_pattern, counts),
        hit_rate=share(answered & shows_pattern, shows_pattern),
        rested_hit_rate=share(answered & rested, rested),
        false_alarm_rate=share(answered & ~shows_pattern, ~shows_pattern),
    )
