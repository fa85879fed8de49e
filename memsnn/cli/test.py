"""memsnn test"""

# ruff: noqa: PT028  # the command is named like a test of pytest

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
from memsnn.formats.experiments.document import parse_setting
from memsnn.formats.outputs import check_destination, unused_name


def test(
    run: RunFolder,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="Change a key for the test, as in data.test_path=digits.csv. Repeat it for more "
            "keys.",
        ),
    ] = None,
    out: OutInRun = None,
    modules: Imports = None,
    no_plots: NoPlots = False,
    force: Force = False,
) -> None:
    """Test a trained circuit as a classifier, with learning off.

    Its neurons get their labels from training samples, and then vote on the test samples. By
    default these are the run's own samples or patterns.

    \b
    Examples:
      memsnn test runs/letters
      memsnn test runs/letters --set data.flip=0.2
    """
    use_compilation_cache()
    from memsnn.studies.loading import load_run
    from memsnn.studies.saving import SUMMARY_FILE
    from memsnn.studies.scoring import score

    import_modules(modules)
    changes = dict(map(parse_setting, settings or []))
    trained = load_run(run)
    folder = out or unused_name((run if run.is_dir() else run.parent) / "test")
    check_destination(folder, [SUMMARY_FILE], force)
    with progress_bar("Testing") as progress, in_file(run):
        found = score(trained, changes, progress=progress)
    found.save(folder, plots=not no_plots, force=force)
    print(f"{found}\nResults are in {folder}")
