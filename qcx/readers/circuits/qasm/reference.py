"""Parsing one statement with OpenQASM 3's reference parser, which takes milliseconds for it."""

import re
from typing import Any

from antlr4 import CommonTokenStream, InputStream
from antlr4.error.ErrorListener import ErrorListener
from openqasm3 import ast, parser

from qcx.errors import QcxError, excerpt
from qcx.readers.circuits.qasm import syntax
from qcx.readers.circuits.qasm.syntax import Expression, Operand, Statement
from qcx.runtime.parallel import make_fork_safe_lock

_LONGEST_STATEMENT = 5000
_OPERATORS = ("+", "-", "*", "/", "**")
_lock = make_fork_safe_lock()  # ANTLR's parsers share their tables


class _RaisingListener(ErrorListener):  # type: ignore[misc]
    """An ANTLR listener that raises at a syntax error, where the default prints and goes on."""

    def syntaxError(self, *_: Any) -> None:
        raise SyntaxError


def parse_with_reference(text: str) -> list[Statement] | None:
    """Return the statements that the text stands for, or None if it is not valid.

    The head of a gate definition or a box ends with its `{`.
    """
    if len(text.strip()) > _LONGEST_STATEMENT:
        return None
    try:
        with _lock:
            statements = _parse_nodes(text + "}" * text.endswith("{"))
        return [part for statement in statements for part in _convert_statement(statement)] or None
    except RecursionError:
        raise QcxError("an expression nests too deeply; write it as a number") from None


def _parse_nodes(text: str) -> list[Any]:
    """Return the nodes that `openqasm3.parse` would, without its printing to standard error."""
    generated: Any = parser
    lexer = generated.qasm3Lexer(InputStream(text))
    reader = generated.qasm3Parser(CommonTokenStream(lexer))
    for recognizer in (lexer, reader):
        recognizer.removeErrorListeners()
        recognizer.addErrorListener(_RaisingListener())
    try:
        return list(generated.QASMNodeVisitor().visitProgram(reader.program()).statements)
    except (RecursionError, MemoryError):
        raise
    except Exception:  # the visitor raises all sorts
        return []


def _convert_statement(node: Any) -> list[Statement]:
    match node:
        case ast.Include():
            return [syntax.Include(node.filename)]
        case ast.QuantumBarrier():
            return [syntax.BarrierStatement(tuple(map(_convert_operand, node.qubits)))]
        case ast.DelayInstruction():
            return [syntax.BarrierStatement(tuple(map(_convert_operand, node.qubits)), "delays")]
        case (
            ast.ClassicalDeclaration(type=ast.DurationType() | ast.StretchType())
            | ast.ConstantDeclaration(type=ast.DurationType() | ast.StretchType())
        ):
            return [syntax.LeftOut("delays")]
        case ast.Box():
            return [syntax.Box(opens=True)]
        case ast.QubitDeclaration():
            return [syntax.Declare(True, node.qubit.name, _convert_optional(node.size))]
        case ast.ClassicalDeclaration(type=ast.BitType(size=length), init_expression=None):
            return [syntax.Declare(False, node.identifier.name, _convert_optional(length))]
        case ast.ClassicalDeclaration(init_expression=ast.QuantumMeasurement() as measure):
            name, size = node.identifier.name, _convert_optional(getattr(node.type, "size", None))
            return [
                syntax.Declare(False, name, size),
                syntax.Measure(_convert_operand(measure.qubit), (name, None)),
            ]
        case ast.QuantumMeasurementStatement(measure=ast.QuantumMeasurement() as measure):
            bits = _convert_operand(node.target) if node.target else None
            return [syntax.Measure(_convert_operand(measure.qubit), bits)]
        case ast.ConstantDeclaration(type=ast.FloatType() | ast.IntType() | ast.UintType()):
            value, is_real = (
                _convert_expression(node.init_expression),
                isinstance(node.type, ast.FloatType),
            )
            return [syntax.Constant(node.identifier.name, value, not is_real)]
        case ast.AliasStatement():
            return [syntax.Alias(node.target.name, _convert_concatenation(node.value))]
        case ast.QuantumGateDefinition():
            names = [tuple(item.name for item in part) for part in (node.arguments, node.qubits)]
            return [syntax.Define(node.name.name, names[0], names[1])]
        case ast.QuantumGate():
            return [_convert_call(node, node.name.name, node.arguments)]
        case ast.QuantumPhase():
            return [_convert_call(node, "gphase", [node.argument])]
        case ast.IODeclaration(io_identifier=ast.IOKeyword.input):
            name = excerpt(node.identifier.name)
            raise QcxError(f"the input {name} is an unbound parameter; put a number in its place")
    raise syntax.make_unsupported_error(
        re.sub(r"(?<=[a-z])(?=[A-Z])", " ", type(node).__name__).lower()
    )


def _convert_call(node: Any, name: str, arguments: list[Any]) -> Statement:
    modifiers = tuple((m.modifier.name, _convert_optional(m.argument)) for m in node.modifiers)
    operands = tuple(map(_convert_operand, node.qubits))
    return syntax.Apply(name, tuple(map(_convert_expression, arguments)), operands, modifiers)


def _convert_concatenation(node: Any) -> tuple[Operand, ...]:
    if isinstance(node, ast.Concatenation):
        return *_convert_concatenation(node.lhs), *_convert_concatenation(node.rhs)
    return (_convert_operand(node),)


def _convert_operand(node: Any) -> Operand:
    indices: list[Any] = []
    while isinstance(node, ast.IndexExpression):  # as an alias has them
        node, indices = node.collection, [node.index, *indices]
    if isinstance(node, ast.IndexedIdentifier):
        node, indices = node.name, node.indices
    if not isinstance(node, ast.Identifier):
        raise QcxError("expected qubits or bits, by the name of their register")
    brackets = tuple(map(_convert_index, indices))
    if len(brackets) == 1 and len(brackets[0]) == 1:
        return node.name, brackets[0][0]
    return node.name, syntax.Selection(brackets) if brackets else None


def _convert_index(index: Any) -> syntax.Range | tuple[Expression, ...]:
    if isinstance(index, ast.DiscreteSet):
        return tuple(map(_convert_expression, index.values))
    if len(index) != 1:
        raise QcxError("a register takes one index; for several, write a set such as q[{0, 2}]")
    if isinstance(index[0], ast.RangeDefinition):
        return syntax.Range(*map(_convert_optional, (index[0].start, index[0].step, index[0].end)))
    return (_convert_expression(index[0]),)


def _convert_optional(node: Any) -> Expression | None:
    return None if node is None else _convert_expression(node)


def _convert_expression(node: Any) -> Expression:
    match node:
        case ast.IntegerLiteral() | ast.FloatLiteral():
            return node.value
        case ast.Identifier():
            return node.name
        case ast.UnaryExpression() if node.op.name == "-":
            return "-", _convert_expression(node.expression)
        case ast.BinaryExpression() if node.op.name in _OPERATORS:
            return node.op.name, _convert_expression(node.lhs), _convert_expression(node.rhs)
        case ast.FunctionCall() if len(node.arguments) == 1:
            return node.name.name, _convert_expression(node.arguments[0])
    raise QcxError("this kind of expression is unsupported; put a number in its place")
