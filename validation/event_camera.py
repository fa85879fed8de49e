"""The clockless network: learning, the genetic algorithm, speed, and real recordings.

python -m validation.event_camera [FOLDER with nmnist/ and sample.aedat4]
"""

import csv
import sys
from itertools import product
from pathlib import Path

import numpy as np

import memsnn
from memsnn.studies.experiments.trajectories.passes import counts_by_class, counts_by_pass, score
from validation.harness import finish, median_seconds, unmet

FEW = {"population.0.size": 8}
ORIGINAL = {
    "population.0.winners": "all",
    "population.0.inhibition": "replace",
    "projection.0.depress": "recorded",
}
BRED, BRED_AS_AT_FIRST = {"evolution": {}}, {"evolution": {"algorithm": "original"}}
AS_MANY = {"trajectories.passes": 1500}
SETTINGS = {
    "48 neurons": {},
    "48, the rule of `leti_spiketest`": ORIGINAL,
    "48, genetic algorithm": BRED,
    "48, the original algorithm": BRED_AS_AT_FIRST,
    "48, without either": AS_MANY,
    "8, genetic algorithm": FEW | BRED,
    "8, the original algorithm": FEW | BRED_AS_AT_FIRST,
    "8, without either": FEW | AS_MANY,
}
LEAST_PURITY, LEAST_ACCURACY = 0.9, 0.85  # medians, of the bundled network


def check_learning() -> list[str]:
    """Print a row for each setting, and return the claims that fail."""
    found = {}
    for name, changes in SETTINGS.items():
        experiment = memsnn.load_experiment("trajectories", changes)
        runs = [experiment.replace(seed=seed).run().summary for seed in range(1, 6)]
        cells = [name, f"{runs[0]['training_passes']:,}"]
        for key in ("purity", "accuracy", "untrained_purity", "untrained_accuracy"):
            low, median, high = np.percentile([run[key] for run in runs], [0, 50, 100])
            spread = "" if key.startswith("untrained") else f" ({low:.2f} to {high:.2f})"
            cells.append(f"{median:.2f}{spread}")
            found[name, key] = median
        print(f"| {' | '.join(cells)} |", flush=True)
    claims = {
        "the bundled network's purity": found["48 neurons", "purity"] >= LEAST_PURITY,
        "its accuracy": found["48 neurons", "accuracy"] >= LEAST_ACCURACY,
    }
    for size, key in product((48, 8), ("purity", "accuracy")):
        gains = found[f"{size}, genetic algorithm", key] > found[f"{size}, without either", key]
        claims[f"the genetic algorithm's gain in {key}, with {size} neurons"] = gains
    return unmet(claims)


def print_speed() -> None:
    passes = memsnn.Trajectories(passes=3000, seed=1)
    events = passes.recording()
    network = memsnn.load_experiment("trajectories").network.change("camera", events=events)
    simulation = memsnn.Simulation(backend="event", resets=passes.starts)
    seconds = median_seconds(lambda: memsnn.simulate_network(network, simulation), 5)
    print(
        f"{len(events):,} events, with learning: {len(events) / seconds / 1e6:.1f} million a second"
    )


def watching(events: memsnn.Events) -> memsnn.Network:
    network = memsnn.load_experiment("trajectories").network
    return network.change("camera", size=events.rows, events=events)


def check_recordings(folder: Path) -> list[str]:
    with (folder / "nmnist" / "index.csv").open() as file:
        index = list(csv.DictReader(file))
    parts = [
        memsnn.read_events(folder / "nmnist" / row["file"], width=34, height=34) for row in index
    ]
    labels = np.array([int(row["label"]) for row in index])
    events, starts = memsnn.Events.joined(parts), np.cumsum([0, *(part.end for part in parts[:-1])])
    simulation = memsnn.Simulation(backend="event", resets=starts)
    result = memsnn.simulate_network(watching(events), simulation)
    print(f"{len(parts)} N-MNIST recordings: {events}, {len(result.spikes['neurons']):,} spikes")
    purity = {}
    for name, network in (("untrained", watching(events)), ("trained", result.trained())):
        spikes = memsnn.simulate_network(network, simulation.replace(learning=False)).spikes
        counts = counts_by_pass(spikes["neurons"], starts)
        found = score(counts_by_class(counts, labels, 10), counts, labels)
        purity[name] = found.purity
        print(f"  purity on the same recordings, {name}: {found.purity:.2f}")
    sample = memsnn.read_events(folder / "sample.aedat4")
    result = memsnn.simulate_network(watching(sample), memsnn.Simulation(backend="event"))
    print(f"AEDAT 4: {sample}, {len(result.spikes['neurons']):,} spikes")
    return unmet({"a gain in purity on N-MNIST": purity["trained"] > purity["untrained"]})


if __name__ == "__main__":
    missed = check_learning()
    print_speed()
    for given in sys.argv[1:]:
        missed += check_recordings(Path(given))
    finish(missed)
