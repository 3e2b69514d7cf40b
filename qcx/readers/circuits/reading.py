"""What a reader of circuits returns."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from qcx.ir.program import Program


class SourceProgram(NamedTuple):
    """A program, with what its source says beside it.

    Attributes:
        is_matrix: Whether the source stands for its matrix, and not for its wires.
        left_out: The kinds of operation that no export will hold, in the plural.
        own_labels: The framework's own label of each qubit, if these are no usable numbers.
        error: That of a stored `Circuit`.
        origin: That of a stored `Circuit`.
    """

    program: Program
    is_matrix: bool
    left_out: Collection[str] = ()
    is_qasm: bool = False
    own_labels: Sequence[Any] = ()
    error: float | None = None
    origin: str = ""
