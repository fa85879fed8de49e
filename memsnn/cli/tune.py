"""memsnn tune"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from memsnn.cli.shared import (
    ExperimentName,
    Imports,
    Out,
    Scheduler,
    Workers,
    import_modules,
)
from memsnn.compilation import use_compilation_cache
from memsnn.errors import InputError, SimulationError
from memsnn.formats.experiments.document import parse_choices, parse_setting


def tune(
    experiment: ExperimentName,
    device: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Give the first layer the device in this device.toml, which `memsnn fit` wrote.",
        ),
    ] = None,
    out: Out = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="Change a key of the experiment, and keep the search from changing it. Repeat "
            "it for more keys.",
        ),
    ] = None,
    hold: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY", help="Keep this key or table as the file has it. Repeat it for more."
        ),
    ] = None,
    ranges: Annotated[
        list[str] | None,
        typer.Option(
            "--range",
            metavar="KEY=LOW,HIGH",
            help="Keep a key between two values, as in stimulus.frame_time=1us,1ms. Repeat it "
            "for more keys.",
        ),
    ] = None,
    max_voltage: Annotated[
        str | None,
        typer.Option(metavar="VOLTS", help="Keep every voltage within this, such as 1.8V."),
    ] = None,
    max_capacitance: Annotated[
        str | None,
        typer.Option(
            metavar="FARADS", help="Keep the neurons' capacitance within this, such as 10pF."
        ),
    ] = None,
    target: Annotated[
        float | None,
        typer.Option(
            metavar="SCORE",
            help="End the search at this score; by default 0.99, or 0.9 with --lower-energy.",
        ),
    ] = None,
    lower_energy: Annotated[
        bool,
        typer.Option(
            "--lower-energy",
            help="Look for the least energy among the circuits that reach the target score.",
        ),
    ] = False,
    runs: Annotated[
        int, typer.Option(metavar="N", help="End the search after at most this many runs.")
    ] = 800,
    seeds: Annotated[
        int, typer.Option(metavar="N", help="Test the result on the seeds 0 to N - 1.")
    ] = 10,
    scheduler: Scheduler = None,
    workers: Workers = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Go on with the search that the folder holds.")
    ] = False,
    modules: Imports = None,
    force: Annotated[
        bool,
        typer.Option("--force", help="Forget the search that the folder holds, and start afresh."),
    ] = False,
) -> None:
    """Find the values with which a circuit learns.

    It searches for the first layer's pulses, neurons and time scale, and writes the whole
    experiment as tuned.toml. A run's score is the correlation of its worst pattern, or its
    accuracy.

    \b
    Examples:
      memsnn tune three-patterns --device fit/device.toml --out tuned
      memsnn tune on-chip --max-voltage 1.8V --max-capacitance 1pF
    """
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
