"""How well four bundled circuits learn, over seeds: python -m validation.example_learning"""

import numpy as np

import memsnn
from memsnn.metrics.patterns import correlations
from validation.harness import finish, unmet

SEEDS = range(20)
# Where the median of each figure must lie.
RANGES = {
    "spike_shapes, lowest x of the first four rows": (0.99, 1),
    "spike_shapes, highest x of the others": (0, 0.05),
    "pattern_tracking, first pattern, at its replacement": (0.97, 1),
    "pattern_tracking, second pattern, at the end": (0.97, 1),
    "letters, accuracy": (0.99, 1),
    "untrained_letters, accuracy": (0, 0.6),
    "on_chip, worst correlation": (0.94, 1),
}
_PERIOD = 0.1  # of the sequence in spike-shapes


def spike_shapes(seed: int) -> dict[str, float]:
    layer = memsnn.load_experiment("spike-shapes", {"seed": seed}).run().result.layers[0]
    first, last = 1e3 * (layer.spikes.times[[0, -1]] % _PERIOD)
    return {
        "first latency (ms)": first,
        "last latency (ms)": last,
        "lowest x of the first four rows": layer.x[:4].min(),
        "highest x of the others": layer.x[4:].max(),
    }


def pattern_tracking(seed: int) -> dict[str, float]:
    experiment = memsnn.load_experiment("pattern-tracking", {"seed": seed})
    _, states = experiment.run().result.history(0)
    patterns = experiment.stimulus.entries()["patterns"]
    return {
        "first pattern, at its replacement": correlations(patterns, states[len(states) // 2])[0, 0],
        "second pattern, at the end": correlations(patterns, states[-1])[1, 0],
    }


def letters(seed: int, learning: bool = True) -> dict[str, float]:
    changes = {"seed": seed, "layer.0.learning": learning, "data.curve_interval": 0}
    return {"accuracy": memsnn.load_experiment("letters", changes).run().summary["accuracy"]}


def untrained_letters(seed: int) -> dict[str, float]:
    return letters(seed, learning=False)


def on_chip(seed: int) -> dict[str, float]:
    summary = memsnn.load_experiment("on-chip", {"seed": seed}).run().summary
    return {"worst correlation": min(summary["pattern_correlation"])}


if __name__ == "__main__":
    memsnn.use_compilation_cache()
    print(f"Lowest, median and highest of {len(SEEDS)} seeds")
    medians = {}
    for measure in (spike_shapes, pattern_tracking, letters, untrained_letters, on_chip):
        runs = [measure(seed) for seed in SEEDS]
        for name in runs[0]:
            spread = np.percentile([run[name] for run in runs], [0, 50, 100])
            print(f"{measure.__name__}, {name}: {', '.join(f'{each:.3f}' for each in spread)}")
            medians[f"{measure.__name__}, {name}"] = round(spread[1], 9)
    finish(unmet({key: low <= medians[key] <= high for key, (low, high) in RANGES.items()}))
