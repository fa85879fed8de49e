"""memsnn export"""

from pathlib import Path
from typing import Annotated

import typer

from memsnn.cli.shared import (
    AllowLoss,
    Force,
    Imports,
    RunFolder,
    import_modules,
)
from memsnn.compilation import use_compilation_cache
from memsnn.errors import InputError


def export(
    run: RunFolder,
    to: Annotated[
        Path,
        typer.Option(
            metavar="FILE",
            help="Write this file: a map (.csv, .npy, .npz, .h5, .mat, .png, .svg), a netlist "
            "(.cir) or a network (.nir).",
        ),
    ],
    format: Annotated[
        str | None,
        typer.Option(
            metavar="FORMAT",
            help="Write this format, whatever the extension. For a network it may also be "
            "network (our own), sonata, arni or mdf.",
        ),
    ] = None,
    layer: Annotated[
        str | None,
        typer.Option(
            metavar="LAYER", help="Map the layer of this number or name, instead of the first."
        ),
    ] = None,
    quantity: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Map this quantity: conductance (the default), resistance or state.",
        ),
    ] = None,
    snapshot: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="Map the snapshot of this number, instead of the final states."
        ),
    ] = None,
    time: Annotated[
        str | None,
        typer.Option(
            metavar="TIME",
            help="Map the snapshot taken at this time, such as 400ms, instead of the final states.",
        ),
    ] = None,
    duration: Annotated[
        str | None,
        typer.Option(
            metavar="TIME",
            help="End the netlist at this time, such as 0.2s, instead of with the run.",
        ),
    ] = None,
    trained: Annotated[
        bool,
        typer.Option(
            "--trained",
            help="Start the netlist from the final states and thresholds, instead of the initial "
            "ones.",
        ),
    ] = False,
    dt: Annotated[
        str | None,
        typer.Option(
            metavar="TIME",
            help="Give the network that a circuit becomes this time step, instead of 10us.",
        ),
    ] = None,
    target: Annotated[
        str | None,
        typer.Option(
            metavar="MODEL",
            help="Build the network that a circuit becomes from these neurons: conductance-lif "
            "(the default) or blifat.",
        ),
    ] = None,
    allow_loss: AllowLoss = False,
    modules: Imports = None,
    force: Force = False,
) -> None:
    """Export a run's conductance map, netlist or network.

    The extension of the file chooses among a map of one layer's devices, a netlist for ngspice, and
    the trained network. A circuit becomes a network as in `memsnn compare`.

    \b
    Examples:
      memsnn export runs/one-pattern --to conductance.csv
      memsnn export runs/one-pattern --to circuit.cir --duration 0.2s
      memsnn export runs/one-pattern --to network.h5 --format network
    """
    use_compilation_cache()
    from memsnn.studies import exporting
    from memsnn.studies.loading import load_run
    from memsnn.studies.saving import RUN_FILE

    import_modules(modules)
    loaded = load_run(run)
    if to.exists() and to.samefile(run / RUN_FILE if run.is_dir() else run):
        raise InputError(f"{to} is the run itself; export to another file")
    exporting.export(
        loaded,
        to,
        format=format,
        layer=layer,
        quantity=quantity,
        snapshot=snapshot,
        time=time,
        duration=duration,
        trained=trained,
        dt=dt,
        target=target,
        allow_loss=allow_loss,
        force=force,
    )
    print(f"Wrote {to}")
