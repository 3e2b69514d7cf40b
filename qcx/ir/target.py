"""What a circuit must do. A unitary, a state, an isometry and a block differ only in shape."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from qcx.arrays import Array, qubit_count

_WIDEST_KEPT = 5


@dataclass(frozen=True, eq=False)
class Target:
    """`entries` are the top-left corner of a unitary on `width` qubits; all others are free.

    Attributes:
        tolerance: The spectral distance that is allowed. At 0 the entries must hold to rounding.
        inputs: Orthonormal columns that the unitary is applied to, in place of the first states.
    """

    entries: Array
    width: int
    tolerance: float = 0.0
    inputs: Array | None = None

    @staticmethod
    def of(columns: Array) -> "Target":
        """The first columns of a unitary, or all of them."""
        return Target(columns, qubit_count(len(columns)))

    @property
    def has_all_rows(self) -> bool:
        return len(self.entries) == 1 << self.width

    @property
    def is_unitary(self) -> bool:
        return bool(self.entries.shape[1] == 1 << self.width)

    @property
    def input_width(self) -> int:
        """The last qubits carry the input, and the others start in |0⟩."""
        return qubit_count(self.entries.shape[1]) if self.inputs is None else self.width

    def input_columns(self) -> Array:
        if self.inputs is not None:
            return self.inputs
        shape = 1 << self.width, self.entries.shape[1]
        return (
            _small_identity(*shape) if self.width <= _WIDEST_KEPT else np.eye(*shape, dtype=complex)
        )


@cache
def _small_identity(rows: int, columns: int) -> Array:
    identity = np.eye(rows, columns, dtype=complex)
    identity.setflags(write=False)
    return identity
