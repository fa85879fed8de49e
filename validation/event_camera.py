"""The clockless network: learning, the genetic algorithm, speed, and real recordings.

python -m validation.event_camera [FOLDER with nmnist/ and sample.aedat4]
"""

import csv
import sys
from pathlib import Path

import numpy as np

import memsnn
from memsnn.studies.experiments.trajectories.passes import counts_by_class, counts_by_pass, score
from validation.harness import median_seconds

FEW = {"population.0.size": 8}
ORIGINAL = {
    "population.0.winners": "all",
    "population.0.inhibition": "replace",
    "projection.0.depress": "recorded",
}
SETTINGS = {
    "48 neurons": {},
    "48 neurons, the original rule": ORIGINAL,
    "48 neurons, genetic algorithm": {"evolution": {}},
    "48 neurons, as many passes": {"trajectories.passes": 1500},
    "8 neurons, genetic algorithm": FEW | {"evolution": {}},
    "8 neurons, as many passes": FEW | {"trajectories.passes": 1500},
    "8 neurons, genetic algorithm, longer lives": FEW | {"evolution": {"passes": 400}},
    "8 neurons, as many passes again": FEW | {"trajectories.passes": 6000},
}


def print_learning() -> None:
    for name, changes in SETTINGS.items():
        runs = [
            memsnn.load_experiment("trajectories", changes | {"seed": seed}).run()
            for seed in range(1, 6)
        ]
        cells = [name, f"{runs[0].summary['training_passes']:,}"]
        for key in ("purity", "accuracy", "untrained_purity", "untrained_accuracy"):
            low, median, high = np.percentile([run.summary[key] for run in runs], [0, 50, 100])
            spread = "" if key.startswith("untrained") else f" ({low:.2f} to {high:.2f})"
            cells.append(f"{median:.2f}{spread}")
        print(f"| {' | '.join(cells)} |", flush=True)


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


def print_recordings(folder: Path) -> None:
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
    for name, network in (("untrained", watching(events)), ("trained", result.trained())):
        spikes = memsnn.simulate_network(network, simulation.replace(learning=False)).spikes
        counts = counts_by_pass(spikes["neurons"], starts)
        found = score(counts_by_class(counts, labels, 10), counts, labels)
        print(f"  purity on the same recordings, {name}: {found.purity:.2f}")
    sample = memsnn.read_events(folder / "sample.aedat4")
    result = memsnn.simulate_network(watching(sample), memsnn.Simulation(backend="event"))
    print(f"AEDAT 4: {sample}, {len(result.spikes['neurons']):,} spikes")


if __name__ == "__main__":
    print_learning()
    print_speed()
    for given in sys.argv[1:]:
        print_recordings(Path(given))
