"""memsnn sweep"""

from pathlib import Path
from typing import Annotated

import typer

from memsnn.cli.shared import (
    ExperimentName,
    Imports,
    NoPlots,
    Scheduler,
    Settings,
    Workers,
    import_modules,
    progress_bar,
)
from memsnn.errors import InputError, SimulationError
from memsnn.formats.experiments.document import parse_choices, parse_setting


def sweep(
    experiment: ExperimentName,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=A,B,C",
            help="Try each of these values for a key. Repeat it with other keys for a grid.",
        ),
    ] = None,
    seeds: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="Run each setting with the seeds 0 to N - 1, instead of the file's seed.",
        ),
    ] = None,
    scheduler: Scheduler = None,
    workers: Workers = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FOLDER", help="Write the results here, instead of to runs/EXPERIMENT-sweep."
        ),
    ] = None,
    settings: Settings = None,
    modules: Imports = None,
    no_plots: NoPlots = False,
    force: Annotated[
        bool,
        typer.Option("--force", help="Forget the runs that the folder holds, and start afresh."),
    ] = False,
) -> None:
    """Run an experiment over a grid of values and seeds.

    It writes results.csv, with a row for each run. Repeating the command does only the runs that
    are missing.

    \b
    Example:
      memsnn sweep one-pattern --vary layer.0.neuron.v_th=1mV,2mV --seeds 5
    """
    from memsnn.studies import sweeps

    import_modules(modules)
    choices = dict(map(parse_choices, vary or []))
    if len(choices) < len(vary or []):
        raise InputError("names a key twice; list all its values at once", "--vary")
    folder = out or Path("runs") / f"{Path(experiment).stem}-sweep"
    with progress_bar("Sweeping") as progress:
        result = sweeps.sweep(
            experiment,
            choices,
            seeds=seeds,
            changes=dict(map(parse_setting, settings or [])),
            out=folder,
            workers=workers,
            scheduler=scheduler,
            plots=not no_plots,
            force=force,
            progress=progress,
        )
    print(f"{result}\nResults are in {folder}")
    if all(row["error"] for row in result.rows):
        raise SimulationError("every run failed")
