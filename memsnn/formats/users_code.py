"""The user's own kinds in a description, and the files that define them."""

import ast
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib.util import resolve_name
from pathlib import Path
from typing import Any, NamedTuple

from memsnn.code_hash import CodeHash, is_installed, is_ours
from memsnn.description import Description


class UsersFile(NamedTuple):
    """A module, or a data file beside it. `root` is the folder from which it is imported."""

    root: Path
    name: str

    @property
    def path(self) -> Path:
        return self.root / self.name

    @property
    def is_module(self) -> bool:
        return self.name.endswith(".py")


def users_kinds(value: Any) -> list[type]:
    """The classes in a description, or any such `value`, that are not ours."""
    if isinstance(value, dict):
        return users_kinds(tuple(value.values()))
    if isinstance(value, tuple | list):
        return list(dict.fromkeys(kind for item in value for kind in users_kinds(item)))
    if isinstance(value, Description):  # besides its fields, it holds the backend that it names
        return users_kinds((type(value), vars(value)))
    return [value] if isinstance(value, type) and not is_ours(value.__module__) else []


def users_hash(value: Any) -> CodeHash:
    """Of the user's code that a description, or any such `value`, would run in this process."""
    return CodeHash(*sorted(users_kinds(value), key=repr))


def users_files(modules: Iterable[str]) -> list[UsersFile]:
    """The files of these loaded `modules`, of all that they import, and of the data they name.

    Installed packages are left out. Data is a file beside a module, whose name the module spells.
    """
    modules = sorted(name for name in modules if not name.startswith("__"))
    roots = [*filter(None, map(_root, modules)), *(Path(each).absolute() for each in sys.path)]
    roots = [root for root in dict.fromkeys(roots) if not is_installed(str(root))]
    found, seen = set(), set()
    while modules:
        if (name := modules.pop()) in seen or is_ours(name) or not name:
            continue
        seen.add(name)
        modules.append(name.rpartition(".")[0])
        if file := _located(name, roots):
            nodes = _nodes(file.path)
            is_package = file.path.name == "__init__.py"
            modules += _imports(nodes, name if is_package else name.rpartition(".")[0])
            found |= {file, *_data(nodes, file)}
    return sorted(found)


def _root(module: str) -> Path | None:
    """The folder from which a loaded `module` came."""
    file = getattr(sys.modules.get(module), "__dict__", {}).get("__file__")
    if not file:
        return None
    path = Path(file).absolute()
    depth = module.count(".") + (path.name == "__init__.py")
    return path.parents[min(depth, len(path.parents) - 1)]


def _located(module: str, roots: list[Path]) -> UsersFile | None:
    if root := _root(module):
        roots = [] if is_installed(str(root)) else [root]
    stem = module.replace(".", "/")
    files = (UsersFile(root, stem + end) for root in roots for end in ("/__init__.py", ".py"))
    return next((file for file in files if file.path.is_file()), None)


def _nodes(path: Path) -> list[ast.AST]:
    try:
        return list(ast.walk(ast.parse(path.read_bytes())))
    except (SyntaxError, ValueError):  # whoever imports it will say so
        return []


def _imports(nodes: list[ast.AST], package: str) -> Iterator[str]:
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (each.name for each in node.names)
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):
                base = resolve_name("." * node.level + (node.module or ""), package)
                yield from (f"{base}.{each.name}" for each in node.names)


def _data(nodes: list[ast.AST], module: UsersFile) -> Iterator[UsersFile]:
    texts = {node.value for node in nodes if isinstance(node, ast.Constant)}
    for text in (each for each in texts if isinstance(each, str)):
        name = Path(module.name).parent / text
        with suppress(OSError):  # most texts are no names, and some too long for one
            if not name.is_absolute() and ".." not in name.parts and (module.root / name).is_file():
                yield UsersFile(module.root, name.as_posix())
