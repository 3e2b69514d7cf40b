"""What a circuit must do. A unitary, a state, an isometry and a block differ only in shape."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array, qubit_count

_WIDEST_KEPT = 5


@dataclass(frozen=True, eq=False)
class Target:
    """The top-left corner `entries` of a unitary on `width` qubits, whose other entries are free.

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
        """Return the target of a unitary with these first columns, or with all of them."""
        return Target(columns, qubit_count(len(columns)))

    @property
    def has_all_rows(self) -> bool:
        """Whether it is a unitary, a state or an isometry, and so no block."""
        return len(self.entries) == 1 << self.width

    @property
    def is_unitary(self) -> bool:
        """Whether every entry is fixed."""
        return bool(self.entries.shape[1] == 1 << self.width)

    @property
    def input_width(self) -> int:
        """The number of qubits that carry the input. They are the last; the others start in |0⟩."""
        return qubit_count(self.entries.shape[1]) if self.inputs is None else self.width

    def input_columns(self) -> Array:
        """Return the states on which the unitary must give the columns of `entries`."""
        if self.inputs is not None:
            return self.inputs
        shape = 1 << self.width, self.entries.shape[1]
        return (
            _small_identity(*shape) if self.width <= _WIDEST_KEPT else np.eye(*shape, dtype=complex)
        )


class Input(NamedTuple):
    """An exact target, and the entries that the user has `given` for it, which may be rounded.

    Either may be the caller's own array.
    """

    target: Target
    given: Array


@cache
def _small_identity(rows: int, columns: int) -> Array:
    identity = np.eye(rows, columns, dtype=complex)
    identity.setflags(write=False)
    return identity
