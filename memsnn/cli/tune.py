"""memsnn tune"""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from memsnn.cli.shared import ExperimentName, Imports, import_modules
from memsnn.compilation import use_compilation_cache
from memsnn.errors import InputError, SimulationError
from memsnn.formats.experiments.document import parse_choices, parse_setting


def _limit(*names: str, meaning: str, metavar: str) -> Any:
    return typer.Option(*names, help=meaning, metavar=metavar, rich_help_panel="Limits")


def tune(
    experiment: ExperimentName,
    device: Annotated[
        Path | None, typer.Option(help="A fit's device.toml, for the first layer.")
    ] = None,
    out: Annotated[Path | None, typer.Option(help="Folder; by default a new one in runs/.")] = None,
    settings: Annotated[
        list[str] | None, _limit("--set", meaning="Change a key, and hold it.", metavar="KEY=VALUE")
    ] = None,
    hold: Annotated[
        list[str] | None, _limit(meaning="Keep a key or a table as the file has it.", metavar="KEY")
    ] = None,
    ranges: Annotated[
        list[str] | None,
        _limit("--range", meaning="Keep a key between two values.", metavar="KEY=LOW,HIGH"),
    ] = None,
    max_voltage: Annotated[
        str | None, _limit(meaning="The largest voltage, as in 1.8V.", metavar="VOLTS")
    ] = None,
    max_capacitance: Annotated[
        str | None, _limit(meaning="The largest c_int, as in 10pF.", metavar="FARADS")
    ] = None,
    target: Annotated[
        float | None,
        typer.Option(help="The score that is enough: 0.99, or 0.9 with --lower-energy."),
    ] = None,
    lower_energy: Annotated[
        bool, typer.Option("--lower-energy", help="Look for the least energy at the target score.")
    ] = False,
    runs: Annotated[int, typer.Option(help="The most runs that the search may take.")] = 800,
    seeds: Annotated[int, typer.Option(help="Test the result on the seeds 0 to N - 1.")] = 10,
    scheduler: Annotated[str | None, typer.Option(help="Address of a dask scheduler.")] = None,
    workers: Annotated[
        int | None, typer.Option(help="Local processes; by default one a core.")
    ] = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Go on with the search in the folder.")
    ] = False,
    modules: Imports = None,
    force: Annotated[
        bool, typer.Option("--force", help="Forget the search in the folder.")
    ] = False,
) -> None:
    """Find values with which a circuit learns, and write them as tuned.toml."""
    use_compilation_cache()
    from memsnn.formats.journal import JOURNAL_FILE
    from memsnn.studies import tuning
    from memsnn.studies.running import default_folder
    from memsnn.studies.tuning.result import TUNED_FILE

    import_modules(modules)
    ends = dict(map(parse_choices, ranges or []))
    if len(ends) < len(ranges or []):
        raise InputError("names a key twice", "--range")
    folder = out or default_folder(f"{Path(experiment).stem}-tune", resume)
    try:
        result = tuning.tune(
            experiment,
            device,
            changes=dict(map(parse_setting, settings or [])),
            hold=hold or [],
            ranges=ends,
            max_voltage=max_voltage,
            max_capacitance=max_capacitance,
            target=target,
            lower_energy=lower_energy,
            runs=runs,
            seeds=seeds,
            out=folder,
            workers=workers,
            scheduler=scheduler,
            resume=resume,
            force=force,
            progress=lambda standing: print(standing, file=sys.stderr, flush=True),
        )
    except (KeyboardInterrupt, OSError, SimulationError):
        if (folder / JOURNAL_FILE).exists():
            print(f"To go on, repeat the command with --resume --out {folder}", file=sys.stderr)
        raise
    print(result)
    if not result.learns:
        raise SimulationError(f"nothing learns; the best attempt is in {folder / TUNED_FILE}")
    print(f"Run it with: memsnn run {folder / TUNED_FILE}")
