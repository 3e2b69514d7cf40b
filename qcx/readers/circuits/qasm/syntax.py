"""The statements that qcx reads, as both of its parsers give them."""

from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from qcx.arrays import Array
from qcx.errors import QcxError

# A number, a name, or an operator or function followed by its operands.
Expression: TypeAlias = int | float | str | tuple[Any, ...]


class Range(NamedTuple):
    """`start:step:end`, which includes its end."""

    start: Expression | None
    step: Expression | None
    end: Expression | None


@dataclass(frozen=True)
class Selection:
    """The brackets after a register, each of which holds a range or a set of indices."""

    brackets: tuple[Range | tuple[Expression, ...], ...]


Operand: TypeAlias = tuple[str, Expression | Selection | None]  # a register, and perhaps a part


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
    """A name for qubits, or for bits: those of the parts, one after another."""

    name: str
    parts: tuple[Operand, ...]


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
    """Nothing moves across a delay either, whose `kind` is "delays"."""

    operands: tuple[Operand, ...]
    kind: str = "barriers"


class Unitary(NamedTuple):
    """The first operand is the most significant qubit of the matrix."""

    matrix: Array
    operands: tuple[Operand, ...]


class Box(NamedTuple):
    """The start of a box, or a closing brace."""

    opens: bool


class LeftOut(NamedTuple):
    """A statement that changes no gate. `kind` is its plural, for the notice."""

    kind: str


Statement: TypeAlias = (
    Apply
    | Declare
    | Alias
    | Measure
    | Constant
    | Define
    | Include
    | Barrier
    | Unitary
    | Box
    | LeftOut
)


def unsupported(kind: str) -> QcxError:
    return QcxError(
        f"unsupported statement ({kind}); qcx reads only straight-line circuits of gates, "
        "so unroll or remove it"
    )
