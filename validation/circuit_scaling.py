"""How time and memory grow with a circuit, and what whole commands take.

python -m validation.circuit_scaling

It fails if ten times the rows take more than 12 times as long.
"""

import re
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import memsnn
from validation.harness import CASES, median_seconds, run_python

MOST_GROWTH = 12
SIZES = [(784, 100, 100), (7840, 100, 100), (784, 1000, 100), (784, 100, 1000), (1024, 1024, 100)]


def measure(rows: int, columns: int, frames: int) -> None:
    """The neuron grows with the rows, so that it fires about as often.

    The default device drifts onto its bound while it is read. A slow one seldom does.
    """
    pattern = np.random.default_rng(0).random((1, rows)) < 0.19
    stimulus = memsnn.Patterns(patterns=[pattern], epochs=frames, noise=0.19, pattern_probability=0)
    neuron = {"v_th": 5e-3, "c_int": 45e-6 * rows / 784, "r_int": 1e3 * 784 / rows}
    for device in ({}, {"mu_v": 1e-16}):
        circuit = memsnn.Circuit(
            layers=[memsnn.Layer(columns=columns, neuron=neuron, device=device)]
        )
        run = partial(memsnn.simulate_circuit, circuit, stimulus)
        spikes = len(run().layers[0].spikes)
        print(f"{spikes:,} | {median_seconds(run, 7):.3f} s | ", end="")


def whole_commands(folder: Path) -> None:
    def command(*arguments: object) -> tuple[float, float, str]:
        return run_python("-m", "memsnn", *arguments, MEMSNN_CACHE=str(folder / "cache"))

    def run(*arguments: object) -> tuple[float, float, str]:
        return command("run", *arguments, "--out", folder / "out", "--force")

    print(f"memsnn --help: {np.median([command('--help')[0] for _ in range(5)]):.2f} s")
    cold, *warm = (run("one-pattern")[0] for _ in range(6))
    print(f"memsnn run one-pattern: {cold:.1f} s cold, {np.median(warm):.1f} s with a warm cache")
    bare = np.median([run("one-pattern", "--no-plots", "--seed", seed)[0] for seed in range(5)])
    print(f"  without figures: {bare:.1f} s")
    frames = np.load(CASES / "crossbar" / "frames.npy")
    np.save(
        folder / "frames.npy", frames[np.random.default_rng(0).integers(len(frames), size=10_000)]
    )
    setting = f"stimulus.file={folder / 'frames.npy'}"
    seconds, peak_mb, _ = run(CASES / "crossbar" / "experiment.toml", "--set", setting)
    print(f"memsnn run, 784 x 100, 10,000 frames: {seconds:.1f} s, peak memory {peak_mb:.0f} MB")
    seconds, *_ = command("sweep", "one-pattern", "--seeds", 1000, "--out", folder / "sweep")
    print(f"memsnn sweep one-pattern --seeds 1000: {seconds:.1f} s")


if __name__ == "__main__":
    if sys.argv[1:]:
        measure(*map(int, sys.argv[1:]))
    else:
        seconds = []
        for size in SIZES:
            _, peak_mb, figures = run_python("-m", "validation.circuit_scaling", *size)
            seconds.append(np.array(re.findall(r"(\S+) s ", figures), float))
            print(
                "| {:,} x {:,} | {:,} |".format(*size),
                f"{figures}{peak_mb:.0f} MB |",
                flush=True,
            )
        with tempfile.TemporaryDirectory() as scratch:
            whole_commands(Path(scratch))
        growth = seconds[1] / seconds[0]
        print("Ten times the rows: {:.1f} times as long, and {:.1f} if slow".format(*growth))
        sys.exit(None if growth.max() <= MOST_GROWTH else f"that is more than {MOST_GROWTH}")
