"""Programs, experiment files and commands that were written for a release must keep working."""

import json
from dataclasses import fields, is_dataclass
from pathlib import Path
from pkgutil import resolve_name

import pytest

from tests.stored.interface import REQUIRED, arguments_of, commands, experiment_keys

RELEASE = Path(__file__).parent / "stored" / "0.1.0"
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def listed(part):
    return json.loads((RELEASE / f"{part}.json").read_text(encoding="utf-8"))


def breaches(before, now):
    """The arguments for which a call that was right before would fail, or mean something else."""
    for place, (name, (kind, default)) in enumerate(before.items()):
        if kind.startswith("VAR_"):
            if kind not in [each[0] for each in now.values()]:
                yield f"{name} is gone"
        elif name not in now:
            yield f"{name} is gone"
        elif now[name][0] not in (kind, "POSITIONAL_OR_KEYWORD"):
            yield f"{name} has become {now[name][0]}"
        elif kind in POSITIONAL and list(now).index(name) != place:
            yield f"{name} has moved"
        elif default not in (REQUIRED, now[name][1]):
            yield f"{name} has the default {now[name][1]}, and had {default}"
    for name, (kind, default) in now.items():
        if name not in before and default == REQUIRED and not kind.startswith("VAR_"):
            yield f"{name} is new and required"


@pytest.mark.parametrize(
    ("now", "expected"),
    [
        (lambda a=0, b=1, new=2, *, c=3, newer=4: None, []),
        (lambda a, b=1: None, ["c is gone"]),
        (lambda a, new=2, b=1, *, c=3: None, ["b has moved"]),
        (lambda a, *, b=1, c=3: None, ["b has become KEYWORD_ONLY"]),
        (lambda a, b=2, *, c=3: None, ["b has the default 2.0, and had 1.0"]),
        (lambda a, b=1, *, c=3, new: None, ["new is new and required"]),
    ],
)
def test_what_counts_as_a_breach(now, expected):
    def before(a, b=1, *, c=3):
        pass

    before.__module__ = now.__module__ = "memsnn"
    assert list(breaches(arguments_of(before), arguments_of(now))) == expected


def test_names_and_arguments():
    found = []
    for name, entry in listed("names").items():
        target = resolve_name(name)
        if "arguments" in entry:
            found += [f"{name}: {x}" for x in breaches(entry["arguments"], arguments_of(target))]
        held = [each.name for each in fields(target)] if is_dataclass(target) else []
        for member, before in entry.get("members", {}).items():
            if not (hasattr(target, member) or member in held):
                found.append(f"{name}.{member} is gone")
            now = arguments_of(getattr(target, member, None))
            found += [f"{name}.{member}: {each}" for each in breaches(before, now)]
    assert not found, "\n".join(found)


def test_experiment_keys():
    before = listed("keys")
    now = experiment_keys({key.partition(".")[0] for key in before if "[" not in key})
    assert before.keys() - now.keys() == set()
    changed = {
        key: now[key]
        for key, (default, unit) in before.items()
        if default not in (REQUIRED, now[key][0]) or unit != now[key][1]
    }
    assert changed == {}
    tables = {key.rpartition(".")[0] for key in before}
    added = {key for key in now.keys() - before.keys() if key.rpartition(".")[0] in tables}
    assert [key for key in added if now[key][0] == REQUIRED] == []


def test_commands_and_flags():
    now = commands()
    for name, before in listed("commands").items():
        assert list(breaches(before, now[name])) == [], name
