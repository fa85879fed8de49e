"""The options of `fit` that say how to read its files."""

from typing import Any

import typer

from memsnn.errors import InputError


def file_settings(count: int, columns: list[str], **options: str | None) -> dict[str, Any]:
    """The keywords of `read_measurements`, from `columns` as ROLE=NAME and the other `options`.

    Commas separate the values for `count` files.
    """
    settings: dict[str, Any] = {}
    for key, text in options.items():
        if text is not None:
            is_name = key in ("sheet", "device")
            settings[key] = _names(text, count) if is_name else text.split(",")
    if ups := settings.get("up_pulses"):
        settings["up_pulses"] = [int(each) if each.isdecimal() else each for each in ups]
    roles: list[dict[str, list[str]]] = [{} for _ in range(count)]
    for written in columns:
        role, _, text = written.partition("=")
        if not (role.strip() and text.strip()):
            raise InputError(f"expected ROLE=NAME, as in current=AI, not {written!r}", "--column")
        names = _names(text, count)
        for own, name in zip(roles, names * (count // len(names)), strict=True):
            if name.strip():
                own.setdefault(role, []).append(name)
    return settings | ({"columns": roles} if columns else {})


def is_default(context: typer.Context, option: str) -> bool:
    """Whether the command of that `context` has the `option`, and the user left it out."""
    source = context.get_parameter_source(option)
    return source is not None and source.name == "DEFAULT"


def _names(text: str, count: int) -> list[str]:
    """A name may hold a comma itself, so it is split only into one for each file."""
    names = text.split(",")
    return names if len(names) == count else [text]
