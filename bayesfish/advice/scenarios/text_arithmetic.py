"""Arithmetic written as text, so that a file can hold a harvest rule but can never run code."""

import ast
from collections.abc import Callable, Collection, Mapping
from functools import reduce
from typing import Any

import numpy as np

from bayesfish.errors import InputError, quote, suggest

_LONGEST = 400
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.And: np.logical_and,
    ast.Or: np.logical_or,
}
_OF_ONE = {"exp": np.exp, "log": np.log, "sqrt": np.sqrt}
_OF_MANY = {"min": np.minimum, "max": np.maximum}


class Formula:
    """An expression in named arrays.

    Examples
    --------
    >>> Formula("min(1, b / 2) if b > 0.5 else 0", ["b"])({"b": np.array([0.4, 1, 3])})
    array([0. , 0.5, 1. ])
    """

    def __init__(self, text: str, known: Collection[str]) -> None:
        if len(text) > _LONGEST:
            raise InputError(f"A formula may have at most {_LONGEST} characters.")
        try:
            self._tree = ast.parse(text.strip(), mode="eval").body
        except (SyntaxError, ValueError, MemoryError):
            raise InputError(f"{quote(text)} is not a formula.") from None
        self.names = {node.id for node in ast.walk(self._tree) if isinstance(node, ast.Name)}
        self(dict.fromkeys(known, 1.0))

    def __call__(self, values: Mapping[str, Any]) -> Any:
        # Both sides of an "if" are worked out, and the unused one may divide by zero.
        with np.errstate(all="ignore"):
            return _value(self._tree, values)


def _value(node: ast.expr, values: Mapping[str, Any]) -> Any:
    def of(*parts: ast.expr) -> list[Any]:
        return [np.asarray(_value(part, values), dtype=float) for part in parts]

    match node:
        case ast.Constant(int() | float() as constant):
            return float(str(constant + 0))
        case ast.Name(name) if name in values:
            return values[name]
        case ast.Name(name):
            raise InputError(f"A formula cannot use {quote(name)}. {suggest(name, values)}")
        case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](*of(left, right))
        case ast.Compare(left, [test], [right]) if type(test) in _OPERATORS:
            return _OPERATORS[type(test)](*of(left, right))
        case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
            return _OPERATORS[type(sign)](*of(operand))
        case ast.BoolOp(joint, parts):
            return reduce(_OPERATORS[type(joint)], of(*parts))
        case ast.IfExp(condition, then, otherwise):
            return np.where(*of(condition, then, otherwise))
        case ast.Call(ast.Name(name), [argument], []) if name in _OF_ONE:
            return _OF_ONE[name](*of(argument))
        case ast.Call(ast.Name(name), [_, _, *_] as arguments, []) if name in _OF_MANY:
            return reduce(_OF_MANY[name], of(*arguments))
    raise InputError(
        f"A formula cannot hold {quote(ast.unparse(node))}. It may use + - * / **, one comparison "
        "at a time, and, or, 'a if test else b', min, max, exp, log and sqrt."
    )
