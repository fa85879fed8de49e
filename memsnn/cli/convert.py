"""memsnn convert"""

from pathlib import Path
from typing import Annotated

import typer

from memsnn.cli.shared import (
    AllowLoss,
    Force,
    Imports,
    import_modules,
)
from memsnn.errors import InputError


def convert(
    source: Annotated[
        str,
        typer.Argument(
            metavar="SOURCE",
            help="A network's file or folder, an experiment's file or bundled name, or a folder "
            "that `memsnn run` wrote.",
        ),
    ],
    target: Annotated[
        Path,
        typer.Argument(
            metavar="TARGET",
            help="The file to write: .h5 (our own format), .nir, .csv (ArNI) or .json (MDF). For "
            "SONATA it is a folder.",
        ),
    ],
    format: Annotated[
        str | None,
        typer.Option(
            metavar="FORMAT",
            help="Write this format, whatever the extension: network, nir, sonata, arni or mdf.",
        ),
    ] = None,
    source_format: Annotated[
        str | None,
        typer.Option(
            "--from",
            metavar="FORMAT",
            help="Read the source as this format, whatever its extension.",
        ),
    ] = None,
    dt: Annotated[
        str | None,
        typer.Option(
            metavar="TIME",
            help="Give the network this time step, such as 1ms, instead of the source's.",
        ),
    ] = None,
    models: Annotated[
        list[str] | None,
        typer.Option(
            "--model",
            metavar="TEMPLATE=MODEL",
            help="Read the neurons of a SONATA template as this model. The template * stands for "
            "any. Repeat it for more.",
        ),
    ] = None,
    allow_loss: AllowLoss = False,
    modules: Imports = None,
    force: Force = False,
) -> None:
    """Convert a digital network from one format to another.

    \b
    Examples:
      memsnn convert short-term-plasticity plasticity.h5
      memsnn convert plasticity.h5 plasticity-sonata --format sonata
    """
    from memsnn.studies import converting

    import_modules(modules)
    for each in models or []:
        if "=" not in each:
            raise InputError(f"expected TEMPLATE=MODEL, not {each!r}", "--model")
    found = converting.convert(
        source,
        target,
        format=format,
        source_format=source_format,
        dt=dt,
        models={
            template: model
            for template, _, model in (each.rpartition("=") for each in models or [])
        },
        allow_loss=allow_loss,
        force=force,
    )
    print(f"{found.network}\nWrote {target}")
