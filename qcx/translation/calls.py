"""A circuit before translation: a list of calls, each of a gate's definition on some qubits.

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
from qcx.linalg.euler import wrap_angles
from qcx.linalg.qubits import order_qubits_first
from qcx.linalg.repair import repair_unitary
from qcx.linalg.stacks import dagger

Call: TypeAlias = tuple["Definition", Sequence[Any], Any]  # a gate, its qubits, its parameters
WIDEST_BARRIER = 64


@dataclass(frozen=True, eq=False)
class Definition:
    """A gate on the qubits 0 … `qubits` − 1, of which the first is the most significant.

    Attributes:
        qubits: The number of qubits.
        params: The number of parameters.
        decompose: A function from the parameters to the calls that make up the gate.
        matrix: A function from the parameters to the textbook matrix, against which the
            decomposition is checked.
        base: For a controlled one-qubit gate, the gate that the last qubit gets.
        code: The gate's row in the gate table, if it has one.
        holds_matrix: Whether a call has a matrix in place of parameters.
        size: The number of elementary calls that one call expands to.
        depth: The nesting depth, which exceeds that of each definition in the decomposition.
        inverse_of: The definition whose inverse this is.
        controlled_from: For a gate that was built by adding controls: the gate without them, its
            parameters, and the number of controls.
        has_barrier: Whether the gate is a barrier, at depth 0, or else contains one.
    """

    qubits: int
    params: int = 0
    decompose: Callable[..., Sequence[Call]] | None = None
    matrix: Callable[..., Array] | None = None
    base: "Definition | None" = None
    code: int | None = None
    holds_matrix: bool = False
    size: int = 1
    depth: int = 0
    inverse_of: "Definition | None" = None
    controlled_from: "tuple[Definition, Any, int] | None" = None
    has_barrier: bool = False

    @cached_property
    def adjoint(self) -> "Definition":
        """The definition of the inverse gate. Only a gate with a decomposition has one."""
        decompose, matrix = self.decompose, self.matrix
        assert decompose is not None
        return self.inverse_of or replace(
            self,
            decompose=lambda *params: invert_calls(decompose(*params)),
            matrix=matrix and (lambda *params: dagger(matrix(*params))),
            base=None,
            controlled_from=None,
            inverse_of=self,
        )


def define_gate(
    qubits: int,
    params: int,
    decompose: Callable[..., Sequence[Call]],
    matrix: Callable[..., Array] | None = None,
    base: Definition | None = None,
    parts: Iterable[Definition] | None = None,
) -> Definition:
    """Return the definition of a gate by its decomposition.

    To learn the gate's size, `decompose` is called with every parameter at 1. Where that might
    fail, pass the definitions that it calls as `parts`.
    """
    parts = [call[0] for call in decompose(*[1.0] * params)] if parts is None else list(parts)
    size, depth = sum(part.size for part in parts), max((part.depth for part in parts), default=0)
    has_barrier = any(part.has_barrier for part in parts)
    return Definition(
        qubits, params, decompose, matrix, base, size=size, depth=depth + 1, has_barrier=has_barrier
    )


def group_calls(calls: Sequence[Call], qubits: int) -> Definition:
    """Return the definition of one gate made of calls on the qubits 0 … `qubits` − 1."""
    return define_gate(qubits, 0, lambda: calls)


def _define_table_gate(code: int) -> Definition:
    def matrix(angle: Any = 0.0) -> Array:
        return gate_matrices(code, np.asarray(angle))

    kind = GATE_TYPES[code]
    return Definition(kind.qubits, kind.params, matrix=matrix, code=code)


TABLE = {GATE_TYPES[code].name: _define_table_gate(code) for code in sorted(ELEMENTARY - NATIVE)}
TABLE |= {"c" + name: replace(TABLE["c" + name], base=TABLE[name]) for name in "xz"}
PHASE = Definition(0, 1, matrix=lambda angle: np.exp(1j * np.asarray(angle))[..., None, None])
SX_INVERSE = replace(
    define_gate(
        1,
        0,
        lambda: [(TABLE["rx"], (0,), (-np.pi / 2,)), (PHASE, (), (-np.pi / 4,))],
        lambda: dagger(gate_matrices(SX, np.zeros(()))),
    ),
    inverse_of=TABLE["sx"],
)


@cache
def _define_barrier(qubits: int) -> Definition:
    return Definition(qubits, decompose=list, has_barrier=True)


def barrier(qubits: Sequence[Any]) -> Call:
    """Return the call of a barrier. One with no qubits stands for a barrier on all.

    A barrier wider than `WIDEST_BARRIER` becomes one on all qubits too, which bounds the memory.
    """
    kept = qubits if len(qubits) <= WIDEST_BARRIER else ()
    return _define_barrier(len(kept)), kept, ()


def convert_to_calls(gates: Iterable[Gate]) -> list[Call]:
    """Return gates of the gate table as calls."""
    return [(TABLE[name], qubits, params) for name, qubits, params in gates]


@cache
def define_matrix_gate(qubits: int) -> Definition:
    """Return the definition that all gates given by a matrix on this many qubits share."""
    # One qubit becomes three rotations and a phase, each with a position in the output.
    return Definition(qubits, holds_matrix=True, size=4 if qubits == 1 else 1, depth=2)


def make_matrix_call(matrix: Any, qubits: Sequence[int]) -> Call:
    """Return the call of a unitary, whose most significant qubit is `qubits[0]`.

    A rounded matrix is replaced by the nearest unitary.
    """
    entries = np.asarray(matrix, complex).reshape(1 << len(qubits), -1)
    if not np.isfinite(entries).all():
        raise QcxError("its matrix has entries that are no finite numbers")
    unitary = repair_unitary(entries)
    if not qubits:
        return PHASE, (), (float(np.angle(unitary[0, 0])),)
    return define_matrix_gate(len(qubits)), qubits, unitary


def invert_call(call: Call) -> Call:
    """Return the call that inverse_of a call."""
    definition, qubits, params = call
    if definition.holds_matrix:
        return definition, qubits, dagger(params)
    if definition.code == SX:
        return SX_INVERSE, qubits, ()
    if definition.decompose is None:
        return definition, qubits, tuple(-angle for angle in params)
    return definition.adjoint, qubits, params


def invert_calls(calls: Sequence[Call]) -> list[Call]:
    """Return the calls that undo a sequence of calls."""
    return [invert_call(call) for call in reversed(calls)]


def repeat_call(call: Call, times: int) -> Call:
    """Return a whole power of a call, which may be negative.

    It is built by repeated squaring, so its size is known before any gate is expanded.
    """
    definition, qubits, params = invert_call(call) if times < 0 else call
    whole = partial(group_calls, qubits=len(qubits))
    places, factors = range(len(qubits)), []
    power: Call = definition, places, params
    for digit in reversed(f"{abs(times):b}"):
        factors += [power] * (digit == "1")
        power = whole([power, power]), places, ()
    return whole(factors), qubits, ()


def raise_to_power(call: Call, exponent: float) -> Call:
    """Return any real power of a gate, as a matrix, with its eigenphases taken in (−π, π]."""
    from scipy.linalg import schur

    definition, qubits, params = call
    matrix = multiply_calls([(definition, range(len(qubits)), params)], len(qubits))
    values, vectors = schur(matrix, output="complex")
    phases = wrap_angles(np.angle(np.diag(values)))[0]
    return make_matrix_call(vectors * np.exp(1j * exponent * phases) @ dagger(vectors), qubits)


def multiply_calls(calls: Iterable[Call], width: int, columns: Array | None = None) -> Array:
    """Return the matrix of calls on `width` qubits, or that matrix times `columns`.

    If the parameters are arrays, the result is a stack of matrices.
    """
    start = np.eye(1 << width, dtype=complex) if columns is None else columns
    return _apply_calls(calls, range(width), start)


def _apply_calls(calls: Iterable[Call], places: Sequence[int], matrix: Array) -> Array:
    """Multiply `matrix` from the left by calls whose qubit k stands for `places[k]`."""
    for definition, qubits, params in calls:
        here = tuple(places[qubit] for qubit in qubits)
        if definition.holds_matrix:
            matrix = _apply_gate(params, here, matrix)
        elif definition.matrix is not None:
            matrix = _apply_gate(definition.matrix(*params), here, matrix)
        else:
            assert definition.decompose is not None
            matrix = _apply_calls(definition.decompose(*params), here, matrix)
    return matrix


def _apply_gate(gate: Array, qubits: tuple[int, ...], matrix: Array) -> Array:
    """Multiply `matrix` from the left by a gate's matrix on `qubits`. Either may be a stack."""
    size = matrix.shape[-2]
    there, back = order_qubits_first(qubit_count(size), *qubits)
    moved = gate @ matrix.take(there, -2).reshape(*matrix.shape[:-2], gate.shape[-1], -1)
    return np.asarray(moved.reshape(*moved.shape[:-2], size, -1).take(back, -2))
