"""The memsnn command. Each command imports what it needs when it runs, so --help is instant."""

import atexit
import gc
import io
import sys
import warnings

import typer

from memsnn import __version__
from memsnn.cli.compare import compare
from memsnn.cli.convert import convert
from memsnn.cli.examples import examples
from memsnn.cli.export import export
from memsnn.cli.fit import fit
from memsnn.cli.read import read
from memsnn.cli.run import run
from memsnn.cli.sensitivity import sensitivity
from memsnn.cli.sweep import sweep
from memsnn.cli.test import test
from memsnn.cli.tune import tune
from memsnn.cli.window import window
from memsnn.errors import InputError, InputWarning, SimulationError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # the boxed help prints a type after each flag, and wraps the examples
)
for command in (
    run,
    examples,
    test,
    compare,
    export,
    fit,
    tune,
    sweep,
    convert,
    read,
    sensitivity,
    window,
):
    app.command()(command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"memsnn {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(
        False, "--version", callback=_print_version, help="Print the version and exit."
    ),
) -> None:
    """A co-simulator for analog memristor spiking networks.

    A quantity is a number in SI units, or carries its unit, as in 2mV. Each command has its own
    --help, with examples.

    \b
    To begin:
      memsnn examples
      memsnn run one-pattern
    """


def main(arguments: list[str] | None = None) -> None:
    """Exits with 2 after a mistake in the input, and with 1 after a run that failed."""
    # Loading JAX makes a great many objects that live for good. Scanning them costs a second.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings(action="default", category=InputWarning):
            warnings.showwarning = lambda message, *_: print(f"warning: {message}", file=sys.stderr)
            app(arguments, prog_name="memsnn")
    except (InputError, SimulationError, OSError, MemoryError) as error:
        print(f"error: {str(error) or 'out of memory'}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
