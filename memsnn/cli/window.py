"""memsnn window"""

from pathlib import Path
from typing import Annotated, Any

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
from memsnn.errors import InputError, in_file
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
    wanted: Annotated[
        Path | None,
        typer.Option(help="Design the waveforms for the window in this table of delay and change."),
    ] = None,
    exponential: Annotated[
        str | None,
        typer.Option(
            metavar="RISE,TIME,FALL,TIME",
            help="Design them for an exponential Hebbian window, as in 0.02,20ms,0.01,30ms.",
        ),
    ] = None,
    max_voltage: Annotated[
        str | None, typer.Option(help="The largest voltage of a design, as in 1.8V.")
    ] = None,
    settings: Settings = None,
    modules: Imports = None,
    no_plots: NoPlots = False,
    force: Force = False,
) -> None:
    """Write a layer's STDP window as a table and a figure, or design waveforms for a wanted one."""
    use_compilation_cache()
    from memsnn.studies import window as study
    from memsnn.studies.loading import load_experiment
    from memsnn.studies.saving import SUMMARY_FILE

    import_modules(modules)
    loaded = load_experiment(experiment, dict(map(parse_setting, settings or [])))
    folder = out or unused_name(Path("runs") / f"{Path(experiment).stem}-window")
    check_destination(folder, [SUMMARY_FILE, study.WINDOW_FILE], force)
    found: Any
    with progress_bar("Simulating") as progress, in_file(experiment):
        options: dict[str, Any] = {"pulse_width": pulse_width, "progress": progress}
        if wanted or exponential:
            from memsnn.studies.window_design import design_window

            if delays or "," in (states or ""):
                raise InputError("a design takes its delays from the wanted window, and one state")
            options |= {"state": states, "max_voltage": max_voltage}
            found = design_window(loaded, _wanted(wanted, exponential), layer, **options)
        elif max_voltage:
            raise InputError("is for a design, with --wanted or --exponential", "--max-voltage")
        else:
            options["delays"] = None if delays is None else delays.split(",")
            options["states"] = None if states is None else states.split(",")
            found = study.window(loaded, layer, **options)
    found.save(folder, plots=not no_plots, force=force)
    print(f"{found}\nResults are in {folder}")


def _wanted(table: Path | None, exponential: str | None) -> Any:
    from memsnn.studies.window_design import exponential_window

    if exponential is None:
        return table
    if table is not None:
        raise InputError("give either this or --wanted, not both", "--exponential")
    if len(parts := exponential.split(",")) != 4:
        raise InputError("expected four values, as in 0.02,20ms,0.01,30ms", "--exponential")
    return exponential_window(*parts)
