"""The statements that qcx reads, as both of its parsers give them."""

from typing import Any, NamedTuple, TypeAlias

from qcx.errors import QcxError

# A number, a name, or an operator or function followed by its operands.
Expression: TypeAlias = int | float | str | tuple[Any, ...]
Operand: TypeAlias = tuple[str, Expression | None]  # a register, and perhaps an index


class Apply(NamedTuple):
    name: str
    arguments: tuple[Expression, ...]
    operands: tuple[Operand, ...]
    modifiers: tuple[tuple[str, Expression | None], ...] = ()


class Declare(NamedTuple):
    quantum: bool
    name: str
    size: Expression | None


class Alias(NamedTuple):
    name: str
    qubits: Operand


class Measure(NamedTuple):
    qubits: Operand
    bits: Operand | None


class Constant(NamedTuple):
    name: str
    value: Expression
    whole: bool


class Define(NamedTuple):
    """The head of a gate definition. An opaque gate has no body after it."""

    name: str
    parameters: tuple[str, ...]
    qubits: tuple[str, ...]
    opaque: bool = False


class Include(NamedTuple):
    file: str


class Barrier(NamedTuple):
    operands: tuple[Operand, ...]


Statement: TypeAlias = Apply | Declare | Alias | Measure | Constant | Define | Include | Barrier


def unsupported(kind: str) -> QcxError:
    return QcxError(
        f"unsupported statement ({kind}); qcx reads only straight-line circuits of gates, "
        "so unroll or remove it"
    )
