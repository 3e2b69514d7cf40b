"""The shapes that a reader may return. They are checked before the entries are read."""

import math
from dataclasses import dataclass
from typing import Literal

from qcx.arrays import qubit_count
from qcx.errors import QcxError
from qcx.runtime.limits import check_entries, check_size

ShapeKind = Literal["square", "columns", "block", "any"]


@dataclass(frozen=True)
class Shapes:
    """The shapes and sizes of input that a caller accepts.

    Attributes:
        max_qubits: The limit on the side of a square, on a block with its ancilla, or on all
            entries of a state or an isometry together.
        kind: "square" for a unitary, "columns" for a state or an isometry, "block" for a matrix
            to block-encode, or "any".
    """

    max_qubits: int
    kind: ShapeKind = "square"

    @property
    def square(self) -> bool:
        """Whether only a square matrix is accepted."""
        return self.kind == "square"

    @property
    def vectors(self) -> bool:
        """Whether a flat list of entries is accepted."""
        return self.kind in ("columns", "any")

    def check_side(self, size: int) -> None:
        """Refuse a side of this length, or a vector of as many entries, if it is over the limit."""
        if self.kind == "columns":
            check_entries(qubit_count(size), self.max_qubits)
        elif self.kind == "any":
            check_size(math.isqrt(size), self.max_qubits)
        else:
            check_size(size, self.max_qubits, ancillas=int(self.kind == "block"))

    def check(self, shape: tuple[int, ...]) -> None:
        """Refuse a shape that is empty, of the wrong kind, or over the limit."""
        if 0 in shape:
            wanted = "a square matrix" if self.square else "one"
            raise QcxError(f"the matrix is empty; give {wanted} with at least one entry")
        is_flat = len(shape) == 1 or (
            self.square and len(shape) == 2 and min(shape) == 1 < max(shape)
        )
        if is_flat and not self.vectors:
            raise QcxError(
                f"the input is not square but a flat list of {max(shape)} entries, whose row order "
                "is unknown; give it one row a line, or reshape it. For a state, use qcx.prepare"
            )
        if len(shape) != 2 and not is_flat:
            wanted = "a square matrix has two" if self.square else "a matrix has two, a vector one"
            raise QcxError(f"the input has {len(shape)} dimensions, {shape}; {wanted}")
        if self.square and shape[0] != shape[1]:
            rows, columns = shape
            remedy = _suggest_remedy(rows, columns)
            raise QcxError(f"the matrix is not square: {rows} rows, {columns} columns; {remedy}")
        self.check_side(1 << sum(map(qubit_count, shape)) if self.vectors else max(shape))


def _suggest_remedy(rows: int, columns: int) -> str:
    advice = "look for a missing row or an extra column"
    if columns == 2 * rows:
        return advice + ", or write real and imaginary parts as one entry, such as 0.6+0.8i"
    return advice + ". For an isometry, use qcx.prepare" * (rows > columns)
