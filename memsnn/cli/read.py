"""memsnn read"""

from pathlib import Path
from typing import Annotated

import typer

from memsnn.cli.shared import Force, Imports, NoPlots, import_modules
from memsnn.formats.outputs import check_destination, unused_name


def read(
    source: Annotated[
        Path, typer.Argument(help="A map of conductances in siemens, or a folder that `run` wrote.")
    ],
    voltages: Annotated[
        str | None,
        typer.Option(
            help="The voltage on every row, as in 0.2V, or a table with an input on each line; "
            "by default a run's read level."
        ),
    ] = None,
    r_row: Annotated[
        str | None, typer.Option(help="Resistance of one segment of a row, as in 2Ohm.")
    ] = None,
    r_column: Annotated[
        str | None, typer.Option(help="Resistance of one segment of a column, as in 2Ohm.")
    ] = None,
    cell: Annotated[
        str | None, typer.Option(help="1r or 1t1r; by default the run's, or 1r.")
    ] = None,
    layer: Annotated[str | None, typer.Option(help="The number or name of a run's layer.")] = None,
    out: Annotated[
        Path | None, typer.Option(help="Folder for the results; by default a new one in runs/.")
    ] = None,
    modules: Imports = None,
    no_plots: NoPlots = False,
    force: Force = False,
) -> None:
    """Read an array through its wires: the columns' currents, and the voltage on each cell."""
    from memsnn.studies.reading import CURRENTS_FILE, read_array
    from memsnn.studies.saving import SUMMARY_FILE

    import_modules(modules)
    folder = out or unused_name(Path("runs") / f"{source.stem}-read")
    check_destination(folder, [SUMMARY_FILE, CURRENTS_FILE], force)
    found = read_array(source, voltages, r_row=r_row, r_column=r_column, cell=cell, layer=layer)
    found.save(folder, plots=not no_plots, force=force)
    print(f"{found}\nResults are in {folder}")
