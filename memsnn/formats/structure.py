"""Checking the dictionaries, lists and arrays of a file against the types that we expect."""

from collections.abc import Mapping
from dataclasses import MISSING, fields, is_dataclass
from inspect import isclass
from types import NoneType
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np

from memsnn.description import Description, Model, alternatives
from memsnn.errors import InputError, under_key
from memsnn.parameters import Integers

Table = dict[str, Any]

_TABLE: tuple[Any, str] = (dict, "a table")
_LIST: tuple[Any, str] = (list, "a list")
# For each annotation: what a file holds for it, and what that is called.
_STORED_AS: dict[Any, tuple[Any, str]] = {
    NoneType: (NoneType, "nothing"),
    bool: (bool, "true or false"),
    int: (int, "a whole number"),
    float: (int | float, "a number"),
    str: (str, "text"),
    np.ndarray: (np.ndarray, "an array"),
    dict: _TABLE,
    list: _LIST,
    tuple: _LIST,
}


def member(table: Mapping[str, Any], key: str, kind: Any, default: Any = MISSING) -> Any:
    """The entry `key` of `table` as a `kind`. It is required unless there is a `default`."""
    if key not in table:
        if default is MISSING:
            raise InputError("is missing", key)
        return default
    with under_key(key):
        return rebuild(kind, table[key])


def rebuild(kind: Any, content: Any) -> Any:
    """An object of the annotated `kind`, from the `content` that a file held for it.

    What does not fit the annotation raises an `InputError` with its dotted key.
    """
    kind = _fitting_alternative(kind, content)
    origin, inner = get_origin(kind) or kind, get_args(kind)
    if origin in (tuple, list):
        return origin(_items(inner, content))
    if origin is dict and inner:
        return {key: member(content, key, inner[1]) for key in content}
    if origin is np.ndarray:
        return _array(inner, content)
    if isclass(origin) and issubclass(origin, Description):
        return origin.from_table(content) if issubclass(origin, Model) else origin(**content)
    if isclass(origin) and is_dataclass(origin):
        return _dataclass(origin, content)
    return content


def _fitting_alternative(kind: Any, content: Any) -> Any:
    expected = []
    for each in alternatives(kind):
        origin = get_origin(each) or each
        is_record = isclass(origin) and (issubclass(origin, Description) or is_dataclass(origin))
        stored, name = _TABLE if is_record else _STORED_AS.get(origin, (object, ""))
        if isinstance(content, stored):
            return each
        expected.append(name)
    found = next((name for form, name in _STORED_AS.values() if isinstance(content, form)), "data")
    raise InputError(f"expected {' or '.join(expected)}, but holds {found}")


def _items(kinds: tuple[Any, ...], content: list[Any]) -> list[Any]:
    if len(kinds) < 2 or kinds[1] is Ellipsis:
        kinds = (kinds[:1] or (Any,)) * len(content)
    if len(kinds) != len(content):
        raise InputError(f"has {len(content)} items, but needs {len(kinds)}")
    items = {str(index): item for index, item in enumerate(content)}
    return [member(items, key, kind) for key, kind in zip(items, kinds, strict=True)]


def _array(arguments: tuple[Any, ...], content: np.ndarray) -> np.ndarray:
    elements = get_args(arguments[-1]) if arguments else ()
    if elements == (np.int64,) and content.dtype.kind not in "biu":
        raise InputError(f"expected whole numbers, but holds {content.dtype}")
    if content.dtype.kind not in "biufc" and elements in ((), (np.float64,), (np.bool_,)):
        raise InputError(f"expected numbers, but holds {content.dtype}")
    return content


def _dataclass(kind: Any, content: Table) -> Any:
    declared, kinds = {each.name: each for each in fields(kind)}, get_type_hints(kind)
    for key in content.keys() - declared.keys():
        raise InputError(f"is no part of a {kind.__name__}", key)
    values = {
        key: member(content, key, kinds[key])
        for key, each in declared.items()
        if each.init and (key in content or each.default is each.default_factory is MISSING)
    }
    return kind(**values)


def numbers(given: Any, key: str) -> np.ndarray:
    """What a file has `given` under `key`, as an array of real numbers of any shape."""
    try:
        values = np.asarray(given)
    except ValueError:
        raise InputError("the rows differ in length", key) from None
    if values.dtype.kind not in "biuf":
        raise InputError("expected numbers", key)
    return values


def whole_numbers(given: Any, key: str) -> Integers:
    """As `numbers`. Whole numbers may be stored as floats, but nothing is rounded."""
    values = numbers(given, key)
    if values.dtype.kind == "f" and not np.all(
        (np.abs(values) < 2**53) & (values == values.round())
    ):
        raise InputError("expected whole numbers", key)
    return values.astype(np.int64)
