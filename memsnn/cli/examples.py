"""memsnn examples"""

from typing import Annotated

import typer

from memsnn.errors import InputError, suggestion
from memsnn.examples import bundled


def examples(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="NAME", help="The experiment to print. Without one, all are listed."
        ),
    ] = None,
) -> None:
    """List the bundled experiments, or print one to start from.

    \b
    Examples:
      memsnn examples
      memsnn examples one-pattern > mine.toml
    """
    texts = {known: path.read_text(encoding="utf-8") for known, path in bundled().items()}
    if name is None:
        width = max(map(len, texts))
        for known, text in texts.items():
            print(f"{known:{width}}  {text.splitlines()[0].removeprefix('# ')}")
    elif name in texts:
        print(texts[name], end="")
    else:
        raise InputError(f"there is no bundled experiment {name!r}; {suggestion(name, texts)}")
