"""The base of everything that describes a simulation: immutable, and validated when made."""

from collections.abc import Mapping
from inspect import isclass
from types import NoneType, UnionType
from typing import Any, ClassVar, Self, Union, get_args, get_origin

import numpy as np
from pydantic import (
    BaseModel,
    ConfigDict,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
)

from memsnn.errors import InputError, suggestion, under_key
from memsnn.kinds import Kind
from memsnn.parameters import Floats, Integers, declaration


class Description(BaseModel):
    """Fields are given by keyword, and a mistake raises an `InputError` that names the key."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        arbitrary_types_allowed=True,
        allow_inf_nan=False,
        defer_build=True,
    )

    def __init__(self, /, **values: Any) -> None:
        fields, values = type(self).model_fields, self._arranged(values)
        for key in values:
            if key not in fields:
                raise InputError(f"unknown key; {suggestion(key, fields)}", key)
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise _first_mistake(error) from None

    @classmethod
    def _arranged(cls, values: dict[str, Any]) -> dict[str, Any]:
        """The values by field. A subclass may accept them in another arrangement too."""
        return values

    @field_validator("*", mode="wrap")
    @classmethod
    def _convert(cls, given: Any, usual: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
        field = cls.model_fields[str(info.field_name)]
        kinds = alternatives(field.annotation)
        declared = declaration(field)
        model = next((kind for kind in kinds if isclass(kind) and issubclass(kind, Model)), None)
        if given is None and NoneType in kinds:
            return None
        if declared is None:
            return usual(given if model is None else model.from_table(given))
        if model is not None and isinstance(given, Mapping | model):
            return model.from_table(given)
        if str in kinds and isinstance(given, str):  # its unit is not known yet
            return given
        if bool in kinds and isinstance(given, bool | np.bool_):
            return bool(given)
        return declared.convert(
            given,
            whole=any(kind in kinds for kind in (int, bool, Integers)),
            array=Floats in kinds or Integers in kinds,
        )

    def entries(self) -> dict[str, Any]:
        """The fields by name, without cached properties."""
        return {key: getattr(self, key) for key in type(self).model_fields}

    def table(self) -> dict[str, Any]:
        """The entries as a file holds them."""
        return self.entries()

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed, validated again."""
        return type(self)(**self.entries() | changes)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and _same(self.entries(), other.entries())

    def __hash__(self) -> int:
        return hash(type(self))


class Model(Description, Kind):
    """A direct subclass of this is a family of descriptions, which files choose among by name."""

    entry_point_group: ClassVar[str | None] = "memsnn.models"
    model_name: ClassVar[str]
    """A model's `kind_name`. A class may set either."""
    choice_key: ClassVar[str] = "model"
    """The key that names the kind, in a table."""
    default_choice: ClassVar[str | None] = None

    def __init_subclass__(cls, **options: Any) -> None:
        if "model_name" in vars(cls):
            cls.kind_name = cls.model_name
        super().__init_subclass__(**options)
        cls.model_name = cls.kind_name

    @classmethod
    def family(cls) -> type[Kind]:
        root = super().family()
        return next((base for base in cls.__mro__ if root in base.__bases__), root)

    @classmethod
    def from_table(cls, table: Any) -> Self:
        """The model that a table names, made from its other entries. A model passes as it is."""
        if isinstance(table, cls):
            return table
        if isinstance(table, str) or isclass(table):  # a name alone means the defaults
            return cls.named(table)()
        if not isinstance(table, Mapping):
            raise InputError(f"expected a name, a table or a {cls.__name__}")
        entries = dict(table)
        with under_key(cls.choice_key):
            kind = cls.named(entries.pop(cls.choice_key, cls.default_choice))
        return kind(**entries)

    def table(self) -> dict[str, Any]:
        return {self.choice_key: self.model_name} | self.entries()


def alternatives(annotation: Any) -> tuple[Any, ...]:
    return get_args(annotation) if get_origin(annotation) in (Union, UnionType) else (annotation,)


def _first_mistake(error: ValidationError) -> InputError:
    first = error.errors()[0]
    cause = first.get("ctx", {}).get("error")
    if not isinstance(cause, InputError):
        if first["type"] == "missing":
            cause = InputError("is required")
        elif first["type"] == "model_type":
            cause = InputError(f"expected a table or a {first['ctx']['class_name']}")
        elif first["type"] == "tuple_type":
            cause = InputError("expected a list")
        else:
            demand = first["msg"].removeprefix("Input ")
            cause = InputError(f"{demand}, but is {first['input']!r:.60}")
    return cause.under(*first["loc"])


def _same(left: Any, right: Any) -> bool:
    if isinstance(left, np.ndarray) or isinstance(right, np.ndarray):
        return np.array_equal(left, right)
    if isinstance(left, Mapping) and isinstance(right, Mapping):
        return left.keys() == right.keys() and all(_same(left[key], right[key]) for key in left)
    if isinstance(left, tuple) and isinstance(right, tuple):
        return len(left) == len(right) and all(map(_same, left, right))
    return bool(left == right)
