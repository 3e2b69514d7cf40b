"""A circuit before translation: a list of calls, each of a definition on some qubits.

A definition's functions take each parameter as a number or as an array. So all calls of one
definition can be translated, and checked, together.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import Any, TypeAlias

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.errors import QcxError
from qcx.ir.gates import Gate
from qcx.ir.table import ELEMENTARY, GATE_TYPES, NATIVE, SX, gate_matrices
from qcx.linalg.euler import wrapped
from qcx.linalg.mending import mended
from qcx.linalg.qubits import leading
from qcx.linalg.stacks import dagger

Call: TypeAlias = tuple["Definition", Sequence[Any], Any]  # with its qubits and its parameters
WIDEST_BARRIER = 64


@dataclass(frozen=True, eq=False)
class Definition:
    """A gate on the qubits 0 … `qubits` − 1, of which the first is the most significant.

    Attributes:
        steps: From the parameters to the calls that make the gate.
        matrix: From the parameters to the textbook matrix, against which the steps are checked.
        base: The one-qubit gate that the last qubit gets where all others are 1, if that is all.
        code: Its row in the gate table, if it has one.
        holds_matrix: The parameters of a call are its matrix.
        size: The calls with no steps that one call ends in.
        depth: More than that of any definition in its steps.
        undoes: The definition whose inverse this is.
        wraps: The call of which this is the controlled form, and the number of controls.
        has_barrier: It is a barrier, if its depth is 0, or else it holds one.
    """

    qubits: int
    params: int = 0
    steps: Callable[..., Sequence[Call]] | None = None
    matrix: Callable[..., Array] | None = None
    base: "Definition | None" = None
    code: int | None = None
    holds_matrix: bool = False
    size: int = 1
    depth: int = 0
    undoes: "Definition | None" = None
    wraps: "tuple[Definition, Any, int] | None" = None
    has_barrier: bool = False

    @cached_property
    def inverse(self) -> "Definition":
        """For a definition with steps."""
        steps, matrix = self.steps, self.matrix
        assert steps is not None
        return self.undoes or replace(
            self,
            steps=lambda *params: undone(steps(*params)),
            matrix=matrix and (lambda *params: dagger(matrix(*params))),
            base=None,
            wraps=None,
            undoes=self,
        )


def defined(
    qubits: int,
    params: int,
    steps: Callable[..., Sequence[Call]],
    matrix: Callable[..., Array] | None = None,
    base: Definition | None = None,
    parts: Iterable[Definition] | None = None,
) -> Definition:
    """A definition by steps. `parts` are their definitions, if it is unsafe to try them."""
    parts = [call[0] for call in steps(*[1.0] * params)] if parts is None else list(parts)
    size, depth = sum(part.size for part in parts), max((part.depth for part in parts), default=0)
    parted = any(part.has_barrier for part in parts)
    return Definition(
        qubits, params, steps, matrix, base, size=size, depth=depth + 1, has_barrier=parted
    )


def grouped(calls: Sequence[Call], qubits: int) -> Definition:
    """Calls on the qubits 0 … `qubits` − 1 as one gate."""
    return defined(qubits, 0, lambda: calls)


def _table_gate(code: int) -> Definition:
    def matrix(angle: Any = 0.0) -> Array:
        return gate_matrices(code, np.asarray(angle))

    kind = GATE_TYPES[code]
    return Definition(kind.qubits, kind.params, matrix=matrix, code=code)


TABLE = {GATE_TYPES[code].name: _table_gate(code) for code in sorted(ELEMENTARY - NATIVE)}
TABLE |= {"c" + name: replace(TABLE["c" + name], base=TABLE[name]) for name in "xz"}
PHASE = Definition(0, 1, matrix=lambda angle: np.exp(1j * np.asarray(angle))[..., None, None])
SX_INVERSE = replace(
    defined(
        1,
        0,
        lambda: [(TABLE["rx"], (0,), (-np.pi / 2,)), (PHASE, (), (-np.pi / 4,))],
        lambda: dagger(gate_matrices(SX, np.zeros(()))),
    ),
    undoes=TABLE["sx"],
)


@cache
def _barrier(qubits: int) -> Definition:
    return Definition(qubits, steps=list, has_barrier=True)


def barrier(qubits: Sequence[Any]) -> Call:
    """With no qubits it is on all. So is a very wide one, which bounds the memory."""
    kept = qubits if len(qubits) <= WIDEST_BARRIER else ()
    return _barrier(len(kept)), kept, ()


def table_calls(gates: Iterable[Gate]) -> list[Call]:
    return [(TABLE[name], qubits, params) for name, qubits, params in gates]


@cache
def matrix_gate(qubits: int) -> Definition:
    # One qubit becomes three rotations and a phase, which need places of their own.
    return Definition(qubits, holds_matrix=True, size=4 if qubits == 1 else 1, depth=2)


def matrix_call(matrix: Any, qubits: Sequence[int]) -> Call:
    """A unitary, or a rounded one, whose most significant qubit is `qubits[0]`."""
    entries = np.asarray(matrix, complex).reshape(1 << len(qubits), -1)
    if not np.isfinite(entries).all():
        raise QcxError("its matrix has entries that are no finite numbers")
    unitary = mended(entries)
    if not qubits:
        return PHASE, (), (float(np.angle(unitary[0, 0])),)
    return matrix_gate(len(qubits)), qubits, unitary


def inverse(call: Call) -> Call:
    definition, qubits, params = call
    if definition.holds_matrix:
        return definition, qubits, dagger(params)
    if definition.code == SX:
        return SX_INVERSE, qubits, ()
    if definition.steps is None:
        return definition, qubits, tuple(-angle for angle in params)
    return definition.inverse, qubits, params


def undone(calls: Sequence[Call]) -> list[Call]:
    return [inverse(call) for call in reversed(calls)]


def repeated(call: Call, times: int) -> Call:
    """A whole power, by squaring, so that its size is known before any work is done."""
    definition, qubits, params = inverse(call) if times < 0 else call
    whole = partial(grouped, qubits=len(qubits))
    places, factors = range(len(qubits)), []
    power: Call = definition, places, params
    for digit in reversed(f"{abs(times):b}"):
        factors += [power] * (digit == "1")
        power = whole([power, power]), places, ()
    return whole(factors), qubits, ()


def principal_power(call: Call, exponent: float) -> Call:
    """Return any real power of a gate, as a matrix, with its eigenphases taken in (−π, π]."""
    from scipy.linalg import schur

    definition, qubits, params = call
    matrix = product([(definition, range(len(qubits)), params)], len(qubits))
    values, vectors = schur(matrix, output="complex")
    phases = wrapped(np.angle(np.diag(values)))[0]
    return matrix_call(vectors * np.exp(1j * exponent * phases) @ dagger(vectors), qubits)


def product(calls: Iterable[Call], width: int, columns: Array | None = None) -> Array:
    """Return the matrix of calls, or that times `columns`; a stack if the parameters are arrays."""
    start = np.eye(1 << width, dtype=complex) if columns is None else columns
    return _applied(calls, range(width), start)


def _applied(calls: Iterable[Call], places: Sequence[int], matrix: Array) -> Array:
    for definition, qubits, params in calls:
        here = tuple(places[qubit] for qubit in qubits)
        if definition.holds_matrix:
            matrix = _on_qubits(params, here, matrix)
        elif definition.matrix is not None:
            matrix = _on_qubits(definition.matrix(*params), here, matrix)
        else:
            assert definition.steps is not None
            matrix = _applied(definition.steps(*params), here, matrix)
    return matrix


def _on_qubits(gate: Array, qubits: tuple[int, ...], matrix: Array) -> Array:
    size = matrix.shape[-2]
    there, back = leading(qubit_count(size), *qubits)
    moved = gate @ matrix.take(there, -2).reshape(*matrix.shape[:-2], gate.shape[-1], -1)
    return np.asarray(moved.reshape(*moved.shape[:-2], size, -1).take(back, -2))
