"""Which sets of one-qubit gates can make every one-qubit unitary exactly."""

from collections.abc import Collection
from itertools import permutations

from qcx.ir.table import GPI, GPI2, PRX, RX, RY, RZ, SX, H, U


def universal_pairs(basis: Collection[int]) -> list[tuple[int, int]]:
    """Return the pairs (rotation, other gate) in `basis` that make every one-qubit unitary."""
    pairs = [*permutations((RZ, RY, RX), 2), (RZ, SX), (RY, SX), (RZ, H), (RX, H)]
    return [pair for pair in pairs if pair[0] in basis and pair[1] in basis]


def is_universal(basis: Collection[int]) -> bool:
    """Return whether the one-qubit gates of `basis` make every one-qubit unitary."""
    return bool(universal_pairs(basis)) or has_phased_gates(basis)


def has_phased_gates(basis: Collection[int]) -> bool:
    """Return whether gates whose axis is a parameter, such as u or prx, make every unitary."""
    return U in basis or PRX in basis or (GPI2 in basis and (GPI in basis or RZ in basis))
