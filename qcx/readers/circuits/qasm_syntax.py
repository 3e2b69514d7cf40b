"""OpenQASM text as a syntax tree, through the reference parser, and its constant expressions.

That parser takes milliseconds a statement. So long stretches of plain gate lines, which is
what compilers write, are set aside first and stand in the tree as one placeholder each.
"""

import contextlib
import io
import math
import operator
import re
from collections.abc import Callable, Mapping
from typing import Any

import openqasm3
from openqasm3 import ast

from qcx.errors import QcxError, excerpt
from qcx.readers.source import at_line

_QUBIT = r"([A-Za-z_]\w*\[[0-9]{1,6}\]|\$[0-9]{1,6})"
PLAIN_LINE = re.compile(
    rf"(r[xyz](?=\()|(?:h|x|z|sx|cx|cz|cnot|ecr)(?= ))"
    rf"(?:\((-?[0-9]+\.[0-9]+(?:e[-+]?[0-9]{{1,2}})?)\))? {_QUBIT}(?:, ?{_QUBIT})?;"
)
_CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau, "euler": math.e}
_OPERATORS: dict[str, Callable[[float, float], float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": math.pow,
}
_FUNCTIONS: dict[str, Callable[[float], float]] = {
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "exp", "sqrt", "log")},
    **{f"arc{name}": getattr(math, f"a{name}") for name in ("sin", "cos", "tan")},
    "ln": math.log,
}


def parse_program(lines: list[str]) -> tuple[ast.Program, dict[int, range]]:
    """The tree, and for the line of each placeholder the lines that it stands for."""
    kept, stretches = list(lines), {}
    start = 0
    for stop in range(len(lines) + 1):
        if stop == len(lines) or not PLAIN_LINE.fullmatch(lines[stop]):
            # The first line stays, as it may end a statement that began above it.
            if stop - start > 2:
                kept[start + 1 : stop] = ["barrier;", *[""] * (stop - start - 2)]
                stretches[start + 2] = range(start + 2, stop + 1)
            start = stop + 1
    try:
        with contextlib.redirect_stderr(io.StringIO()):  # ANTLR prints what it also raises
            return openqasm3.parse("\n".join(kept)), stretches
    except RecursionError:
        raise QcxError("an expression nests too deeply; write it as a number") from None
    except Exception as error:
        line = min(_line_of(error), len(lines))
        raise at_line(line, f"{excerpt(lines[line - 1].strip())} is not valid OpenQASM") from None


def _line_of(error: BaseException) -> int:
    if place := re.match(r"L(\d+):", str(error)):
        return int(place[1])
    cause = error.__cause__
    for culprit in (cause, *(cause.args if cause else ())):
        if token := getattr(culprit, "offendingToken", None):
            return int(token.line)
    return int(getattr(error, "line", None) or 1)


def constant(node: Any, names: Mapping[str, float], strict_integers: bool) -> float:
    """The value of an expression of numbers, constants and `names`."""

    def value(node: Any) -> float:
        match node:
            case ast.IntegerLiteral() | ast.FloatLiteral():
                return node.value
            case ast.Identifier(name=name) if name in names or name in _CONSTANTS:
                return names[name] if name in names else _CONSTANTS[name]
            case ast.Identifier(name=name):
                raise QcxError(f"{excerpt(name)} has no constant value; put a number in its place")
            case ast.UnaryExpression() if node.op.name == "-":
                return -value(node.expression)
            case ast.BinaryExpression() if node.op.name in _OPERATORS:
                left, right = value(node.lhs), value(node.rhs)
                whole = isinstance(left, int) and isinstance(right, int)
                if strict_integers and whole and node.op.name == "/" and left % right:
                    raise QcxError(f"readers disagree on {left}/{right}; write {left}.0/{right}")
                result = _OPERATORS[node.op.name](left, right)
                return result if abs(result) < 2**63 else float(result)
            case ast.FunctionCall() if node.name.name in _FUNCTIONS and len(node.arguments) == 1:
                return _FUNCTIONS[node.name.name](value(node.arguments[0]))
        raise QcxError("this kind of expression is unsupported; put a number in its place")

    try:
        result = value(node)
        if math.isfinite(result):
            return result
    except QcxError:
        raise
    except (ArithmeticError, ValueError):
        pass
    raise QcxError("an expression has no finite value")
