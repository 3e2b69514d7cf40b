"""What a reader of circuits gives."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from qcx.api.circuit import Circuit
from qcx.ir.gates import Barrier


class Reading(NamedTuple):
    """A circuit, whether its source says that it stands for a matrix, and what was left out."""

    circuit: Circuit
    is_matrix: bool
    left_out: Collection[str] = ()
    is_qasm: bool = False
    barriers: Sequence[Barrier] = ()
    labels: Sequence[Any] = ()  # the framework's own, for each qubit
