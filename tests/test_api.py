"""Every public name is documented, in its docstring and in the API reference."""

import doctest
import inspect
import re
import sys
from dataclasses import fields, is_dataclass
from functools import cached_property
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name

import pytest

from memsnn.description import Description
from tests.stored.interface import members_of

PAGES = sorted((Path(__file__).parents[1] / "docs" / "api").glob("*.md"))
PUBLIC_MODULES = """
    adapter circuits devices distributions plots stimuli
    digital digital.backends digital.channels digital.connectors digital.messages digital.neurons
    digital.synapses formats.aer formats.measurements formats.networks formats.samples formats.spice
"""
# A help text is read alone, in a table or beside its key in a file that memsnn wrote.
LEANS_ON_ANOTHER = re.compile(r"^(Its|Or|Of|That|Their|The same|At which)\b|\.\.\.|\?$")


def is_ours(target):
    is_code = inspect.isfunction(target) or inspect.isclass(target)
    return is_code and target.__module__.startswith("memsnn.")


def exported():
    for name in ("memsnn", *(f"memsnn.{each}" for each in PUBLIC_MODULES.split())):
        module = import_module(name)
        own = [key for key, each in vars(module).items() if getattr(each, "__module__", "") == name]
        for key in getattr(module, "__all__", own):
            if is_ours(target := getattr(module, key)) and not key.startswith("_"):
                yield f"{name}.{key}", target


def in_reference():
    text = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)
    for name in re.findall(r"^::: (\S+)", text, re.MULTILINE):
        if is_ours(target := resolve_name(":".join(name.rsplit(".", 1)))):
            yield name, target


def public():
    return {target: name for name, target in (*exported(), *in_reference())}


def entries(text, section):
    """The names that a section of a Google-style docstring lists."""
    body = re.search(rf"^{section}:\n((?: .*\n?)+)", text, re.MULTILINE)
    return set(re.findall(r"^    \**(\w+): \S", body[1], re.MULTILINE)) if body else set()


def arguments(function):
    names = inspect.signature(function).parameters
    return {name for name in names if name not in ("self", "cls") and not name.startswith("_")}


def gaps_of_function(function, text):
    listed = entries(text, "Args")
    yield from (f"does not list {name}" for name in arguments(function) - listed)
    yield from (f"lists {name}, which it lacks" for name in listed - arguments(function))
    if function.__annotations__["return"] not in (None, "None") and "\nReturns:\n" not in text:
        yield "does not say what it returns"


def gaps_of_class(kind):
    text = "\n".join(inspect.cleandoc(base.__doc__ or "") + "\n" for base in kind.__mro__)
    held = set()
    if is_dataclass(kind) or issubclass(kind, tuple):
        held = {each.name for each in fields(kind)} if is_dataclass(kind) else {*kind._fields}
        listed = set().union(*(entries(part, "Attributes") for part in text.split("\n\n")))
        yield from (f"does not list {name}" for name in held - listed)
    elif is_ours(kind.__init__) and not is_made_for_you(kind):
        listed = entries(text, "Args")
        yield from (f"does not list {name}" for name in arguments(kind.__init__) - listed)
    for name in {*members_of(kind)} - held:
        # A method that overrides another shares its docstring.
        versions = [vars(base)[name] for base in kind.__mro__ if name in vars(base)]
        own = "\n".join(inspect.cleandoc(each.__doc__ or "") for each in versions).strip()
        if not own:
            yield f"{name} has no docstring"
        elif not isinstance(versions[0], property | cached_property):
            named = entries(own, "Args") | {*re.findall(r"`(\w+)`", own)}
            yield from (f"{name} does not name {x}" for x in arguments(getattr(kind, name)) - named)


def is_made_for_you(kind):
    """A description's arguments are its keys, and a result is never made by hand."""
    return issubclass(kind, Description) or kind.__module__.startswith("memsnn.studies")


def gaps(target):
    if not (text := inspect.cleandoc(target.__doc__ or "")):
        return ["has no docstring"]
    is_class = inspect.isclass(target)
    return sorted(gaps_of_class(target) if is_class else gaps_of_function(target, text))


def test_what_counts_as_a_gap():
    def charge(volts: float, farads: float) -> float:
        """Multiply `farads` by something.

        Args:
            volts: The voltage.
            ohms: The resistance.
        """

    assert gaps(charge) == [
        "does not list farads",
        "does not say what it returns",
        "lists ohms, which it lacks",
    ]


def test_docstrings_name_every_argument_and_attribute():
    found = [f"{name}: {gap}" for target, name in public().items() for gap in gaps(target)]
    assert not found, "\n".join(found)


def test_the_reference_has_every_public_name_once_and_what_functions_return():
    listed = [target for _, target in in_reference()]
    wanted = [target for _, target in exported()]
    returned = [each.__annotations__["return"] for each in wanted if inspect.isfunction(each)]
    assert {*wanted, *filter(is_ours, returned)} - {*listed} == set()
    assert len(listed) == len({*listed})


def descriptions(base=Description):
    for kind in base.__subclasses__():
        if kind.__module__.startswith("memsnn.") and kind.__module__ in sys.modules:  # no stand-in
            yield from (kind, *descriptions(kind))


def test_each_key_has_a_help_text_that_stands_alone():
    shown, found = public(), set()
    for kind in descriptions():
        for key, field in kind.model_fields.items():
            text = field.description
            if (len(text.split()) < 2 or LEANS_ON_ANOTHER.search(text)) if text else kind in shown:
                found.add(f"{kind.__name__}.{key}: {text}")
    assert not found, "\n".join(sorted(found))


WITH_EXAMPLES = {name: each for each, name in public().items() if ">>>" in (each.__doc__ or "")}


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, names = WITH_EXAMPLES[name].__doc__, {"__name__": "example"}
    example = doctest.DocTestParser().get_doctest(text, names, name, None, 0)
    outcome = doctest.DocTestRunner(verbose=False).run(example)
    assert outcome.attempted
    assert not outcome.failed
