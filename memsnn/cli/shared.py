"""The options and the progress bar that several commands have."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

ExperimentName = Annotated[
    str,
    typer.Argument(
        metavar="EXPERIMENT",
        help="An experiment's TOML file, or a name that `memsnn examples` lists.",
    ),
]
RunFolder = Annotated[Path, typer.Argument(metavar="RUN", help="A folder that `memsnn run` wrote.")]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a key of the experiment, as in layer.0.neuron.v_th=2mV. Repeat it for "
        "more keys.",
    ),
]
Out = Annotated[
    Path | None,
    typer.Option(
        metavar="FOLDER", help="Write the results here, instead of to a new folder in runs/."
    ),
]
OutInRun = Annotated[
    Path | None,
    typer.Option(
        metavar="FOLDER", help="Write the results here, instead of to a new folder in RUN."
    ),
]
Imports = Annotated[
    list[str] | None,
    typer.Option(
        "--import",
        metavar="MODULE",
        help="Import this Python module or file first, for models and other kinds of your own.",
    ),
]
Workers = Annotated[
    int | None,
    typer.Option(metavar="N", help="Use this many local processes, instead of one for each core."),
]
Scheduler = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS",
        help="Send the runs to the dask cluster whose scheduler has this address.",
    ),
]
NoPlots = Annotated[bool, typer.Option("--no-plots", help="Write no figures.")]
AllowLoss = Annotated[
    bool,
    typer.Option(
        "--allow-loss",
        help="Go on with a warning where a format cannot hold a part of the network's behaviour.",
    ),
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
