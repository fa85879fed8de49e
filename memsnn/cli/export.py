"""memsnn export"""

from pathlib import Path
from typing import Annotated

import typer

from memsnn.cli.shared import AllowLoss, Force, Imports, RunFolder, import_modules
from memsnn.compilation import use_compilation_cache
from memsnn.errors import InputError


def export(
    run: RunFolder,
    to: Annotated[
        Path,
        typer.Option(help="A map (.csv, .npy, .npz, .h5, .mat, .png, .svg), .cir or .nir."),
    ],
    format: Annotated[
        str | None, typer.Option(help="Not by extension; or network, sonata, arni or mdf.")
    ] = None,
    layer: Annotated[str | None, typer.Option(help="A map's layer; by default the first.")] = None,
    quantity: Annotated[
        str | None, typer.Option(help="conductance (the default), resistance or state.")
    ] = None,
    snapshot: Annotated[int | None, typer.Option(help="A snapshot's number, not the end.")] = None,
    time: Annotated[str | None, typer.Option(help="Or its time, as in 400ms.")] = None,
    duration: Annotated[str | None, typer.Option(help="Cut a netlist short, as in 0.2s.")] = None,
    trained: Annotated[
        bool,
        typer.Option("--trained", help="Start a netlist from the final states and thresholds."),
    ] = False,
    dt: Annotated[str | None, typer.Option(help="The step of a circuit's network.")] = None,
    target: Annotated[
        str | None, typer.Option(help="Its neurons: conductance-lif or blifat.")
    ] = None,
    allow_loss: AllowLoss = False,
    modules: Imports = None,
    force: Force = False,
) -> None:
    """Export a map of a layer's devices, a netlist for ngspice, or the trained network."""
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
