"""The learning statistics over 20 seeds, beside those of an independent solution.

python -m validation.pattern_learning
"""

import sys

import numpy as np

import memsnn
from memsnn.metrics.curves import LearningCurves

SEEDS = range(20)
# The 5th and 95th percentiles over 100 seeds of an independent solution, by epoch.
REFERENCE = {
    100: {"correlation": (0.54, 0.80), "precision": (0.72, 0.93), "spike_count": (28, 35)},
    400: {"correlation": (0.70, 0.85), "precision": (0.72, 0.91), "spike_count": (131, 142)},
    1000: {"correlation": (0.75, 0.95), "precision": (0.76, 0.95), "spike_count": (337, 353)},
}
PUBLISHED_VALUES = {"layer.0.neuron": {}, "layer.0.feedback": {}}


def over_seeds(name: str, changes: dict[str, object] | None = None) -> list[LearningCurves]:
    experiment = memsnn.load_experiment(name, changes)
    return [memsnn.learning_curves(experiment.replace(seed=seed).run().result) for seed in SEEDS]


def median_at(runs: list[LearningCurves], figure: str, epoch: int) -> float:
    return float(np.median([getattr(run, figure)[run.epochs == epoch] for run in runs]))


def worst_correlations(runs: list[LearningCurves]) -> np.ndarray:
    return np.array([run.correlation[-1].min() for run in runs])


def main() -> bool:
    runs, passed = over_seeds("one-pattern"), True
    for epoch, ranges in REFERENCE.items():
        for figure, (low, high) in ranges.items():
            median = median_at(runs, figure, epoch)
            passed &= low <= median <= high
            print(f"one-pattern, epoch {epoch}: {figure} {median:.3g} (reference {low} to {high})")
    for figure in ("hit_rate", "rested_hit_rate", "false_alarm_rate"):
        print(f"one-pattern, epoch 1000: {figure} {median_at(runs, figure, 1000):.3g}")
    worst = worst_correlations(over_seeds("three-patterns"))
    blended = worst_correlations(over_seeds("three-patterns", PUBLISHED_VALUES))
    print(
        f"three-patterns, worst pattern: median {np.median(worst):.3f}, 10th percentile "
        f"{np.percentile(worst, 10):.3f}; median with the published values {np.median(blended):.3f}"
    )
    return passed and np.median(worst) >= 0.9


if __name__ == "__main__":
    sys.exit(not main())
