"""What programs can rely on: names, arguments, experiment keys, commands and flags.

It is run once for each release, with that release installed:
python interface.py CHECKOUT FOLDER [MODULE ...]
"""

import inspect
import json
import re
import sys
from dataclasses import fields, is_dataclass
from functools import cached_property
from pathlib import Path
from pkgutil import resolve_name, walk_packages
from typing import get_args

import typer

import memsnn
from memsnn.cli import app
from memsnn.description import Description, Model
from memsnn.parameters import declaration

REQUIRED = "required"
_NOT_IMPORTS = {"memsnn.backends", "memsnn.h5"}  # an entry point group and a file


def shown(value):
    """A default, as text that stays the same when a description gains keys."""
    if value is inspect.Parameter.empty:
        return REQUIRED
    if isinstance(value, Description):
        usual = type(value).model_fields
        own = [
            f"{key}={shown(each)}"
            for key, each in value.entries().items()
            if shown(each) != default_of(usual[key])
        ]
        return f"table({', '.join(own)})"
    if type(value) is int:
        return f"{value:.1f}"
    return type(value).__name__ if " at 0x" in repr(value) else repr(value)


def default_of(field):
    return REQUIRED if field.is_required() else shown(field.get_default(call_default_factory=True))


def arguments_of(target):
    """The kind and the default of each argument, in order."""
    if inspect.isclass(target) and issubclass(target, Description):
        return {
            key: ["KEYWORD_ONLY", default_of(each)] for key, each in target.model_fields.items()
        }
    if not callable(target) or not getattr(target, "__module__", "").startswith("memsnn"):
        return {}
    if inspect.isclass(target) and issubclass(target, BaseException):
        target = target.__init__
    return {
        name: [each.kind.name, shown(each.default)]
        for name, each in inspect.signature(target).parameters.items()
        if name != "self"
    }


def members_of(target):
    """The public methods, properties and fields that our own classes give a class."""
    if not inspect.isclass(target) or not target.__module__.startswith("memsnn"):
        return []
    ours = [base for base in target.__mro__ if base.__module__.startswith("memsnn")]
    names = [
        name
        for base in ours
        for name, member in vars(base).items()
        if inspect.isroutine(member) or isinstance(member, property | cached_property)
    ]
    names += [each.name for each in fields(target)] if is_dataclass(target) else []
    return sorted({name for name in names if not name.startswith(("_", "model_post_init"))})


def _descriptions_in(annotation):
    if inspect.isclass(annotation) and issubclass(annotation, Description):
        return [annotation]
    return [kind for each in get_args(annotation) for kind in _descriptions_in(each)]


def experiment_keys(experiments):
    """The default and the unit of each key. A model's are under "Family[its name]"."""
    keys, seen = {}, set()

    def visit(kind, path):
        for name, field in kind.model_fields.items():
            keys[f"{path}.{name}"] = [default_of(field), getattr(declaration(field), "unit", "")]
            for inner in _descriptions_in(field.annotation):
                if not issubclass(inner, Model):
                    visit(inner, f"{path}.{name}")
                    continue
                if isinstance(usual := field.get_default(call_default_factory=True), inner):
                    visit(type(usual), f"{path}.{name}")
                visit_models(inner)

    def visit_models(base):
        family = next(each for each in base.__mro__ if Model in each.__bases__)
        for kind in family.kinds():
            if kind not in seen and ":" not in kind.model_name:
                seen.add(kind)
                visit(kind, f"{family.__name__}[{kind.model_name}]")

    for name in experiments:
        visit(getattr(memsnn, name), name)
    return keys


def commands():
    """The arguments of each command, as `arguments_of` gives them, and its flags by their form."""
    top = typer.main.get_command(app)
    found = {}
    for name, command in {"": top, **top.commands}.items():
        arguments = found[f"memsnn {name}".strip()] = {}
        for each in command.params:
            default = REQUIRED if each.required else shown(each.default)
            if each.param_type_name == "argument":
                arguments[each.name] = ["POSITIONAL_ONLY", default]
            else:
                form = "" if each.is_flag else " VALUE ..." if each.multiple else " VALUE"
                arguments |= {flag + form: ["KEYWORD_ONLY", default] for flag in each.opts}
    return found


def _public_names(checkout):
    packages = [each.name for each in walk_packages(memsnn.__path__, "memsnn.") if each.ispkg]
    names = {
        f"{package}:{name}"
        for package in ("memsnn", *packages)
        for name in getattr(resolve_name(package), "__all__", ())
    }
    for page in [checkout / "README.md", *checkout.glob("docs/*.md"), *checkout.glob("*/*.ipynb")]:
        text = page.read_text(encoding="utf-8")
        names |= set(re.findall(r"\bmemsnn(?:\.\w+)+", text)) - _NOT_IMPORTS
        for module, listed in re.findall(r"from (memsnn[\w.]*) import ([\w, ]+)", text):
            names |= {f"{module}.{name.strip()}" for name in listed.split(",")}
    # These modules are public as a whole.
    for module in ("distributions", "digital.channels", "digital.messages"):
        home = resolve_name(f"memsnn.{module}")
        names |= {
            f"{home.__name__}:{name}"
            for name, each in vars(home).items()
            if getattr(each, "__module__", "") == home.__name__ and not name.startswith("_")
        }
    return names


def _listing(checkout, modules):
    names, seen = {}, set()
    for name in sorted(_public_names(checkout) | set(modules), key=lambda each: (len(each), each)):
        target = resolve_name(name)
        is_new = id(target) not in seen  # a second name needs only to exist
        seen.add(id(target))
        names[name] = {"arguments": arguments_of(target)} if is_new else {}
        if is_new and (members := members_of(target)):
            names[name]["members"] = {
                each: arguments_of(getattr(target, each, None)) for each in members
            }
    experiments = [name for name in memsnn.__all__ if name.endswith("Experiment")]
    return {
        "names": dict(sorted(names.items())),
        "keys": experiment_keys(experiments),
        "commands": commands(),
    }


if __name__ == "__main__":
    checkout, folder, *modules = sys.argv[1:]
    for part, entries in _listing(Path(checkout), modules).items():
        lines = ",\n".join(
            f"{json.dumps(key)}: {json.dumps(each)}" for key, each in entries.items()
        )
        Path(folder, f"{part}.json").write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")
