"""The one way to extend memsnn: a family is a base class, and each of its kinds a subclass."""

from collections.abc import Mapping
from difflib import get_close_matches
from functools import cache
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points
from inspect import isabstract, isclass
from typing import Any, ClassVar, Self
from weakref import WeakSet

from memsnn.errors import InputError, suggestion

_REFUSED: WeakSet[type] = WeakSet()  # Python lists these as subclasses until it collects them


class Kind:
    """A direct subclass of this is a family, and the subclasses of a family are its kinds.

    Defining a kind is enough to make it known. A name that is not known yet is looked up among the
    family's `built_in` modules, and then among those that installed packages announce. Nothing
    else is ever imported, so a name that comes from a file cannot choose what code runs.
    """

    kind_name: ClassVar[str]
    """The name that files choose it by. If a class sets none, it is "module:Class"."""
    built_in: ClassVar[Mapping[str, str]] = {}
    """The module or package that defines each of our own kinds, by name. It is imported on use."""
    entry_point_group: ClassVar[str | None] = None
    """Where a package announces a kind, as `its-name = "module"` or `"module:Class"`."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "kind_name" not in vars(cls):
            cls.kind_name = f"{cls.__module__}:{cls.__qualname__}"
        if owner := cls._other_owner_of_name():
            _REFUSED.add(cls)
            raise TypeError(f"the name {cls.kind_name!r} is taken by {owner}")

    @classmethod
    def _other_owner_of_name(cls) -> str | None:
        home = cls.built_in.get(cls.kind_name)
        if home and not f"{cls.__module__}.".startswith(f"{home}."):
            return home
        for other in cls.family().kinds():
            # A class may be defined again, as happens in a notebook.
            if other.kind_name == cls.kind_name and other.__qualname__ != cls.__qualname__:
                return other.__qualname__
        return None

    @classmethod
    def family(cls) -> type["Kind"]:
        """Return the base class among whose kinds a name must be unique."""
        return next(base for base in cls.__mro__ if Kind in base.__bases__)

    @classmethod
    def kinds(cls) -> list[type[Self]]:
        """Return every subclass that is defined so far, in the order of definition."""
        children = (child for child in cls.__subclasses__() if child not in _REFUSED)
        return [kind for child in children for kind in (child, *child.kinds())]

    @classmethod
    def defined(cls) -> dict[str, type[Self]]:
        """Return the kinds that are defined so far and are not abstract, by name."""
        return {kind.kind_name: kind for kind in (cls, *cls.kinds()) if not isabstract(kind)}

    @classmethod
    def names(cls) -> list[str]:
        """Return the short names that `named` accepts, ours first. Nothing is imported."""
        names = dict.fromkeys([*cls.built_in, *announced(cls.entry_point_group), *cls.defined()])
        return [name for name in names if ":" not in name]

    @classmethod
    def available(cls) -> list[type[Self]]:
        """Return every kind that is not abstract, ours first. This imports them all."""
        listed = [cls.named(name) for name in (*cls.built_in, *announced(cls.entry_point_group))]
        return list(dict.fromkeys([*listed, *cls.defined().values()]))

    @classmethod
    def named(cls, name: object) -> type[Self]:
        """Return the kind called `name`. A class is checked, and passes as it is."""
        if isclass(name):
            if not issubclass(name, cls) or isabstract(name):
                raise InputError(f"{name.__name__} is not a complete subclass of {cls.__name__}")
            return name
        if isinstance(name, str) and (found := cls.defined().get(name) or cls._imported(name)):
            return found
        if ":" in str(name):
            file = str(name).partition(":")[0].replace(".", "/")
            raise InputError(
                f"{name!r} is not loaded; import its module first, "
                f"on the command line with --import FOLDER/{file}.py"
            )
        problem = "is required" if name is None else f"{name!r} is unknown"
        hint = suggestion(str(name), sorted(cls.names()))
        is_foreign = name is not None and not get_close_matches(str(name).lower(), cls.names())
        raise InputError(f"{problem}; {hint}" + "; or --import a module of your own" * is_foreign)

    @classmethod
    def _imported(cls, name: str) -> type[Self] | None:
        if name in cls.built_in:
            import_module(cls.built_in[name])
            return cls.defined().get(name)
        for entry in announced(cls.entry_point_group).values():
            if name in (entry.name, entry.value):
                loaded = entry.load()
                return cls.named(loaded) if isclass(loaded) else cls.defined().get(name)
        return None


@cache
def announced(group: str | None) -> dict[str, EntryPoint]:
    """What the installed packages list under an entry point `group`, by name."""
    return {entry.name: entry for entry in entry_points(group=group)} if group else {}
