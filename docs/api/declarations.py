"""A Griffe extension that tells the API pages what reading the source alone does not."""

import re
import runpy
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import griffe

from memsnn.description import Description

_table = runpy.run_path(str(Path(__file__).parents[1] / "tables.py"))["table"]
_FIRST_SECTION = re.compile(r"^\w+:$|\Z", re.MULTILINE)


class Declarations(griffe.Extension):
    def on_class(self, *, cls: griffe.Class, **_: Any) -> None:
        """Put the keys of a description, and the name that files call it, into its docstring."""
        if not cls.docstring or not any(base.name == "Description" for base in cls.mro()):
            return
        name = f"{cls.module.path}:{cls.name}"
        kind: type[Description] = resolve_name(name)
        parts = []
        if ":" not in (short := getattr(kind, "model_name", ":")):
            parts.append(f"In a file, its name is `{short}`.")
        if presets := getattr(kind, "presets", None):
            listed = ", ".join(f"`{each}`" for each in presets)
            parts.append(f"The key `preset` chooses other published values: {listed}.")
        if kind.model_fields:
            parts.append(_table(name, []))
        added = "\n\n".join(["", *parts, ""])
        cls.docstring.value = _FIRST_SECTION.sub(
            lambda found: added + found[0], cls.docstring.value, count=1
        )

    def on_package(self, *, pkg: griffe.Module, **_: Any) -> None:
        """Show `memsnn.tune` and its like as the function, not as the module of the same name."""
        for module in _packages(pkg):
            for name in module.exports or ():
                inner = module.members.get(str(name))
                if isinstance(inner, griffe.Module) and inner.name in inner.members:
                    module.members[inner.name] = griffe.Alias(
                        inner.name, inner[inner.name], parent=module
                    )


def _packages(module: griffe.Module) -> list[griffe.Module]:
    inner = [each for each in module.members.values() if isinstance(each, griffe.Module)]
    return [module, *(found for each in inner for found in _packages(each))]
