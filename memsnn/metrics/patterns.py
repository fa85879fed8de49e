"""Which neuron has learned which pattern, and how well."""

import numpy as np

from memsnn.parameters import Booleans, Floats, Integers


def match_patterns(patterns: Booleans, x: Floats) -> tuple[Integers, Floats]:
    """Each pattern's neuron under the best one-to-one assignment, and their Pearson correlation.

    `patterns` holds an image each, and `x` is rows by neurons. A pattern left without a neuron gets
    -1 and NaN.
    """
    scores = correlations(patterns, x)
    matched, columns = _best_assignment(np.nan_to_num(scores))
    neurons, correlation = np.full(len(patterns), -1), np.full(len(patterns), np.nan)
    neurons[matched], correlation[matched] = columns, scores[matched, columns]
    return neurons, correlation


def correlations(patterns: Booleans, x: Floats) -> Floats:
    """Pearson's r of each of the `patterns` with each column of `x`: patterns by neurons."""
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
    return ratio(centred, np.linalg.norm(centred, axis=1, keepdims=True) * varies)


def ratio(part: Floats, whole: Floats) -> Floats:
    """`part` over `whole`; NaN where there is no whole."""
    return np.divide(part, whole, out=np.full(part.shape, np.nan), where=whole > 0)
