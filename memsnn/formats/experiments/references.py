"""What an experiment file points to: files beside it, and models in the user's modules."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import Any

from memsnn.description import Description, Model
from memsnn.errors import InputError, packages_passed, under_key
from memsnn.formats.tables import read_matrix
from memsnn.formats.tables.binary import read_npy
from memsnn.formats.tables.matrix import Shape
from memsnn.formats.tables.matrix_units import Unit
from memsnn.formats.users_modules import import_current, import_file
from memsnn.parameters import WEIGHT_UNIT, declaration

_FILE_NAME = re.compile(r".*\.([A-Za-z]{2}\w*|[hH]5)")


def names_a_file(value: Any) -> bool:
    """Whether a value is a file's name, rather than a number with a unit."""
    return isinstance(value, Path) or (isinstance(value, str) and bool(_FILE_NAME.fullmatch(value)))


def kind_in(table: dict[str, Any], kind: type[Description]) -> Any:
    """The model that a `table` chooses from a family, or any other `kind` as it is."""
    if issubclass(kind, Model):
        with suppress(InputError):  # a wrong name is refused when the table is built
            return kind.named(table.get(kind.choice_key, kind.default_choice))
    return kind


def declared_unit(
    key: str, table: dict[str, Any], *kinds: type[Description], weight: str = ""
) -> Unit:
    """That of a `key` in a `table` for one of the `kinds`. `weight` is the unit of a weight."""
    fields = (kind_in(table, kind).model_fields.get(key) for kind in kinds)
    declared = next(filter(None, map(declaration, filter(None, fields))), None)
    return Unit(
        "" if declared is None else weight if declared.unit == WEIGHT_UNIT else declared.unit
    )


@dataclass(frozen=True)
class References:
    """`typed` holds the values that came from the caller, rather than from the file."""

    folder: Path
    typed: frozenset[str] = frozenset()

    def path(self, name: Any) -> Path:
        """Beside the experiment file; a typed name is tried in the working folder too."""
        if not isinstance(name, str | Path) or not str(name) or "\0" in str(name):
            raise InputError(f"expected the name of a file, not {name!r:.60}")
        given = Path(str(name).replace("\\", "/"))
        given = given.expanduser() if given.parts[:1] == ("~",) else given
        beside = self.folder / given
        is_here = str(name) in self.typed and os.path.lexists(given)
        return given if is_here and not os.path.lexists(beside) else beside

    def matrix(self, value: Any, shape: Shape, unit: Unit | None = None) -> Any:
        """The table in the file that `value` names, in that `unit`; any other value passes."""
        return read_matrix(self.path(value), shape, unit=unit) if names_a_file(value) else value

    def array(self, value: Any, shape: Shape, unit: Unit | None = None) -> Any:
        """As `matrix`, but a .npy file keeps its own shape, and one row or column is a list."""
        if not names_a_file(value):
            return value
        if (path := self.path(value)).suffix.lower() == ".npy":
            return read_npy(path)
        table = read_matrix(path, shape, unit=unit)
        return table.ravel() if 1 in table.shape and None in shape else table

    def vector(self, value: Any, size: int | None, unit: Unit | None = None) -> Any:
        """As `matrix`, for a file of one row or one column."""
        table = self.matrix(value, (None, None), unit)
        if table is not value and 1 not in table.shape:
            table = self.matrix(value, (size, 1), unit)  # this settles headers and indices
        return table if table is value else table.ravel()

    def import_models(self, tables: Any) -> None:
        """Replace each `model = "module:Class"` by the class. This runs the user's code."""
        items = tables.items() if isinstance(tables, dict) else enumerate(tables)
        for key, value in items:
            with under_key(key):
                if key == "model" and isinstance(value, str):
                    tables[key] = self.kind(value)
                elif isinstance(value, dict | list):
                    self.import_models(value)

    def import_backend(self, document: dict[str, Any]) -> None:
        """The same for the key `simulation.backend`."""
        if isinstance(table := document.get("simulation"), dict) and "backend" in table:
            with under_key("simulation", "backend"):
                table["backend"] = self.kind(table["backend"])

    def kind(self, name: Any) -> Any:
        """The class that "module:Class" names; any other value passes as it is."""
        if not isinstance(name, str) or ":" not in name:
            return name
        if not isinstance(found := self.imported(name), type):
            raise InputError(f"{name!r} is not a class")
        return found

    def imported(self, name: str) -> Any:
        """A module, by its name or its path, or for "module:name" something in it."""
        module, _, attribute = name.partition(":")
        try:
            if name.endswith(".py") or {"/", "\\"} & {*name}:
                return import_file(self.path(name))
            found = import_current(module, [self.folder, Path.cwd()])
            return reduce(getattr, filter(None, attribute.split(".")), found)
        except Exception as error:  # the user's module may raise anything
            is_ours = packages_passed(error)[1:][-1:] == ["memsnn"]  # the first frame is this one
            if is_ours and not isinstance(error, InputError):
                raise
            raise InputError(f"cannot import {name!r}: {type(error).__name__}: {error}") from error
