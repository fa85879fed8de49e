"""Learning curves, of one run or of several."""

import warnings
from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from memsnn.errors import InputError
from memsnn.metrics.curves import RATES, LearningCurves
from memsnn.parameters import Floats, Integers
from memsnn.plots.style import colour, panels

_MOST_NAMED = 7
_DASHES = ("-", "--", ":", "-.")


def learning(curves: LearningCurves | Sequence[LearningCurves]) -> Figure:
    """Draw the correlation with each pattern, and the hit rates, against the epoch.

    Args:
        curves: What `memsnn.learning_curves` returned. A list, from several runs, gives medians in
            bands from the 5th to the 95th percentile.

    Returns:
        The figure.
    """
    runs = list(curves) if isinstance(curves, Iterable) else [curves]
    if not all(isinstance(run, LearningCurves) for run in runs):
        raise InputError("expected what memsnn.learning_curves gives for a run", "curves")
    if not runs or any(not np.array_equal(run.epochs, runs[0].epochs) for run in runs):
        raise InputError("expected the curves of one or more runs, taken at the same epochs")
    figure, ((left, right),) = panels(1, 2, (11, 4.8))
    epochs, patterns = runs[0].epochs, runs[0].correlation.shape[1]
    for pattern in range(patterns):
        values = [run.correlation[:, pattern] for run in runs]
        _band(left, epochs, values, pattern, f"pattern {pattern}")
    for index, (name, meaning) in enumerate(RATES.items()):
        _band(right, epochs, [getattr(run, name) for run in runs], index, meaning)
    left.set(xlabel="epoch", ylabel="correlation of x with the pattern", ylim=(None, 1.02))
    right.set(xlabel="epoch", ylabel="share, over recent epochs", ylim=(-0.02, 1.02))
    for panel in (left, right) if patterns <= _MOST_NAMED else (right,):
        panel.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, -0.16),
            ncols=1 if panel is right else 4,
            frameon=False,
            fontsize=9,
        )
    if len(runs) > 1:
        figure.suptitle(f"Median and 5th to 95th percentile of {len(runs)} runs")
    return figure


def _band(panel: Axes, epochs: Integers, runs: list[Floats], index: int, label: str) -> None:
    middle = runs[0]
    if len(runs) > 1:
        with warnings.catch_warnings(action="ignore"):  # no run has a rate at epoch 0
            low, middle, high = np.nanpercentile(runs, [5, 50, 95], axis=0)
        panel.fill_between(epochs, low, high, color=colour(index), alpha=0.18, lw=0)
    panel.plot(epochs, middle, _DASHES[index % len(_DASHES)], color=colour(index), label=label)
