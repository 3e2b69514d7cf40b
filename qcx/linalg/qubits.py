"""Matrices and vectors seen as tensors of qubits, the first being the most significant."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from qcx.arrays import Array, qubit_count


def index_order(qubits: Sequence[int]) -> Array:
    """Return the original index of each basis state, once the qubits are put in this order."""
    return np.arange(1 << len(qubits)).reshape([2] * len(qubits)).transpose(qubits).ravel()


@lru_cache(maxsize=1024)
def order_qubits_first(width: int, *qubits: int) -> tuple[Array, Array]:
    """Return the order of rows that brings these qubits to the front, and its inverse."""
    order = index_order([*qubits, *(qubit for qubit in range(width) if qubit not in qubits)])
    return order, np.argsort(order)


def reorder_qubits(matrix: Array, outputs: Sequence[int], inputs: Sequence[int]) -> Array:
    """Return the matrix with the qubits of its rows and of its columns in these orders."""
    if list(outputs) == list(inputs) == sorted(inputs):
        return matrix
    return matrix.take(index_order(outputs), axis=0).take(index_order(inputs), axis=1)


def split_rows(columns: Array, qubits: Sequence[int]) -> Array:
    """Reshape columns to have one row for each basis state of these qubits.

    The other qubits become the most significant part of the column index.
    """
    tensor = columns.reshape(*[2] * qubit_count(len(columns)), -1)
    return np.moveaxis(tensor, qubits, range(len(qubits))).reshape(1 << len(qubits), -1)


def apply_to_qubit(gate: Array, qubit: int, vectors: Array) -> Array:
    """Apply a 2×2 gate, or each of a stack of them, to one qubit of each column."""
    result = gate[..., None, :, :] @ vectors.reshape(1 << qubit, 2, -1)
    return np.asarray(result).reshape(*gate.shape[:-2], *vectors.shape)


def prepend_on_qubit(matrix: Array, gate: Array, qubit: int) -> Array:
    """Return the matrix multiplied from the right by a 2×2 gate on one qubit."""
    return np.ascontiguousarray(apply_to_qubit(gate.T, qubit, matrix.T).T)


def other_qubits(matrix: Array, qubits: Sequence[int]) -> list[int]:
    """Return the matrix's qubits that are not among these."""
    return [qubit for qubit in range(qubit_count(len(matrix))) if qubit not in qubits]


def diagonal_blocks(matrix: Array, count: int) -> Array:
    """Return a writable view of the `count` blocks on the diagonal."""
    size = len(matrix) // count
    view: Array = np.einsum("aiaj->aij", matrix.reshape(count, size, count, size))
    return view


def block_diagonal(blocks: Array) -> Array:
    """Return the matrix with these blocks on its diagonal."""
    size = len(blocks) * blocks.shape[-1]
    matrix = np.zeros((size, size), blocks.dtype)
    diagonal_blocks(matrix, len(blocks))[...] = blocks
    return matrix
