"""memsnn compare"""

from pathlib import Path
from typing import Annotated

import typer

from memsnn.cli.shared import Force, Imports, NoPlots, RunFolder, import_modules, progress_bar
from memsnn.compilation import use_compilation_cache
from memsnn.errors import in_file
from memsnn.formats.outputs import check_destination, unused_name


def compare(
    run: RunFolder,
    dt: Annotated[str, typer.Option(help="The digital side's step.")] = "10us",
    target: Annotated[str, typer.Option(help="conductance-lif or blifat.")] = "conductance-lif",
    frames: Annotated[int, typer.Option(help="How many frames both sides see.")] = 500,
    frame_time: Annotated[
        str | None,
        typer.Option(
            help="Length of the frames in which spikes are compared, as in 5ms; "
            "by default the input's own frame or sample."
        ),
    ] = None,
    seed: Annotated[int, typer.Option(help="Draws those frames.")] = 0,
    out: Annotated[
        Path | None, typer.Option(help="Folder for the results; by default a new one in RUN.")
    ] = None,
    modules: Imports = None,
    no_plots: NoPlots = False,
    force: Force = False,
) -> None:
    """Compare a trained circuit with its digital model."""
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
