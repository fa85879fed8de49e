"""A neuron model's `update`, which is written for one neuron, as NumPy expressions for all.

Both sides of a branch are followed, and `numpy.where` chooses between what they leave.
"""

import ast
import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass
from textwrap import dedent
from typing import Any

import numpy as np

from memsnn.digital.functions import arrived
from memsnn.errors import InputError

_NEURON = object()
_RESULT = "return"
_BUILTINS = {abs: "abs", min: "minimum", max: "maximum", float: "float64", int: "int64"}
_LOGIC = {ast.And: np.logical_and, ast.Or: np.logical_or}

Scope = dict[str, Any]


@dataclass(frozen=True)
class Symbol:
    """An expression. Any other value is known already."""

    text: str
    arrived: "Symbol | None" = None  # for a receptor, whether anything came


class Translation:
    """`fields` are the attributes of the neuron, and end as its new state."""

    def __init__(self, update: Callable[[Any], bool], fields: Scope, prefix: str) -> None:
        self.fields, self._prefix = dict(fields), prefix
        self.steps: dict[str, str] = {}
        self.fires = self._inline(update, [_NEURON])

    def _inline(self, function: Any, arguments: list[Any]) -> Any:
        try:
            definition: Any = ast.parse(dedent(inspect.getsource(function))).body[0]
        except (OSError, TypeError):
            raise InputError(f"the source of {function.__name__} is not available") from None
        names = [each.arg for each in definition.args.args]
        scope = {"": function.__globals__} | dict(zip(names, arguments, strict=True))
        self._run(definition.body, scope)
        return scope.get(_RESULT)

    def _run(self, statements: list[ast.stmt], scope: Scope) -> None:
        for index, statement in enumerate(statements):
            match statement:
                case ast.Return(value):
                    scope[_RESULT] = value and self._named("result", self._value(value, scope))
                    return
                case ast.If(test, body, otherwise):
                    returns = any(isinstance(each, ast.Return) for each in ast.walk(statement))
                    rest = statements[index + 1 :] if returns else []
                    self._branch(self._value(test, scope), body + rest, otherwise + rest, scope)
                    if returns:
                        return
                case ast.Assign(targets, value):
                    found = self._value(value, scope)
                    for target in targets:
                        self._assign(target, found, scope)
                case ast.AugAssign(target, operator, value):
                    self._assign(
                        target, self._value(ast.BinOp(target, operator, value), scope), scope
                    )
                case ast.Expr(value):
                    self._value(value, scope)
                case _:
                    raise _unwritable(statement)

    def _branch(
        self, test: Any, body: list[ast.stmt], otherwise: list[ast.stmt], scope: Scope
    ) -> None:
        if not isinstance(test, Symbol):
            self._run(body if test else otherwise, scope)
            return
        test, fields_before, other_scope = self._named("test", test), dict(self.fields), dict(scope)
        self._run(body, scope)
        fields_if, self.fields = self.fields, fields_before
        self._run(otherwise, other_scope)
        for merged, chosen, other in (
            (self.fields, fields_if, self.fields),
            (scope, scope, other_scope),
        ):
            for key, value in (other | chosen).items():
                if value is not other.get(key, value):
                    value = self._named(key, _chosen(test, value, other[key]))
                merged[key] = value

    def _assign(self, target: ast.expr, value: Any, scope: Scope) -> None:
        match target:
            case ast.Tuple(parts):
                for part, each in zip(parts, value, strict=True):
                    self._assign(part, each, scope)
            case ast.Name(name):
                scope[name] = self._named(name, value)
            case ast.Attribute(_, name):
                self.fields[name] = self._named(name, value)
            case _:
                raise _unwritable(target)

    def _named(self, name: str, value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(self._named(name, each) for each in value)
        if not isinstance(value, Symbol) or value.text.isidentifier():
            return value
        self.steps[key := f"{self._prefix}{name}_{len(self.steps)}"] = value.text
        return Symbol(key, value.arrived)

    def _value(self, node: ast.expr, scope: Scope) -> Any:
        def of(*nodes: ast.expr) -> list[Any]:
            return [self._value(each, scope) for each in nodes]

        match node:
            case ast.Constant(value):
                return value
            case ast.Name(name):
                known = scope[""]["__builtins__"] | scope[""] | scope
                return known[name]
            case ast.Attribute(owner, name):
                if (found := self._value(owner, scope)) is not _NEURON:
                    return getattr(found, name)
                if name not in self.fields:
                    raise InputError("MDF cannot express its random numbers")
                return self.fields[name]
            case ast.Tuple(parts):
                return tuple(of(*parts))
            case ast.IfExp(test, body, otherwise):
                return _chosen(*of(test, body, otherwise))
            case ast.BoolOp(operator, parts):
                return _joined(_LOGIC[type(operator)], of(*parts))
            case ast.UnaryOp(ast.Not(), operand):
                return _applied(np.logical_not, of(operand))
            case ast.UnaryOp(operator, operand):
                return _operated(ast.UnaryOp(operator, ast.Name("{}")), of(operand))
            case ast.BinOp(left, operator, right):
                return _operated(
                    ast.BinOp(ast.Name("{}"), operator, ast.Name("{}")), of(left, right)
                )
            case ast.Compare(left, operators, others):
                values = of(left, *others)
                tests = [
                    _operated(
                        ast.Compare(ast.Name("{}"), [each], [ast.Name("{}")]), values[k : k + 2]
                    )
                    for k, each in enumerate(operators)
                ]
                return _joined(np.logical_and, tests)
            case ast.Call(function, arguments, []):
                return self._call(self._value(function, scope), of(*arguments))
        raise _unwritable(node)

    def _call(self, function: Any, arguments: list[Any]) -> Any:
        if function is arrived:
            return (isinstance(arguments[0], Symbol) and arguments[0].arrived) or False
        if inspect.isfunction(function):
            return self._inline(function, [self._named("given", each) for each in arguments])
        return _applied(function, arguments)


def text(value: Any) -> str:
    if isinstance(value, Symbol):
        return value.text
    value = np.asarray(value).item()
    return f"({value!r})" if math.isfinite(value) else f"({np.sign(value)} * numpy.inf)"


def _is_known(values: list[Any]) -> bool:
    return not any(isinstance(each, Symbol) for each in values)


def _operated(template: ast.expr, values: list[Any]) -> Symbol:
    return Symbol(f"({ast.unparse(template).format(*map(text, values))})")


def _applied(function: Any, values: list[Any]) -> Any:
    if _is_known(values):
        return function(*values)
    name = _BUILTINS.get(function, function.__name__)
    if not hasattr(np, name):
        raise InputError(f"MDF cannot express {name}")
    return Symbol(f"numpy.{name}({', '.join(map(text, values))})")


def _joined(function: Any, values: list[Any]) -> Any:
    return (
        values[0]
        if len(values) == 1
        else _applied(function, [values[0], _joined(function, values[1:])])
    )


def _chosen(test: Any, first: Any, second: Any) -> Any:
    if not isinstance(test, Symbol):
        return first if test else second
    if isinstance(first, tuple):
        return tuple(_chosen(test, *pair) for pair in zip(first, second, strict=True))
    return _applied(np.where, [test, first, second])


def _unwritable(node: ast.AST) -> InputError:
    return InputError(f"MDF cannot express `{ast.unparse(node).splitlines()[0]}`")
