"""A hash of code as it stands in memory, for code that has no file or was changed without one."""

import hashlib
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from functools import cache, partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

_PLAIN = (str, bytes, int, float, complex, range, type(None), type(...))
_BOOKKEEPING = ("_abc_", "__pydantic_", "model_config", "model_fields", "model_computed_fields")
# These declare and check values. They hold no equation, but registries that grow.
_FRAMEWORK = {
    f"memsnn.{name}"
    for name in ("description", "devices.device", "devices.jax_setup", "kinds", "parameters")
}
_INSTALLED = (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())


def is_ours(module: str) -> bool:
    """Whether the `module` of that name is part of memsnn."""
    return module.partition(".")[0] == "memsnn"


def is_installed(file: str) -> bool:
    """Whether a `file` belongs to Python or to an installed package."""
    return file.startswith(_INSTALLED)


class CodeHash:
    """Of functions and classes, with all the functions, classes and values that they name.

    A library is known by its name and version, unless one of the `roots` is from it. So is memsnn,
    unless `with_ours` is set. Comments, line numbers and the places of files do not count.
    """

    def __init__(self, *roots: Any, with_ours: bool = False) -> None:
        self._opened = {_package(root) for root in roots} - {"memsnn"}
        self._with_ours = with_ours
        self._seen: dict[int, Any] = {}
        self.modules: set[str] = set()
        """The names of those whose code went into it."""
        text = "\0".join(word for root in roots for word in self._words(root))
        self.text = hashlib.sha256(text.encode(errors="replace")).hexdigest()[:24]

    def _words(self, value: Any, names: tuple[str, ...] = ()) -> Iterator[str]:
        """`names` are those that the code at hand may look up in a module."""
        if isinstance(value, _PLAIN):
            yield repr(value)
        elif isinstance(value, ModuleType):
            yield from self._module(value, names)
        elif id(value) in self._seen:
            yield getattr(value, "__qualname__", "again")
        elif isinstance(value, tuple | list):
            self._seen[id(value)] = value
            yield f"{len(value)} items"
            for item in value:
                yield from self._words(item, names)
            del self._seen[id(value)]
        elif isinstance(value, set | frozenset):
            yield from sorted(CodeHash(item).text for item in value)
        elif hasattr(type(value), "__array__") and hasattr(value, "dtype"):
            yield from self._array(value)
        else:
            self._seen[id(value)] = value
            yield from self._compound(value)

    def _array(self, value: Any) -> Iterator[str]:
        if isinstance(value.dtype, np.dtype) and value.dtype != object:
            array = np.asarray(value)
            yield f"{array.dtype}{array.shape}{hashlib.sha256(array.tobytes()).hexdigest()}"
        else:
            yield repr(value)

    def _module(self, module: ModuleType, names: tuple[str, ...]) -> Iterator[str]:
        yield _labelled(module.__name__)
        if self._is_open(module.__name__):
            for name in filter(vars(module).__contains__, names):
                others = tuple(each for each in names if each != name)  # modules may form a ring
                yield from self._words(vars(module)[name], others)

    def _compound(self, value: Any) -> Iterator[str]:
        if isinstance(value, Mapping):
            yield from self._words(list(value.items()))
        elif isinstance(value, type):
            yield from self._class(value)
        elif isinstance(value, FunctionType):
            yield from self._function(value)
        elif isinstance(value, property):
            yield from self._words(value.fget)
        elif isinstance(value, partial):
            yield from self._words((value.func, value.args, value.keywords))
        elif isinstance(value, MethodType):
            yield from self._words((value.__func__, value.__self__))
        elif inner := _wrapped(value):
            yield from self._words(inner)
        else:  # such as an interpolator, which holds its table
            yield from self._words((type(value), getattr(value, "__name__", None)))
            for name, item in getattr(value, "__dict__", {}).items():
                is_data = isinstance(item, (*_PLAIN, np.ndarray))
                if is_data or self._is_open(type(value).__module__):
                    yield from self._words((name, item))

    def _class(self, kind: type) -> Iterator[str]:
        yield f"{_labelled(kind.__module__)}:{kind.__qualname__}"
        if self._is_open(kind.__module__):
            yield from self._words(kind.__bases__)
            for name, member in sorted(vars(kind).items()):
                is_written = isinstance(member, FunctionType) or not name.startswith("__")
                if is_written and not name.startswith(_BOOKKEEPING):
                    yield from self._words((name, member))

    def _function(self, function: FunctionType) -> Iterator[str]:
        module = function.__globals__.get("__name__", "")
        if not self._is_open(module):
            yield f"{_labelled(module)}:{function.__qualname__}"
            yield from self._words(_wrapped(function))
            return
        text, names = _summary(function.__code__)
        yield text
        used = [function.__globals__[name] for name in names if name in function.__globals__]
        for cell in function.__closure__ or ():
            try:
                used.append(cell.cell_contents)
            except ValueError:  # it is not assigned yet
                continue
        yield from self._words((used, function.__defaults__, function.__kwdefaults__), names)

    def _is_open(self, module: str) -> bool:
        if is_ours(module):
            return self._with_ours and module not in _FRAMEWORK
        if is_open := module.partition(".")[0] in self._opened or not _is_library(module):
            self.modules.add(module)
        return is_open


def _package(root: Any) -> str | None:
    return root.__module__.partition(".")[0] if isinstance(root, type | FunctionType) else None


def _wrapped(value: Any) -> Any:
    """The function inside a decorator of Python's, JAX's or Numba's."""
    inner = getattr(value, "__func__", None) or getattr(value, "__wrapped__", None)
    return inner or getattr(value, "func", None) or getattr(value, "fun", None)


@cache
def _is_library(module: str) -> bool:
    top = module.partition(".")[0]
    file = getattr(sys.modules.get(module), "__dict__", {}).get("__file__")
    is_script = top in ("__main__", "__mp_main__")  # a notebook's is its installed launcher
    return top in sys.builtin_module_names or (not is_script and is_installed(file or ""))


def _labelled(module: str) -> str:
    package = sys.modules.get(module.partition(".")[0])
    return f"{module} {getattr(package, '__dict__', {}).get('__version__', '')}"


@cache
def _summary(code: CodeType) -> tuple[str, tuple[str, ...]]:
    """A hash of the instructions and constants, and the names used, with those of inner code."""
    parts: list[Any] = [code.co_code, code.co_names, code.co_varnames, code.co_exceptiontable]
    names = list(code.co_names)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            constant, inner = _summary(constant)
            names += inner
        parts.append(sorted(map(repr, constant)) if isinstance(constant, frozenset) else constant)
    return hashlib.sha256(repr(parts).encode()).hexdigest(), tuple(dict.fromkeys(names))
