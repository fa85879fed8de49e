"""An analog and a digital example, from the command line to a loaded run, in a scratch folder."""

import os
import sys
from contextlib import chdir, redirect_stderr
from pathlib import Path
from tempfile import TemporaryDirectory

import memsnn
from memsnn.cli import app, main

EXAMPLES = {
    "one-pattern": ["--set=stimulus.epochs=300", "--set=layer.0.neuron.r_int=1 kOhm"],
    "short-term-plasticity": ["--set=simulation.duration=0.5 s", "--set=simulation.threads=2"],
}


def command(*arguments: str, status: int = 0) -> None:
    try:
        main(list(arguments))
    except SystemExit as ended:
        if ended.code != status:
            sys.exit(f"memsnn {' '.join(arguments)} ended with {ended.code}")


with TemporaryDirectory() as scratch, chdir(scratch):
    os.environ["MEMSNN_CACHE"] = str(Path(scratch, "cache"))
    command("--help")
    for each in app.registered_commands:
        command(each.callback.__name__, "--help")
    with redirect_stderr(sys.stdout):  # these mistakes are meant
        command("run", status=2)
        command("run", "one-pattern", "--set=layer.0.alpha=2", status=2)
    for name, settings in EXAMPLES.items():
        command("run", name, *settings, f"--out={name}", "--checkpoint-interval=0")
        run = memsnn.load_run(name)
        assert sum(map(len, run.result.spikes.values())) == run.summary["spike_count"] > 0
        assert Path(name, "raster.png").stat().st_size
    command("export", "one-pattern", "--to=map.png")
    command("convert", "short-term-plasticity", "network.h5")
    assert memsnn.read_network("network.h5").network.populations
