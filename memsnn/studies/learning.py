"""How well the first layer of a circuit has learned the patterns that it was shown."""

import numpy as np

from memsnn.circuits import CircuitResult
from memsnn.errors import InputError
from memsnn.metrics.curves import LearningCurves
from memsnn.parameters import Booleans, Floats, Integers
from memsnn.stimuli import Patterns
from memsnn.stimuli.patterns import NOISE


def learning_curves(result: CircuitResult, window: int = 100) -> LearningCurves:
    """The figures at the start, each snapshot and the end; rates cover the last `window` epochs."""
    stimulus = result.stimulus
    if not isinstance(stimulus, Patterns):
        raise InputError("learning curves need a run whose stimulus is Patterns")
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
    rested = shows_pattern & (edges[:-1] - latest > result.circuit.layers[0].feedback.tau_r)

    def share(part: Integers | Booleans, whole: Integers | Booleans) -> Floats:
        totals = np.cumsum(np.pad([part, whole], ((0, 0), (1, 0))), axis=1)
        part_sum, whole_sum = totals[:, epochs] - totals[:, np.maximum(epochs - window, 0)]
        return _ratio(part_sum, whole_sum)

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


def match_patterns(patterns: Booleans, x: Floats) -> tuple[Integers, Floats]:
    """Each pattern's neuron under the best one-to-one assignment, and their Pearson correlation.

    A pattern left without a neuron gets -1 and NaN.
    """
    scores = correlations(patterns, x)
    matched, columns = _best_assignment(np.nan_to_num(scores))
    neurons, correlation = np.full(len(patterns), -1), np.full(len(patterns), np.nan)
    neurons[matched], correlation[matched] = columns, scores[matched, columns]
    return neurons, correlation


def correlations(patterns: Booleans, x: Floats) -> Floats:
    """Patterns by neurons."""
    return _standardised(patterns.reshape(len(patterns), -1)) @ _standardised(x.T).T


def _best_assignment(scores: Floats) -> tuple[Integers, Integers]:
    if len(scores) == 1:  # spares the published experiment the time that SciPy takes to load
        return np.array([0]), scores.argmax(axis=1)
    from scipy.optimize import linear_sum_assignment

    return linear_sum_assignment(scores, maximize=True)


def _standardised(rows: Floats | Booleans) -> Floats:
    """Rows of mean 0 and length 1; NaN for a constant row."""
    values = rows.astype(float)
    centred = values - values.mean(axis=1, keepdims=True)
    varies = np.ptp(values, axis=1, keepdims=True) > 0
    return _ratio(centred, np.linalg.norm(centred, axis=1, keepdims=True) * varies)


def _ratio(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.full(part.shape, np.nan), where=whole > 0)
