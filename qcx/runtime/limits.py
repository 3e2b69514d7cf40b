"""The limits on input, which keep a wrong file from taking all the memory or time."""

from numbers import Integral

from qcx.arrays import qubit_count
from qcx.errors import QcxError

MAX_QUBITS = 13
MAX_STATE_QUBITS = 22
MAX_TEXT_BYTES = 1 << 30
MAX_NESTING = 32
MAX_ENTRY_LENGTH = 1000
MAX_GATES = 50_000_000  # of a converted circuit

_BYTES_PER_ENTRY = 114  # peak memory of a dense compilation, measured at 12 qubits


class TooLargeError(QcxError):
    """The input is over a limit, so no other way of reading it is worth trying."""


def check_max_qubits(max_qubits: object) -> None:
    """Refuse a `max_qubits` argument that is not a whole number from 1 to 32."""
    if not isinstance(max_qubits, (int, Integral)) or not 1 <= int(max_qubits) <= 32:
        raise QcxError(f"max_qubits must be a whole number from 1 to 32, not {max_qubits!r}")


def check_size(size: int, max_qubits: int, ancillas: int = 0) -> None:
    """Refuse a matrix of side `size` if, with its ancillas, it needs over `max_qubits` qubits."""
    qubits = qubit_count(size) + ancillas
    if qubits > max_qubits:
        raise TooLargeError(
            f"a matrix of size {size} needs {qubits} qubits and about {estimate_memory(qubits)} of "
            f"memory, and the limit is {max_qubits} qubits; {_explain_raising(qubits)}"
        )


def check_entries(qubits: int, max_qubits: int) -> None:
    """Refuse a state of over `max_qubits` qubits, or an isometry with as many entries."""
    if qubits > max_qubits:
        raise TooLargeError(
            f"the input has the entries of a state on {qubits} qubits, and the limit is "
            f"{max_qubits} qubits; {_explain_raising(qubits)}"
        )


def _explain_raising(qubits: int) -> str:
    return f"raise it with --max-qubits {qubits} (max_qubits={qubits} in Python)"


def estimate_memory(qubits: int) -> str:
    """Return the peak memory of compiling a dense unitary, as text such as "1.78 GiB"."""
    amount = _BYTES_PER_ENTRY * 4.0 ** min(qubits, 200) / 1024
    for unit in ("KiB", "MiB", "GiB", "TiB"):
        if amount < 1000:
            return f"{amount:.3g} {unit}"
        amount /= 1024
    return f"{amount:.3g} PiB"
