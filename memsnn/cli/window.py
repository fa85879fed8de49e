"""memsnn window"""

from pathlib import Path
from typing import Annotated, Any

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
from memsnn.errors import InputError, in_file
from memsnn.formats.experiments.document import parse_setting
from memsnn.formats.outputs import check_destination, unused_name


def window(
    experiment: ExperimentName,
    out: Out = None,
    layer: Annotated[
        str, typer.Option(metavar="LAYER", help="Use the layer of this number or name.")
    ] = "0",
    delays: Annotated[
        str | None,
        typer.Option(
            metavar="TIMES",
            help="Try these delays, as in --delays=-5ms,0,5ms. By default they cover every "
            "overlap of the two waveforms.",
        ),
    ] = None,
    states: Annotated[
        str | None,
        typer.Option(
            metavar="X,X,...",
            help="Start from these states; by default 20, 50 and 80 % of the range of x. A "
            "design takes one, by default the middle.",
        ),
    ] = None,
    pulse_width: Annotated[
        str | None,
        typer.Option(
            metavar="TIME",
            help="Open the row for this long, such as 2ms, instead of as long as the experiment "
            "does.",
        ),
    ] = None,
    wanted: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Design waveforms for the window in this table, which has the columns delay_s "
            "and change.",
        ),
    ] = None,
    exponential: Annotated[
        str | None,
        typer.Option(
            metavar="RISE,TIME,FALL,TIME",
            help="Design waveforms for an exponential Hebbian window with this largest rise and "
            "fall of x, each followed by its time constant.",
        ),
    ] = None,
    max_voltage: Annotated[
        str | None,
        typer.Option(
            metavar="VOLTS", help="Keep every voltage of a design within this, such as 1.8V."
        ),
    ] = None,
    settings: Settings = None,
    modules: Imports = None,
    no_plots: NoPlots = False,
    force: Force = False,
) -> None:
    """Find a layer's STDP window, or design waveforms for one.

    The window is the change of a device's state x, against the delay from a pulse on its row to a
    spike of its neuron. With --wanted or --exponential, the command finds the waveforms that give
    that window, and writes them as waveforms.toml.

    \b
    Examples:
      memsnn window spike-shapes
      memsnn window letters --exponential 0.02,20ms,0.01,30ms --max-voltage 1.5V
    """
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
