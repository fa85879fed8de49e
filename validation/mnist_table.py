"""The twelve rows of Table 2 of Gafni's thesis, and row 2's accuracy on memristors.

python -m validation.mnist_table [--data FOLDER] [--seeds N] [--penalty P] [ROW ... | crossbar]

It fails if a row is more than a point below the thesis, or 16 levels cost more than a point.
"""

import argparse
from typing import NamedTuple

import numpy as np

import memsnn
from memsnn.adapter import Programming
from memsnn.metrics.classification import USUAL_PENALTY
from validation.harness import finish, unmet


class Row(NamedTuple):
    architecture: str
    channels: int
    kernel: int
    mean_weight: float  # mV
    inhibition: float  # mV
    images: int
    published: tuple[float, float]  # vote and linear, in percent
    learns_inhibition: bool = False
    penalty: float = USUAL_PENALTY


# The settings are those of the author's saved networks. Rows 1 and 7 have none, and take their
# neighbours'. Rows 1 and 12 have a mean weight and a penalty that were chosen on the calibration
# images, as was the length of row 1's training.
ROWS = {
    1: Row("local", 1000, 12, 0.20, -100, 20_000, (92.3, 95.1), penalty=0.1),
    2: Row("local", 100, 12, 0.30, -100, 4000, (87.5, 91.5)),
    3: Row("local", 100, 8, 0.50, -50, 5000, (82.9, 88.1)),
    4: Row("local", 25, 12, 0.46, -100, 4000, (82.3, 88.2), learns_inhibition=True),
    5: Row("local", 25, 12, 0.46, -126.67, 4000, (80.1, 85.5)),
    6: Row("local", 25, 8, 0.40, -60, 5000, (73.6, 80.3)),
    7: Row("convolution", 169, 12, 0.40, -100, 5000, (79.2, 85.7)),
    8: Row("convolution", 81, 12, 0.40, -100, 5000, (77.2, 83.1)),
    9: Row("convolution", 100, 8, 0.40, -100, 4000, (77.4, 82.1)),
    10: Row("convolution", 25, 12, 0.50, -80, 5000, (65.8, 77.1)),
    11: Row("convolution", 25, 8, 0.40, -60, 5000, (63.1, 75.8)),
    12: Row("dense", 100, 20, 0.20, -80, 5000, (81.4, 82.1), penalty=0.01),
}
MOST_SHORTFALL = 1.0  # points below the thesis
IMPERFECT = [
    {},
    *({"levels": levels} for levels in (16, 4, 2)),
    *({"spread": spread} for spread in (0.1, 0.3)),
    *({"stuck_on": share / 2, "stuck_off": share / 2} for share in (0.02, 0.1)),
]


def experiment(row: Row, folder: str | None, seed: int) -> memsnn.MnistExperiment:
    return memsnn.MnistExperiment(
        seed=seed,
        data={"path": folder, "train": row.images, "curve_interval": 0},
        mnist={
            "architecture": row.architecture,
            "channels": row.channels,
            "kernel": row.kernel,
            "mean_weight": 1e-3 * row.mean_weight,
            "inhibition": 1e-3 * row.inhibition,
            "learned_inhibition": {} if row.learns_inhibition else None,
            "penalty": row.penalty,
        },
    )


def check_row(number: int, folder: str | None, seeds: int, penalty: float | None) -> list[str]:
    row, claims = ROWS[number]._replace(penalty=penalty or ROWS[number].penalty), {}
    summaries = [experiment(row, folder, seed).run().summary for seed in range(1, seeds + 1)]
    cells = []
    for key, published in zip(("accuracy_vote", "accuracy_linear"), row.published, strict=True):
        found = [100 * summary[key] for summary in summaries]
        spread = f" ± {np.std(found, ddof=1):.1f}" if seeds > 1 else ""
        cells += [f"{np.mean(found):.1f}{spread}", str(published)]
        claims[f"row {number}, {key}"] = np.mean(found) >= published - MOST_SHORTFALL
    network = f"{row.architecture}, {row.channels}, {row.kernel}"
    print(f"| {number} | {network} | {seeds} | {' | '.join(cells)} |", flush=True)
    return unmet(claims)


def check_crossbar(folder: str | None) -> list[str]:
    """The read-outs are calibrated again on the imperfect array, on 3,000 images."""
    trained = experiment(ROWS[2], folder, seed=1)
    trained = trained.replace(data=trained.data.replace(calibration=3000, test=3000))
    network, scores = trained.run().result.network, []
    for options in IMPERFECT:
        weights = memsnn.to_crossbar(network["weights"].weight, Programming(**options)).weights()
        found = trained.evaluate(network.change("weights", weight=weights))
        vote, linear = (100 * found.accuracy[rule] for rule in (found.readout.best_vote, "linear"))
        print(f"| {options or 'ideal'} | {vote:.1f} | {linear:.1f} |", flush=True)
        scores.append((vote, linear))
    return unmet({"16 levels": np.subtract(*scores[:2]).max() <= MOST_SHORTFALL})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=[*ROWS, "crossbar"])
    parser.add_argument("--data")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--penalty", type=float, help="of the linear read-out, for every row")
    arguments, missed = parser.parse_args(), []
    for part in arguments.parts:
        if part == "crossbar":
            missed += check_crossbar(arguments.data)
        else:
            missed += check_row(int(part), arguments.data, arguments.seeds, arguments.penalty)
    finish(missed)
