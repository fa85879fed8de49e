"""memsnn sensitivity"""

from pathlib import Path
from typing import Annotated

import typer

from memsnn.cli.shared import ExperimentName, Force, Imports, Settings, import_modules
from memsnn.compilation import use_compilation_cache
from memsnn.errors import in_file
from memsnn.formats.experiments.document import parse_setting
from memsnn.formats.outputs import check_destination, unused_name


def sensitivity(
    experiment: ExperimentName,
    keys: Annotated[
        list[str] | None,
        typer.Option("--key", metavar="KEY", help="A value to try; by default all that are not 0."),
    ] = None,
    duration: Annotated[
        str | None,
        typer.Option(
            help="How much of the run to use, as in 0.2s; by default its first ten spikes."
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="Folder for the results; by default a new one in runs/.")
    ] = None,
    settings: Settings = None,
    modules: Imports = None,
    force: Force = False,
) -> None:
    """Rank a circuit's values by what 1 % of each does to its spikes, conductances and energy."""
    use_compilation_cache()
    from memsnn.studies.loading import load_experiment
    from memsnn.studies.saving import SUMMARY_FILE
    from memsnn.studies.sensitivity import SENSITIVITY_FILE, sensitivities

    import_modules(modules)
    loaded = load_experiment(experiment, dict(map(parse_setting, settings or [])))
    folder = out or unused_name(Path("runs") / f"{Path(experiment).stem}-sensitivity")
    check_destination(folder, [SUMMARY_FILE, SENSITIVITY_FILE], force)
    with in_file(experiment):
        found = sensitivities(loaded, keys or None, duration=duration)
    found.save(folder, force=force)
    print(f"{found}\nResults are in {folder}")
