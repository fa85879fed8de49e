"""memsnn fit"""

from pathlib import Path
from typing import Annotated

import typer

from memsnn.cli.reading import file_settings, is_default
from memsnn.cli.shared import (
    Force,
    Imports,
    NoPlots,
    Out,
    import_modules,
    progress_bar,
)
from memsnn.compilation import use_compilation_cache
from memsnn.formats.experiments.document import parse_setting
from memsnn.formats.outputs import check_destination, unused_name


def fit(
    context: typer.Context,
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILES", help="Files of I-V sweeps, pulse trains or retention curves."
        ),
    ],
    model: Annotated[
        str,
        typer.Option(
            metavar="MODEL",
            help="Fit this model, such as knowm or your own module:Class. With auto, all bundled "
            "models are fitted and ranked.",
        ),
    ],
    out: Out = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="Hold a parameter at this value, or choose one of the model's options. Repeat "
            "it for more.",
        ),
    ] = None,
    free: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY", help="Fit this parameter besides the usual ones. Repeat it for more."
        ),
    ] = None,
    starts: Annotated[
        int,
        typer.Option(metavar="N", help="Search from this many starting points, for each polarity."),
    ] = 16,
    seed: Annotated[
        int, typer.Option(metavar="N", help="Draw the starting points from this seed.")
    ] = 0,
    columns: Annotated[
        list[str] | None,
        typer.Option(
            "--column",
            metavar="ROLE=NAME",
            help="Say what a column holds, by its heading or its number from 1, as in current=AI "
            "or voltage=2. Repeat it for more columns.",
        ),
    ] = None,
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="Read this worksheet or MATLAB variable.")
    ] = None,
    devices: Annotated[
        str | None,
        typer.Option(
            "--device",
            metavar="NAME",
            help="Name the device that each file was measured on, as in A,A,B, to fit their "
            "spread.",
        ),
    ] = None,
    period: Annotated[
        str | None,
        typer.Option(
            metavar="TIME",
            help="Say how long a whole sweep or train took, such as 0.1s, if the file has no "
            "times.",
        ),
    ] = None,
    current_unit: Annotated[
        str,
        typer.Option(metavar="UNIT", help="Give the unit of the currents, such as uA."),
    ] = "A",
    voltage_unit: Annotated[
        str,
        typer.Option(metavar="UNIT", help="Give the unit of the voltages, such as mV."),
    ] = "V",
    time_unit: Annotated[
        str,
        typer.Option(metavar="UNIT", help="Give the unit of the times, such as ms."),
    ] = "s",
    series_resistance: Annotated[
        str,
        typer.Option(
            metavar="OHMS",
            help="Give the resistor whose drop is part of the measured voltage, such as 1kOhm.",
        ),
    ] = "0",
    compliance: Annotated[
        str | None,
        typer.Option(
            metavar="AMPERES", help="Give the source's limit on the current, such as 1mA."
        ),
    ] = None,
    pulses: Annotated[
        str | None,
        typer.Option(
            metavar="UP,DOWN",
            help="Give the voltages of a train's up and down pulses, such as 1.2V,-1V.",
        ),
    ] = None,
    pulse_width: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Give the length of a train's pulses, such as 100ns."),
    ] = None,
    up_pulses: Annotated[
        str | None,
        typer.Option(
            metavar="N",
            help="Say how many of a train's readings follow up pulses; by default the first half.",
        ),
    ] = None,
    reading_unit: Annotated[
        str | None,
        typer.Option(
            metavar="UNIT",
            help="Give the unit of a train's readings, such as uS or kOhm.",
        ),
    ] = None,
    read_voltage: Annotated[
        str, typer.Option(metavar="VOLTS", help="Give the voltage at which a train was read.")
    ] = "0.1V",
    reader: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Use this reader, such as table or your own module:Class, instead of choosing "
            "one by content.",
        ),
    ] = None,
    modules: Imports = None,
    no_plots: NoPlots = False,
    force: Force = False,
) -> None:
    """Fit a device model to measurements.

    It writes device.toml, which `memsnn tune` takes, and which you can paste into an experiment.

    The options from --column to --reader say what the files do not. Each takes one value for all
    files, or a value for each file, as in A,B. The value none skips a file, except in --column.

    \b
    Examples:
      memsnn fit loop.csv --model knowm --period 0.1s --current-unit uA
      memsnn fit set.csv reset.csv --model auto --compliance 200uA,none
    """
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
