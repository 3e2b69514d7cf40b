"""One statement through the reference parser of OpenQASM 3, which takes milliseconds for it."""

import re
from typing import Any

from antlr4 import CommonTokenStream, InputStream
from antlr4.error.ErrorListener import ErrorListener
from openqasm3 import ast, parser

from qcx.errors import QcxError, excerpt
from qcx.readers.circuits.qasm import syntax
from qcx.readers.circuits.qasm.syntax import Expression, Operand, Statement
from qcx.runtime.parallel import fork_safe_lock

_LONGEST_STATEMENT = 5000
_OPERATORS = ("+", "-", "*", "/", "**")
_lock = fork_safe_lock()  # ANTLR's parsers share their tables


class _Raising(ErrorListener):  # type: ignore[misc]
    def syntaxError(self, *_: Any) -> None:
        raise SyntaxError


def reference_statements(text: str) -> list[Statement] | None:
    """What the text amounts to, or None if it is not valid. A gate's head ends with `{`."""
    if len(text.strip()) > _LONGEST_STATEMENT:
        return None
    try:
        with _lock:
            statements = _parsed(text + "}" * text.endswith("{"))
        return [part for statement in statements for part in _statements(statement)] or None
    except RecursionError:
        raise QcxError("an expression nests too deeply; write it as a number") from None


def _parsed(text: str) -> list[Any]:
    """As `openqasm3.parse`, but for the listeners with which that prints to standard error."""
    generated: Any = parser
    lexer = generated.qasm3Lexer(InputStream(text))
    reader = generated.qasm3Parser(CommonTokenStream(lexer))
    for recogniser in (lexer, reader):
        recogniser.removeErrorListeners()
        recogniser.addErrorListener(_Raising())
    try:
        return list(generated.QASMNodeVisitor().visitProgram(reader.program()).statements)
    except (RecursionError, MemoryError):
        raise
    except Exception:  # the visitor raises all sorts
        return []


def _statements(node: Any) -> list[Statement]:
    match node:
        case ast.Include():
            return [syntax.Include(node.filename)]
        case ast.QuantumBarrier():
            return [syntax.Barrier(tuple(map(_operand, node.qubits)))]
        case ast.DelayInstruction():
            return [syntax.Barrier(tuple(map(_operand, node.qubits)), "delays")]
        case (
            ast.ClassicalDeclaration(type=ast.DurationType() | ast.StretchType())
            | ast.ConstantDeclaration(type=ast.DurationType() | ast.StretchType())
        ):
            return [syntax.LeftOut("delays")]
        case ast.Box():
            return [syntax.Box(opens=True)]
        case ast.QubitDeclaration():
            return [syntax.Declare(True, node.qubit.name, _optional(node.size))]
        case ast.ClassicalDeclaration(type=ast.BitType(size=length), init_expression=None):
            return [syntax.Declare(False, node.identifier.name, _optional(length))]
        case ast.ClassicalDeclaration(init_expression=ast.QuantumMeasurement() as measure):
            name, size = node.identifier.name, _optional(getattr(node.type, "size", None))
            return [
                syntax.Declare(False, name, size),
                syntax.Measure(_operand(measure.qubit), (name, None)),
            ]
        case ast.QuantumMeasurementStatement(measure=ast.QuantumMeasurement() as measure):
            bits = _operand(node.target) if node.target else None
            return [syntax.Measure(_operand(measure.qubit), bits)]
        case ast.ConstantDeclaration(type=ast.FloatType() | ast.IntType() | ast.UintType()):
            value, is_real = _expression(node.init_expression), isinstance(node.type, ast.FloatType)
            return [syntax.Constant(node.identifier.name, value, not is_real)]
        case ast.AliasStatement():
            return [syntax.Alias(node.target.name, _parts(node.value))]
        case ast.QuantumGateDefinition():
            names = [tuple(item.name for item in part) for part in (node.arguments, node.qubits)]
            return [syntax.Define(node.name.name, names[0], names[1])]
        case ast.QuantumGate():
            return [_apply(node, node.name.name, node.arguments)]
        case ast.QuantumPhase():
            return [_apply(node, "gphase", [node.argument])]
        case ast.IODeclaration(io_identifier=ast.IOKeyword.input):
            name = excerpt(node.identifier.name)
            raise QcxError(f"the input {name} is an unbound parameter; put a number in its place")
    raise syntax.unsupported(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", type(node).__name__).lower())


def _apply(node: Any, name: str, arguments: list[Any]) -> Statement:
    modifiers = tuple((m.modifier.name, _optional(m.argument)) for m in node.modifiers)
    operands = tuple(map(_operand, node.qubits))
    return syntax.Apply(name, tuple(map(_expression, arguments)), operands, modifiers)


def _parts(node: Any) -> tuple[Operand, ...]:
    if isinstance(node, ast.Concatenation):
        return *_parts(node.lhs), *_parts(node.rhs)
    return (_operand(node),)


def _operand(node: Any) -> Operand:
    indices: list[Any] = []
    while isinstance(node, ast.IndexExpression):  # as an alias has them
        node, indices = node.collection, [node.index, *indices]
    if isinstance(node, ast.IndexedIdentifier):
        node, indices = node.name, node.indices
    if not isinstance(node, ast.Identifier):
        raise QcxError("expected qubits or bits, by the name of their register")
    brackets = tuple(map(_bracket, indices))
    if len(brackets) == 1 and len(brackets[0]) == 1:
        return node.name, brackets[0][0]
    return node.name, syntax.Selection(brackets) if brackets else None


def _bracket(index: Any) -> syntax.Range | tuple[Expression, ...]:
    if isinstance(index, ast.DiscreteSet):
        return tuple(map(_expression, index.values))
    if len(index) != 1:
        raise QcxError("a register takes one index; for several, write a set such as q[{0, 2}]")
    if isinstance(index[0], ast.RangeDefinition):
        return syntax.Range(*map(_optional, (index[0].start, index[0].step, index[0].end)))
    return (_expression(index[0]),)


def _optional(node: Any) -> Expression | None:
    return None if node is None else _expression(node)


def _expression(node: Any) -> Expression:
    match node:
        case ast.IntegerLiteral() | ast.FloatLiteral():
            return node.value
        case ast.Identifier():
            return node.name
        case ast.UnaryExpression() if node.op.name == "-":
            return "-", _expression(node.expression)
        case ast.BinaryExpression() if node.op.name in _OPERATORS:
            return node.op.name, _expression(node.lhs), _expression(node.rhs)
        case ast.FunctionCall() if len(node.arguments) == 1:
            return node.name.name, _expression(node.arguments[0])
    raise QcxError("this kind of expression is unsupported; put a number in its place")
