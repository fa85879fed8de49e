"""Keeping a parent's closed forms from standing in for a subclass's equations."""

from inspect import getattr_static
from typing import Any

_OF_DRIFT = ("drifted_current", "flux_to")
_OF_MOTION = ("quiet_range", "drift", *_OF_DRIFT)
_OF_CURRENT = ("is_ohmic", "conductance", "voltage_at")


def drop_outdated_shortcuts(model: type, family: type) -> None:
    """Give `model` the defaults of its `family` for the shortcuts that other equations led to.

    The equations are `current`, `rate`, `bounds`, and any helper or constant that a parent adds.
    """
    parents = [base for base in model.__mro__[1:] if issubclass(base, family)]
    no_equations = {*dir(family), "_abc_impl"} - {"current", "rate", "bounds"}
    of_current = _used_by(model, "current", set())
    outdated = set()
    for name in ("pulsed", *_OF_MOTION, *_OF_CURRENT):
        owner = _owner(model, name)
        if getattr_static(model, name) is vars(family)[name]:
            continue
        for parent in (each for each in parents if _owner(each, name) is owner):
            equations = {each for each in dir(parent) if not each.startswith("__")} - no_equations
            if name in _OF_CURRENT:
                equations &= of_current
            elif name in _OF_DRIFT:
                equations.add("drift")
            if any(_is_replaced(model, parent, each) for each in equations):
                outdated.add(name)
    if "drift" in outdated:  # a quiet range of its own might mean that drift, or a dead band
        outdated.update(_OF_MOTION)
    for name in outdated:
        setattr(model, name, vars(family)[name])


def _owner(model: type, name: str) -> type:
    return next(base for base in model.__mro__ if name in vars(base))


def _is_replaced(model: type, parent: type, name: str) -> bool:
    before = getattr_static(parent, name)
    is_abstract = getattr(before, "__isabstractmethod__", False)
    return not is_abstract and getattr_static(model, name) is not before


def _used_by(model: type, name: str, found: set[str]) -> set[str]:
    """`name`, and the attributes that any version of it names, and so on."""
    found.add(name)
    for base in model.__mro__:
        member: Any = vars(base).get(name)
        function = getattr(member, "fget", None) or getattr(member, "__func__", member)
        for used in getattr(getattr(function, "__code__", None), "co_names", ()):
            if used not in found:
                _used_by(model, used, found)
    return found
