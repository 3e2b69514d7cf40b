"""How a circuit was found, as typed data. `Circuit.origin` is its text for people."""

from enum import StrEnum
from typing import TypeAlias

_STRUCTURES_SHOWN = 4


class Method(StrEnum):
    """A method of synthesis, or a structure that a rule has recognised."""

    ZXZ = "zxz"
    CSD = "csd"
    SCHMIDT = "Schmidt form"
    SVD = "singular values"
    SEARCH = "numerical search"
    UNWINDING = "unwinding"
    LAYERS = "layers"
    REVERSIBLE_NETWORK = "reversible network"
    TWO_QUBIT_GATE = "two-qubit gate"
    BLOCK_DIAGONAL = "block-diagonal"
    CLIFFORD = "Clifford"
    CONSERVED_PARITIES = "conserved parities"
    CONTROLLED_GATE = "controlled gate"
    CONTROLLED_PHASES = "controlled phases"
    CONTROLS = "controls"
    DIAGONAL = "diagonal"
    EQUAL_MAGNITUDES = "equal magnitudes"
    FREE_FERMIONS = "free fermions"
    GLOBAL_PHASE = "global phase"
    GROVER_STEP = "Grover step"
    HERMITIAN = "Hermitian"
    IDLE_QUBITS = "idle qubits"
    LOW_RANK = "low rank"
    MULTIPLEXED_GATE = "multiplexed gate"
    LOCAL_EQUIVALENCE = "one-qubit gates at the ends"
    PAULI_ROTATIONS = "Pauli rotations"
    PERMUTATION = "permutation"
    PRODUCT_STATE = "product state"
    QUBIT_SWAPS = "qubit swaps"
    SCALED_UNITARY = "scaled unitary"
    SHALLOW_CIRCUIT = "shallow circuit"
    SPARSE_STATE = "sparse state"
    TENSOR_PRODUCT = "tensor product"
    OWN_GATES = "the circuit's own gates"
    WALK_STEP = "walk step"
    PERMUTED_BLOCKS = "permuted blocks"


Origin: TypeAlias = tuple[Method, ...]  # the outermost first

# These take any target, so naming them says nothing about a circuit that a search has changed.
_GENERAL = {Method.ZXZ, Method.CSD, Method.SCHMIDT, Method.SVD}


def mark_as_searched(origin: Origin) -> Origin:
    """Return the origin of what a numerical search makes of a circuit with this origin."""
    return *(method for method in origin if method not in {*_GENERAL, Method.SEARCH}), Method.SEARCH


def describe(origin: Origin) -> str:
    """Return a few words on an origin: its first structures, and whether it was searched."""
    shown = [method for method in dict.fromkeys(origin) if method != Method.SEARCH]
    return ", ".join(shown[:_STRUCTURES_SHOWN] + [Method.SEARCH] * (Method.SEARCH in origin))
