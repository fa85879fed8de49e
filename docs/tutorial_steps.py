"""The files and commands of the tutorial's numbered steps, for its test and its pictures."""

import re
import shlex
from pathlib import Path

PAGE = Path(__file__).with_name("tutorial.md")
_STEPS = "".join(re.findall(r"^## \d.*?(?=^## |\Z)", PAGE.read_text("utf-8"), re.DOTALL | re.M))


def write_files(folder: Path) -> None:
    for name, content in re.findall(r" as `(\S+)`:\n\n```\w+\n(.*?)```", _STEPS, re.DOTALL):
        (folder / name).write_text(content, encoding="utf-8")


def commands(program: str) -> list[list[str]]:
    """The arguments of each call of `program`, in the order of the page."""
    lines = "".join(re.findall(r"```sh\n(.*?)```", _STEPS, re.DOTALL)).splitlines()
    return [words[1:] for words in map(shlex.split, lines) if words[0] == program]
