"""memsnn fit"""

from pathlib import Path
from typing import Annotated, Any

import typer

from memsnn.cli.shared import Force, Imports, NoPlots, import_modules, progress_bar
from memsnn.compilation import use_compilation_cache
from memsnn.formats.experiments.document import parse_setting
from memsnn.formats.outputs import check_destination, unused_name


def _unsaid(meaning: str) -> Any:
    return typer.Option(help=meaning, rich_help_panel="Where the file does not say")


def fit(
    files: Annotated[list[Path], typer.Argument(help="Sweeps or pulse trains of one device.")],
    model: Annotated[
        str, typer.Option(help="A model, such as knowm or module:Class; auto ranks all.")
    ],
    out: Annotated[Path | None, typer.Option(help="Folder; by default a new one in runs/.")] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Hold a parameter, or choose an option."),
    ] = None,
    free: Annotated[list[str] | None, typer.Option(help="Fit this parameter too.")] = None,
    starts: Annotated[int, typer.Option(help="Starting points, for each polarity.")] = 16,
    seed: Annotated[int, typer.Option(help="Draws them.")] = 0,
    period: Annotated[str | None, _unsaid("How long a sweep took; A,B,C gives one a file.")] = None,
    current_unit: Annotated[str, _unsaid("As in uA.")] = "A",
    voltage_unit: Annotated[str, _unsaid("As in mV.")] = "V",
    time_unit: Annotated[str, _unsaid("As in ms.")] = "s",
    series_resistance: Annotated[str, _unsaid("If its drop is part of the voltage.")] = "0",
    compliance: Annotated[str | None, _unsaid("The source's limit, as in 1mA.")] = None,
    pulses: Annotated[str | None, _unsaid("A train's up and down pulse: 1.2V,-1V.")] = None,
    pulse_width: Annotated[str | None, _unsaid("As in 100ns.")] = None,
    up_pulses: Annotated[int | None, _unsaid("How many come first; by default half.")] = None,
    reading_unit: Annotated[str | None, _unsaid("Of a train, as in uS or kOhm.")] = None,
    read_voltage: Annotated[str, _unsaid("At which a train was read.")] = "0.1V",
    reader: Annotated[
        str | None,
        typer.Option(help="Read the files as this, such as table or module:Class, not by content."),
    ] = None,
    modules: Imports = None,
    no_plots: NoPlots = False,
    force: Force = False,
) -> None:
    """Fit a device model to measurements, and write its table for an experiment file."""
    use_compilation_cache()
    from memsnn.devices import Device
    from memsnn.formats.experiments.references import References
    from memsnn.studies import fitting
    from memsnn.studies.saving import SUMMARY_FILE

    import_modules(modules)
    table = {"model": model} | dict(map(parse_setting, settings or []))
    References(Path()).import_models(table)
    device = None if table["model"] == fitting.AUTO else Device.from_table(table)
    real = table.keys() - {"model"} if device is None else device.real_parameters()
    folder = out or unused_name(Path("runs") / f"{files[0].stem}-fit")
    check_destination(folder, [SUMMARY_FILE, "device.toml"], force)
    with progress_bar("Fitting") as progress:
        found = fitting.fit(
            files,
            device or fitting.AUTO,
            hold=[key for key in table if key in real],
            free=free or [],
            starts=starts,
            seed=seed,
            progress=progress,
            reader=References(Path()).kind(reader),
            period=period and period.split(","),
            current_unit=current_unit,
            voltage_unit=voltage_unit,
            time_unit=time_unit,
            series_resistance=series_resistance,
            compliance=compliance,
            pulses=pulses and pulses.split(","),
            pulse_width=pulse_width,
            up_pulses=up_pulses,
            reading_unit=reading_unit,
            read_voltage=read_voltage,
        )
    found.save(folder, plots=not no_plots, force=force)
    print(f"{found}\nResults are in {folder}")
