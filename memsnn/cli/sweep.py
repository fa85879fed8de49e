"""memsnn sweep"""

from pathlib import Path
from typing import Annotated

import typer

from memsnn.cli.shared import (
    ExperimentName,
    Imports,
    NoPlots,
    Settings,
    import_modules,
    progress_bar,
)
from memsnn.errors import InputError, SimulationError
from memsnn.formats.experiments.document import parse_choices, parse_setting


def sweep(
    experiment: ExperimentName,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=A,B,C", help="Values to try; repeat it for a grid."),
    ] = None,
    seeds: Annotated[int | None, typer.Option(help="Run each with the seeds 0 to N - 1.")] = None,
    scheduler: Annotated[str | None, typer.Option(help="Address of a dask scheduler.")] = None,
    workers: Annotated[
        int | None, typer.Option(help="Local processes; by default one a core.")
    ] = None,
    out: Annotated[Path | None, typer.Option(help="Folder; by default runs/NAME-sweep.")] = None,
    settings: Settings = None,
    modules: Imports = None,
    no_plots: NoPlots = False,
    force: Annotated[bool, typer.Option("--force", help="Forget the runs in the folder.")] = False,
) -> None:
    """Run an experiment over values and seeds. Repeating the command does only what is missing."""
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
