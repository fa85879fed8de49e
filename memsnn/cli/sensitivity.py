"""memsnn sensitivity"""

from pathlib import Path
from typing import Annotated

import typer

from memsnn.cli.shared import (
    ExperimentName,
    Force,
    Imports,
    Out,
    Settings,
    import_modules,
)
from memsnn.compilation import use_compilation_cache
from memsnn.errors import in_file
from memsnn.formats.experiments.document import parse_setting
from memsnn.formats.outputs import check_destination, unused_name


def sensitivity(
    experiment: ExperimentName,
    keys: Annotated[
        list[str] | None,
        typer.Option(
            "--key",
            metavar="KEY",
            help="Rank this key, instead of all values that are not 0. Repeat it for more keys.",
        ),
    ] = None,
    duration: Annotated[
        str | None,
        typer.Option(
            metavar="TIME",
            help="Use this much of the run, such as 0.2s, instead of the time of its first ten "
            "spikes.",
        ),
    ] = None,
    out: Out = None,
    settings: Settings = None,
    modules: Imports = None,
    force: Force = False,
) -> None:
    """Rank a circuit's values by how much each one matters.

    It reports what 1 % more of each value does to the spike times, the final conductances and the
    energy of a short run.

    \b
    Example:
      memsnn sensitivity one-pattern --key layer.0.neuron.v_th
    """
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
