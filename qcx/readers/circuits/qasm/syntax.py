"""The statements that qcx reads, as both of its parsers give them."""

from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from qcx.arrays import Array
from qcx.errors import QcxError

# A number, a name, or an operator or function followed by its operands.
Expression: TypeAlias = int | float | str | tuple[Any, ...]


class Range(NamedTuple):
    """A range `start:step:end` of indices, which includes its end."""

    start: Expression | None
    step: Expression | None
    end: Expression | None


@dataclass(frozen=True)
class Selection:
    """The brackets after a register, each of which holds a range or a set of indices."""

    brackets: tuple[Range | tuple[Expression, ...], ...]


Operand: TypeAlias = tuple[str, Expression | Selection | None]  # a register, and perhaps a part


class Apply(NamedTuple):
    """A call of a gate, under modifiers such as `ctrl(2) @`, the outermost first."""

    name: str
    arguments: tuple[Expression, ...]
    operands: tuple[Operand, ...]
    modifiers: tuple[tuple[str, Expression | None], ...] = ()


class Declare(NamedTuple):
    """The declaration of a quantum or classical register. A single qubit or bit has no size."""

    quantum: bool
    name: str
    size: Expression | None


class Alias(NamedTuple):
    """A `let` statement, which names the qubits or bits of its parts, one after another."""

    name: str
    parts: tuple[Operand, ...]


class Measure(NamedTuple):
    """A measurement, whose `bits` are None if the outcome is not stored."""

    qubits: Operand
    bits: Operand | None


class Constant(NamedTuple):
    """The declaration of a constant, which is an integer if `whole` is true."""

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
    """An `include` of a file of gates."""

    file: str


class BarrierStatement(NamedTuple):
    """A barrier, or a delay, whose `kind` is "delays". No gate may move across either."""

    operands: tuple[Operand, ...]
    kind: str = "barriers"


class UnitaryPragma(NamedTuple):
    """A gate given by its matrix, whose most significant qubit is the first operand."""

    matrix: Array
    operands: tuple[Operand, ...]


class Box(NamedTuple):
    """The start of a box, or a closing brace."""

    opens: bool


class LeftOut(NamedTuple):
    """A statement that changes no gate and is left out. `kind` is its plural, for the notice."""

    kind: str


Statement: TypeAlias = (
    Apply
    | Declare
    | Alias
    | Measure
    | Constant
    | Define
    | Include
    | BarrierStatement
    | UnitaryPragma
    | Box
    | LeftOut
)


def make_unsupported_error(kind: str) -> QcxError:
    """Return the error for a kind of statement that a straight-line circuit cannot hold."""
    return QcxError(
        f"unsupported statement ({kind}); qcx reads only straight-line circuits of gates, "
        "so unroll or remove it"
    )
