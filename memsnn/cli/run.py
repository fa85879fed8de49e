"""memsnn run"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from memsnn.cli.shared import (
    ExperimentName,
    Force,
    Imports,
    NoPlots,
    Out,
    Settings,
    import_modules,
    progress_bar,
)
from memsnn.compilation import use_compilation_cache
from memsnn.errors import in_file
from memsnn.formats.experiments.document import parse_setting


def run(
    experiment: ExperimentName,
    out: Out = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="Use this seed instead of the file's.")
    ] = None,
    settings: Settings = None,
    resume: Annotated[
        bool,
        typer.Option("--resume", help="Go on with an interrupted run from its last checkpoint."),
    ] = False,
    checkpoint_interval: Annotated[
        float,
        typer.Option(
            min=0, metavar="SECONDS", help="Save a checkpoint this often, in seconds of real time."
        ),
    ] = 2.0,
    modules: Imports = None,
    no_plots: NoPlots = False,
    force: Force = False,
) -> None:
    """Run an experiment, and write its results and figures.

    \b
    Examples:
      memsnn run one-pattern
      memsnn run one-pattern --set layer.0.neuron.v_th=1.2mV --seed 3 --out mine
    """
    use_compilation_cache()
    from memsnn.formats.checkpoints import CHECKPOINT_FILE
    from memsnn.studies.loading import load_experiment
    from memsnn.studies.running import default_folder, run_into

    import_modules(modules)
    changes = dict(map(parse_setting, settings or [])) | ({} if seed is None else {"seed": seed})
    loaded = load_experiment(experiment, changes)
    folder = out or default_folder(Path(experiment).stem, resume)
    try:
        with progress_bar("Simulating") as progress, in_file(experiment):
            finished = run_into(
                loaded,
                folder,
                resume=resume,
                force=force,
                plots=not no_plots,
                interval=checkpoint_interval,
                progress=progress,
            )
    except (KeyboardInterrupt, OSError):
        if (folder / CHECKPOINT_FILE).exists():
            print(f"To go on, repeat the command with --resume --out {folder}", file=sys.stderr)
        raise
    print(f"{finished}\nResults are in {folder}")
