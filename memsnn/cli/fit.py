"""memsnn fit"""

from pathlib import Path
from typing import Annotated, Any

import typer

from memsnn.cli.reading import file_settings, is_default
from memsnn.cli.shared import Force, Imports, NoPlots, import_modules, progress_bar
from memsnn.compilation import use_compilation_cache
from memsnn.formats.experiments.document import parse_setting
from memsnn.formats.outputs import check_destination, unused_name

_UNSAID = "Where the file does not say (A,B gives one for each file, and none skips a file)"


def _unsaid(meaning: str) -> Any:
    return typer.Option(help=meaning, rich_help_panel=_UNSAID)


def fit(
    context: typer.Context,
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
    columns: Annotated[
        list[str] | None,
        typer.Option(
            "--column",
            metavar="ROLE=NAME",
            help="Say what a column is, by its name or number, as in current=AI or voltage=2.",
            rich_help_panel=_UNSAID,
        ),
    ] = None,
    sheet: Annotated[str | None, _unsaid("The worksheet or MATLAB variable to read.")] = None,
    devices: Annotated[
        str | None,
        typer.Option("--device", help="Which device a file is of.", rich_help_panel=_UNSAID),
    ] = None,
    period: Annotated[str | None, _unsaid("How long a sweep took.")] = None,
    current_unit: Annotated[str, _unsaid("As in uA.")] = "A",
    voltage_unit: Annotated[str, _unsaid("As in mV.")] = "V",
    time_unit: Annotated[str, _unsaid("As in ms.")] = "s",
    series_resistance: Annotated[str, _unsaid("If its drop is part of the voltage.")] = "0",
    compliance: Annotated[str | None, _unsaid("The source's limit, as in 1mA.")] = None,
    pulses: Annotated[str | None, _unsaid("A train's up and down pulse: 1.2V,-1V.")] = None,
    pulse_width: Annotated[str | None, _unsaid("As in 100ns.")] = None,
    up_pulses: Annotated[str | None, _unsaid("How many come first; by default half.")] = None,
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
    from memsnn.formats.measurements import read_measurements, what_was_read
    from memsnn.studies import fitting
    from memsnn.studies.saving import SUMMARY_FILE

    import_modules(modules)
    table = {"model": model} | dict(map(parse_setting, settings or []))
    References(Path()).import_models(table)
    device = None if table["model"] == fitting.AUTO else Device.from_table(table)
    real = table.keys() - {"model"} if device is None else device.real_parameters()
    folder = out or unused_name(Path("runs") / f"{files[0].stem}-fit")
    check_destination(folder, [SUMMARY_FILE, "device.toml"], force)
    said = file_settings(
        len(files),
        columns or [],
        reader=reader,
        sheet=sheet,
        device=devices,
        period=period,
        current_unit=current_unit,
        voltage_unit=voltage_unit,
        time_unit=time_unit,
        series_resistance=series_resistance,
        compliance=compliance,
        pulses=pulses,
        pulse_width=pulse_width,
        up_pulses=up_pulses,
        reading_unit=reading_unit,
        read_voltage=read_voltage,
    )
    # A default must not pass for the user's word, which may overrule a heading.
    said = {key: value for key, value in said.items() if not is_default(context, key)}
    said["reader"] = [References(Path()).kind(name) for name in said.get("reader", [None])]
    measurements = read_measurements(files, **said)
    print(f"{what_was_read(measurements)}\n", flush=True)
    with progress_bar("Fitting") as progress:
        found = fitting.fit(
            measurements,
            device or fitting.AUTO,
            hold=[key for key in table if key in real],
            free=free or [],
            starts=starts,
            seed=seed,
            progress=progress,
        )
    found.save(folder, plots=not no_plots, force=force)
    print(f"{found.outcome()}\nResults are in {folder}")
