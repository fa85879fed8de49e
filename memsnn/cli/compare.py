"""memsnn compare"""

from typing import Annotated

import typer

from memsnn.cli.shared import (
    Force,
    Imports,
    NoPlots,
    OutInRun,
    RunFolder,
    import_modules,
    progress_bar,
)
from memsnn.compilation import use_compilation_cache
from memsnn.errors import in_file
from memsnn.formats.outputs import check_destination, unused_name


def compare(
    run: RunFolder,
    dt: Annotated[
        str, typer.Option(metavar="TIME", help="Give the digital model this time step.")
    ] = "10us",
    target: Annotated[
        str,
        typer.Option(
            metavar="MODEL",
            help="Build the digital model from these neurons: conductance-lif or blifat.",
        ),
    ] = "conductance-lif",
    frames: Annotated[
        int, typer.Option(metavar="N", help="Show both sides this many frames.")
    ] = 500,
    frame_time: Annotated[
        str | None,
        typer.Option(
            metavar="TIME",
            help="Compare the spikes in frames of this length, such as 5ms, instead of the "
            "input's own frame or sample.",
        ),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Draw the frames from this seed.")] = 0,
    out: OutInRun = None,
    modules: Imports = None,
    no_plots: NoPlots = False,
    force: Force = False,
) -> None:
    """Compare a trained circuit with its digital model.

    Both get the same input, with learning off. The command reports how well their spikes agree, and
    how the error shrinks with the model's time step.

    \b
    Example:
      memsnn compare runs/one-pattern --dt 100us
    """
    use_compilation_cache()
    from memsnn.studies import comparison
    from memsnn.studies.loading import load_run
    from memsnn.studies.saving import SUMMARY_FILE

    import_modules(modules)
    trained = load_run(run)
    folder = out or unused_name((run if run.is_dir() else run.parent) / "compare")
    check_destination(folder, [SUMMARY_FILE], force)
    with progress_bar("Comparing") as progress, in_file(run):
        found = comparison.compare(
            trained, dt, target, frames=frames, seed=seed, frame_time=frame_time, progress=progress
        )
    found.save(folder, plots=not no_plots, force=force)
    print(f"{found}\nResults are in {folder}")
