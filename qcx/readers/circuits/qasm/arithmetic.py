"""Evaluating OpenQASM's expressions.

A name may stand for an array, which holds a gate parameter's value in each of many calls.
"""

import math
import operator
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from qcx.errors import QcxError, excerpt
from qcx.readers.circuits.qasm.syntax import Expression

CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau}
CONSTANTS |= {"euler": math.e, "ℇ": math.e}
_LARGEST_INTEGER = 1 << 63
_FUNCTIONS: dict[str, Callable[[Any], Any]] = {
    name: getattr(np, name)
    for name in ("sin", "cos", "tan", "exp", "sqrt", "log", "arcsin", "arccos", "arctan")
}
_FUNCTIONS |= {"ln": np.log, "asin": np.arcsin, "acos": np.arccos, "atan": np.arctan}
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


def evaluate(tree: Expression, names: Mapping[str, Any], version: int) -> Any:
    """Return the finite value of an expression, whose variables are `names`.

    In OpenQASM 3 a quotient of integers must be whole, since readers disagree on it otherwise. In
    version 2, 1/2 is a half.
    """
    try:
        value = _evaluate_tree(tree, names, version)
        if isinstance(value, np.ndarray):
            if (np.abs(value) < 1e300).all():
                return value
        elif abs(value) < 1e300:
            return value
    except ArithmeticError:
        pass
    raise QcxError("an expression has no finite value")


def evaluate_integer(tree: Expression, names: Mapping[str, Any], version: int) -> int:
    """Return the value of an expression that must be a whole number."""
    if (value := evaluate(tree, names, version)) % 1:
        raise QcxError(f"{value} must be a whole number here")
    return int(value)


def _evaluate_tree(tree: Expression, names: Mapping[str, Any], version: int) -> Any:
    if isinstance(tree, str):
        if tree not in names:
            raise QcxError(f"{excerpt(tree)} has no constant value; put a number in its place")
        return names[tree]
    if not isinstance(tree, tuple):
        return tree
    sign, left = tree[0], _evaluate_tree(tree[1], names, version)
    if len(tree) == 2:
        if sign == "-":
            return -left
        if sign not in _FUNCTIONS:
            raise QcxError(f"the function {excerpt(sign)} is unsupported; give its value")
        return _FUNCTIONS[sign](left * 1.0)
    right = _evaluate_tree(tree[2], names, version)
    if isinstance(left, int) and isinstance(right, int):
        return _apply_to_integers(sign, left, right, version)
    return (
        np.float_power(left * 1.0, right * 1.0) if sign == "**" else _OPERATORS[sign](left, right)
    )


def _apply_to_integers(sign: str, left: int, right: int, version: int) -> float:
    """Apply an operator to two integers. A result too large for 64 bits becomes a float."""
    if sign == "/" and left % right == 0:
        return left // right
    if sign == "/" and version > 2:
        raise QcxError(f"readers disagree on {left}/{right}; write {left}.0/{right}")
    if sign == "**":
        exact = right >= 0 and (right < 64 or abs(left) < 2)
        result = left**right if exact else float(left) ** right
    else:
        result = _OPERATORS[sign](left, right)
    return result if abs(result) < _LARGEST_INTEGER else float(result)
