"""The options and the progress bar that several commands have."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

ExperimentName = Annotated[str, typer.Argument(help="A TOML file, or a bundled name.")]
RunFolder = Annotated[Path, typer.Argument(metavar="RUN", help="A folder that `run` wrote.")]
Imports = Annotated[
    list[str] | None,
    typer.Option(
        "--import", metavar="MODULE", help="The name or the file of a module with your own kinds."
    ),
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key, as in layer.0.neuron.v_th=2mV."),
]
NoPlots = Annotated[bool, typer.Option("--no-plots", help="Write no figures.")]
AllowLoss = Annotated[
    bool, typer.Option("--allow-loss", help="List what a format cannot hold, and go on.")
]
Force = Annotated[bool, typer.Option("--force", help="Overwrite an earlier result.")]


@contextmanager
def progress_bar(task: str) -> Iterator[Callable[[float], None] | None]:
    """A function to call with the share done, if there is a terminal to show it on."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        row = bar.add_task(task, total=1.0)
        yield lambda share: bar.update(row, completed=share)


def import_modules(names: list[str] | None) -> None:
    from memsnn.formats.experiments.references import References

    for name in names or []:
        References(Path()).imported(name)
