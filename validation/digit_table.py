"""The digit circuit's accuracy on MNIST's test images, beside the published figures.

python -m validation.digit_table [--data FOLDER] [--out FOLDER] [PART ...]

A part is 10, 50, 300, 1600, control or digital. It fails if a target is missed. With --out the
runs are kept, and a second call takes them up again.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import memsnn


class Row(NamedTuple):
    images: int
    speed: float  # of learning, over that of the bundled circuit
    step: str  # of the homeostasis
    seeds: int
    published: str
    target: float = 0.0
    calibration: int = 10_000


# No setting was chosen by looking at the test images.
ROWS = {
    10: Row(20_000, 1, "0.12 mV", 1, "60 (Querlioz)"),
    50: Row(60_000, 1, "1.2 mV", 1, "81 (Querlioz)"),
    300: Row(180_000, 1, "1.2 mV", 3, "93.5 (Querlioz)", 0.92),
    1600: Row(240_000, 2.6, "6 mV", 1, "91.9 (Diehl and Cook)", 0.94, calibration=20_000),
}
LEAST_GAIN = 0.25  # from learning
LARGEST_DIGITAL_GAP = 0.01


class Table:
    """Runs into the folder `out`, on the MNIST in `data`. Each method says what it missed."""

    def __init__(self, data: str | None, out: Path) -> None:
        self._source, self._out = {"data.path": data} if data else {}, out

    def run(self, neurons: int, seed: int, learning: bool = True) -> memsnn.Run[Any]:
        row, device = ROWS[neurons], memsnn.load_experiment("mnist-circuit").layer[0].device
        changes = self._source | {
            "seed": seed,
            "data.train": row.images if learning else 1,
            "data.calibration": row.calibration,
            "layer.0.columns": neurons,
            "layer.0.learning": learning,
            "layer.0.homeostasis.step": row.step,
            **{f"layer.0.device.{k}": row.speed * device.entries()[k] for k in ("k_p", "k_n")},
        }
        experiment = memsnn.load_experiment("mnist-circuit", changes).unrecorded()
        folder = self._out / f"{neurons}-{seed if learning else 'control'}"
        return memsnn.run_into(experiment, folder, resume=True, plots=False, interval=30)

    def row(self, neurons: int) -> list[str]:
        row = ROWS[neurons]
        summaries = [self.run(neurons, seed).summary for seed in range(1, row.seeds + 1)]
        found = [summary["accuracy"] for summary in summaries]
        winner = [summary["accuracy_by_rule"]["spikes_first"] for summary in summaries]
        cells = [f"{neurons:,}", f"{row.images:,}", row.seeds, _mean(found), _mean(winner)]
        print(f"| {' | '.join(map(str, cells))} | {row.published} |", flush=True)
        return [f"{neurons} neurons are under {row.target:.0%}"] * (
            float(np.mean(found)) < row.target
        )

    def control(self) -> list[str]:
        held, trained = (self.run(300, 1, learning).summary for learning in (False, True))
        winner = held["accuracy_by_rule"]["spikes_first"]
        print(f"learning off: {held['accuracy']:.2%}, and {winner:.2%} by the most active neuron")
        return ["learning gains too little"] * (trained["accuracy"] - held["accuracy"] < LEAST_GAIN)

    def digital(self) -> list[str]:
        summary = memsnn.compare(self.run(300, 1), "0.1 ms").summary
        analog, digital = (summary[side]["accuracy"] for side in ("analog", "digital"))
        print(f"the circuit: {analog:.2%}; its digital model at a step of 0.1 ms: {digital:.2%}")
        return ["the digital model is over a point off"] * (
            abs(analog - digital) > LARGEST_DIGITAL_GAP
        )


def _mean(shares: list[float]) -> str:
    spread = f" ± {100 * np.std(shares, ddof=1):.1f}" if len(shares) > 1 else ""
    return f"{100 * np.mean(shares):.1f}{spread}"


if __name__ == "__main__":
    known = [*map(str, ROWS), "control", "digital"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=known)
    parser.add_argument("--data", help="the folder of MNIST's four files")
    parser.add_argument("--out", type=Path, help="a folder that keeps the runs")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(known):
        parser.error(f"{unknown.pop()} is not one of {', '.join(known)}")
    memsnn.use_compilation_cache()
    with tempfile.TemporaryDirectory() as scratch:
        table, missed = Table(arguments.data, arguments.out or Path(scratch)), []
        for part in arguments.parts:
            missed += table.row(int(part)) if part.isdigit() else getattr(table, part)()
    sys.exit("; ".join(missed) or None)
