"""memsnn read"""

from pathlib import Path
from typing import Annotated

import typer

from memsnn.cli.shared import (
    Force,
    Imports,
    NoPlots,
    Out,
    import_modules,
)
from memsnn.formats.outputs import check_destination, unused_name


def read(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="SOURCE",
            help="A file of conductances in siemens, rows by columns, or a folder that `memsnn "
            "run` wrote.",
        ),
    ],
    voltages: Annotated[
        str | None,
        typer.Option(
            metavar="VOLTS|FILE",
            help="Put this voltage on every row, such as 0.2V, or read a table with one input on "
            "each line. A run has its own read voltage by default.",
        ),
    ] = None,
    r_row: Annotated[
        str | None,
        typer.Option(
            metavar="OHMS",
            help="Give each segment of a row this resistance, such as 2Ohm; by default the "
            "run's, or 0.",
        ),
    ] = None,
    r_column: Annotated[
        str | None,
        typer.Option(
            metavar="OHMS",
            help="Give each segment of a column this resistance, such as 2Ohm; by default the "
            "run's, or 0.",
        ),
    ] = None,
    cell: Annotated[
        str | None,
        typer.Option(
            metavar="1r|1t1r", help="Solve an array of these cells; by default the run's, or 1r."
        ),
    ] = None,
    layer: Annotated[
        str | None,
        typer.Option(
            metavar="LAYER",
            help="Read the run's layer of this number or name, instead of the first.",
        ),
    ] = None,
    out: Out = None,
    modules: Imports = None,
    no_plots: NoPlots = False,
    force: Force = False,
) -> None:
    """Solve an array's currents, with the resistance of its wires.

    The rows are held at some voltages and the columns at 0 V, and no device moves. It writes each
    column's current, and the voltage across each cell.

    \b
    Examples:
      memsnn read runs/one-pattern --r-column 2Ohm
      memsnn read conductance.csv --voltages 0.2V --r-row 2Ohm --r-column 2Ohm
    """
    from memsnn.studies.reading import CURRENTS_FILE, read_array
    from memsnn.studies.saving import SUMMARY_FILE

    import_modules(modules)
    folder = out or unused_name(Path("runs") / f"{source.stem}-read")
    check_destination(folder, [SUMMARY_FILE, CURRENTS_FILE], force)
    found = read_array(source, voltages, r_row=r_row, r_column=r_column, cell=cell, layer=layer)
    found.save(folder, plots=not no_plots, force=force)
    print(f"{found}\nResults are in {folder}")
