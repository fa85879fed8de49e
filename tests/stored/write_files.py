"""Writes one small file of every stored kind, for the experiments in a release's folder.

It is run once for each release, with that release installed: python write_files.py FOLDER
"""

import gzip
import os
import shutil
import sys
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import memsnn
from memsnn.formats.checkpoints import CheckpointFile

# Each experiment is interrupted at this offer of a checkpoint, which comes well before its end.
INTERRUPTIONS = {
    "patterns": 1,
    "pulses": 1,
    "network": 2,
    "cosimulation": 14,
    "mnist": 6,
    "trajectories": 1,
}
EXPORTS = {"sonata": "sonata", "nir": "network.nir", "mdf": "network.json"}
GRID = {"layer.0.alpha": [0.0, 0.5]}


def experiment_of(name):
    """The path of the images stays relative to the release's folder, so that no file holds ours."""
    experiment = memsnn.load_experiment(Path(name, "experiment.toml"))
    if name == "mnist":
        return experiment.replace(data=experiment.data.replace(path="mnist/images"))
    return experiment


def write_inputs():
    random = np.random.default_rng(0)
    starts = random.uniform(0, 0.58, 200).round(4)
    pulses = np.column_stack([random.integers(6, size=200), starts, starts + 0.00635])
    np.savetxt("pulses/pulses.csv", pulses, "%.6g", ",", header="row,start,stop", comments="")

    row, column = np.indices((16, 16)) - 8
    bars = 255 * np.array([abs(column) < 3, abs(row) < 3, abs(row - column) < 4])
    Path("mnist/images").mkdir()
    for part, count in (("train", 72), ("t10k", 9)):
        labels = np.arange(count) % 3
        for name, values in (("images-idx3", bars[labels]), ("labels-idx1", labels)):
            header = bytes([0, 0, 8, values.ndim]) + np.array(values.shape, ">u4").tobytes()
            content = gzip.compress(header + values.astype(np.uint8).tobytes(), mtime=0)
            Path(f"mnist/images/{part}-{name}-ubyte.gz").write_bytes(content)


class Interrupting(CheckpointFile):
    offers_left = 0

    def offer(self, part, save):
        self._due, self.offers_left = 0, self.offers_left - 1
        super().offer(part, save)
        if not self.offers_left:
            raise KeyboardInterrupt


def write_run_and_checkpoint(name):
    experiment = experiment_of(name)
    run = experiment.run()
    with TemporaryDirectory() as scratch:
        run.save(scratch, plots=False)
        shutil.copy(Path(scratch, "run.h5"), name)
    checkpoints = Interrupting(Path(name), experiment, resume=False)
    checkpoints.offers_left = INTERRUPTIONS[name]
    with suppress(KeyboardInterrupt):
        experiment.run(checkpoints=checkpoints)
    assert not checkpoints.offers_left, f"{name} ended before it was interrupted"
    print(run)
    return run


def write_unfinished_sweep():
    """The first of two seeds."""
    memsnn.sweep("pulses/experiment.toml", GRID, seeds=1, out="sweep", workers=1, plots=False)
    Path("sweep/results.csv").unlink()


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    write_inputs()
    runs = {name: write_run_and_checkpoint(name) for name in INTERRUPTIONS}
    for suffix in ("h5", "npz"):
        memsnn.export(runs["pulses"], f"map.{suffix}")
    fixed = runs["network"].result.trained().change("noise->cells", model="delta")
    fixed = fixed.change("noise", rate=None, spikes={"step": range(60), "neuron": [0, 3, 5] * 20})
    for kind, path in (EXPORTS | {"network": "network.h5"}).items():
        memsnn.write_network(fixed, Path("exports", path), format=kind)
    write_unfinished_sweep()
