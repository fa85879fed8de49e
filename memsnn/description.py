"""The base of everything that describes a simulation: immutable, and validated when made."""

from collections.abc import Mapping
from functools import cache
from inspect import getattr_static, isclass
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

from memsnn.errors import InputError, packages_passed, suggestion, under_key
from memsnn.kinds import Kind
from memsnn.parameters import Floats, Integers, declaration


class Description(BaseModel):
    """The base of everything that describes a simulation. It is immutable, and checked when made.

    Keys are given by keyword. A number is in SI units, and text carries its unit, as in `"45 uF"`.
    A key that holds another description also takes a dictionary. A mistake raises an `InputError`
    that names the key.

    Examples:
        >>> import memsnn
        >>> layer = memsnn.Layer(columns=2, neuron={"v_th": "2 mV"})
        >>> layer.replace(columns=4).neuron.v_th
        0.002
    """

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
            raise _our_bug(error, type(self)) or _first_mistake(error) from None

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
            value = usual(given if model is None else model.from_table(given))
            return _as_declared(value, field.annotation)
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
        """Return the values by key."""
        return {key: getattr(self, key) for key in type(self).model_fields}

    def table(self) -> dict[str, Any]:
        """Return the values by key as a file holds them, with the name of any kind."""
        return self.entries()

    def replace(self, **changes: Any) -> Self:
        """Return a copy with some keys changed, which is checked again.

        Args:
            **changes: The new values, by key.
        """
        return type(self)(**self.entries() | changes)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and _same(self.entries(), other.entries())

    def __hash__(self) -> int:
        return hash(type(self))


class Model(Description, Kind):
    """A description that files choose by name, such as a device model or a stimulus.

    A direct subclass of this is a family, and the subclasses of a family are its kinds.
    """

    kind_name: ClassVar[str]
    entry_point_group: ClassVar[str | None] = "memsnn.models"
    model_name: ClassVar[str]
    """The name that files choose it by. A class may set this or `kind_name`."""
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
        """Return the model that a table names, made from the table's other entries.

        Args:
            table: A dictionary such as `{"model": "knowm", "r_on": "1 kOhm"}`. A name or a class
                alone gives the defaults, and a model passes as it is.
        """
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


def check_not_extended(given: object, declared: type[Description], key: str = "") -> None:
    """Refuse by its `key` a `given` description that is more than the `declared` class can hold.

    Only the kinds of a family are run and stored as themselves. Any other subclass may change
    defaults and add helpers, since its values then say all about it.
    """
    if type(given) is declared or not isinstance(given, declared) or issubclass(declared, Kind):
        return
    known = next(
        base
        for base in type(given).__mro__
        if base is declared
        or (base.__module__.startswith("memsnn.") and issubclass(base, declared))
    )
    added, overridden = extensions(type(given), known)
    changes = [
        f"{verb} {', '.join(names)}"
        for verb, names in (("adds", added), ("overrides", overridden))
        if names
    ]
    if changes:
        raise InputError(
            f"{type(given).__name__} {' and '.join(changes)}, which memsnn would ignore or lose on "
            f"saving; a subclass of {known.__name__} may only change defaults and add helpers. "
            "For new behaviour, subclass Device, Stimulus, NeuronModel, SynapseModel, Connector, "
            "Backend or Experiment",
            key,
        )


@cache
def extensions(subclass: type[Description], base: type[Description]) -> tuple[list[str], list[str]]:
    """The fields that `subclass` adds to `base`, and the attributes of it that it overrides."""
    harmless = {*dir(BaseModel), "_arranged"}  # these act while it is made, or not on its values
    overridden = [
        name
        for name in dir(base)
        if name not in harmless
        and not name.startswith("__")
        and getattr_static(subclass, name) is not getattr_static(base, name)
    ]
    return [key for key in subclass.model_fields if key not in base.model_fields], overridden


def _as_declared(value: Any, annotation: Any) -> Any:
    """A field's value, with no more in it than reading it back from a file would give."""
    if type(value) in (tuple, list, dict) and _descriptions_in(annotation):
        items = dict(value) if isinstance(value, dict) else dict(enumerate(value))
        for place, item in items.items():
            with under_key(place):
                items[place] = _as_declared(item, annotation)
        return items if isinstance(value, dict) else type(value)(items.values())
    if not isinstance(value, Description):
        return value
    allowed = _descriptions_in(annotation)
    declared = next((base for base in type(value).__mro__ if base in allowed), type(value))
    if declared is type(value) or issubclass(declared, Kind):
        return value
    check_not_extended(value, declared)
    if extensions(type(value), declared)[0]:  # ours, such as a co-simulation's layer in a circuit
        return declared(**{key: getattr(value, key) for key in declared.model_fields})
    return value


def _descriptions_in(annotation: Any) -> list[type[Description]]:
    if arguments := get_args(annotation):
        return [found for each in arguments for found in _descriptions_in(each)]
    return [annotation] if isclass(annotation) and issubclass(annotation, Description) else []


def _our_bug(error: ValidationError, kind: type[Description]) -> Exception | None:
    """Pydantic takes any ValueError for a refusal. A user's checks may refuse so; ours never do."""
    users = {base.__module__.partition(".")[0] for base in kind.__mro__} - {"memsnn", "pydantic"}
    for each in error.errors():
        cause = each.get("ctx", {}).get("error")
        if isinstance(cause, Exception) and not isinstance(cause, InputError):
            passed = [name for name in packages_passed(cause) if name != "pydantic"]
            if passed[:1] == ["memsnn"] and users.isdisjoint(passed):
                return cause
    return None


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
