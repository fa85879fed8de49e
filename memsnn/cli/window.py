"""memsnn window"""

from pathlib import Path
from typing import Annotated

import typer

from memsnn.cli.shared import (
    ExperimentName,
    Force,
    Imports,
    NoPlots,
    Settings,
    import_modules,
    progress_bar,
)
from memsnn.compilation import use_compilation_cache
from memsnn.errors import in_file
from memsnn.formats.experiments.document import parse_setting
from memsnn.formats.outputs import check_destination, unused_name


def window(
    experiment: ExperimentName,
    out: Annotated[
        Path | None, typer.Option(help="Folder for the results; by default a new one in runs/.")
    ] = None,
    layer: Annotated[str, typer.Option(help="The layer's number or name.")] = "0",
    delays: Annotated[
        str | None,
        typer.Option(
            help="Times of the spike after the row's pulse starts, as in -5ms,0,5ms; "
            "by default they cover every overlap."
        ),
    ] = None,
    states: Annotated[
        str | None, typer.Option(help="The values of x to start from; by default 0.2,0.5,0.8.")
    ] = None,
    pulse_width: Annotated[
        str | None,
        typer.Option(help="How long the row is open, if not as long as in the experiment."),
    ] = None,
    settings: Settings = None,
    modules: Imports = None,
    no_plots: NoPlots = False,
    force: Force = False,
) -> None:
    """Write a layer's STDP window, as a table and as a figure beside its waveforms."""
    use_compilation_cache()
    from memsnn.studies import window as study
    from memsnn.studies.loading import load_experiment
    from memsnn.studies.saving import SUMMARY_FILE

    import_modules(modules)
    loaded = load_experiment(experiment, dict(map(parse_setting, settings or [])))
    folder = out or unused_name(Path("runs") / f"{Path(experiment).stem}-window")
    check_destination(folder, [SUMMARY_FILE, study.WINDOW_FILE], force)
    with progress_bar("Simulating") as progress, in_file(experiment):
        found = study.window(
            loaded,
            layer,
            delays=None if delays is None else delays.split(","),
            states=None if states is None else states.split(","),
            pulse_width=pulse_width,
            progress=progress,
        )
    found.save(folder, plots=not no_plots, force=force)
    print(f"{found}\nResults are in {folder}")
