"""Choosing among the possible readings of a text, and refusing it if two of them remain."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from qcx.arrays import Array
from qcx.errors import QcxError, notify, silence_notices

MatrixReader = Callable[[], Array]

_TYPED_TOLERANCE = 0.02  # of entries that are typed with two decimals


class FinalRefusalError(QcxError):
    """A refusal that holds for the text as a whole, so that no other reading may replace it."""


def make_ambiguity_error(subject: str, first: str, second: str) -> QcxError:
    """Return the error for a text with two readings, each given with how to write it clearly."""
    return QcxError(f"{subject} has two readings: {first}; or {second}")


def choose_by_shape(readers: Sequence[MatrixReader]) -> Array:
    """Return the first reading that gives a square matrix, or raise the first reading's error.

    Only the shape decides. Unitarity is never asked, since a misread matrix may be unitary too.
    """
    errors = []
    for read in readers:
        try:
            matrix = read()
        except QcxError as error:
            errors.append(error)
            continue
        if matrix.size > 1 or not errors:  # any one cell is a square, and proves nothing
            return matrix
    raise errors[0]


def choose_by_values(subject: str, readers: Mapping[tuple[str, str], MatrixReader]) -> Array:
    """Return the one reading whose values can be a state, an isometry or a block.

    A reading that needs no scaling beats one that does. If the values rule out the plainest
    reading, a notice says which was taken. If they rule out all, the plainest is returned, and
    its norm is refused later.

    Args:
        subject: The part of the text that is in doubt, for messages.
        readers: The readings, the plainest first. Each key is a pair: what the reading takes
            `subject` for, and how to write that beyond doubt.
    """
    found, errors = dict[tuple[str, str], Array](), list[QcxError]()
    for name, read in readers.items():
        try:
            with silence_notices():
                matrix = read()
        except FinalRefusalError:
            raise
        except QcxError as error:
            errors.append(error)
            continue
        if not any(_is_proportional(matrix, other) for other in found.values()):
            found[name] = matrix
    if not found:
        raise errors[0]
    plainest = next(iter(found))
    for is_possible in (_is_bounded, _has_orthogonal_columns):
        if names := [name for name, matrix in found.items() if is_possible(matrix)]:
            if len(names) > 1:
                raise make_ambiguity_error(subject, *(f"{what} ({how})" for what, how in names[:2]))
            if names[0] != plainest:
                notify(
                    f"{subject} has two readings, and the values decide: {names[0][0]}, which "
                    f"gives {_describe_shape(found[names[0]])}. If {plainest[0]}, {plainest[1]}"
                )
            return readers[names[0]]()
    return readers[plainest]()


def _describe_shape(matrix: Array) -> str:
    if 1 in matrix.shape:
        return "one entry" if matrix.size == 1 else f"a vector of {matrix.size} entries"
    return f"a {len(matrix)}×{matrix.shape[1]} matrix"


def _is_bounded(matrix: Array) -> bool:
    """Return whether no row or column has a norm above 1, as in any part of a unitary."""
    return all(np.linalg.norm(matrix, axis=axis).max() <= 1 + _TYPED_TOLERANCE for axis in (0, 1))


def _has_orthogonal_columns(matrix: Array) -> bool:
    """Return whether scaling its columns would make it a state or an isometry."""
    if len(matrix) == 1:
        return matrix.size > 1
    norms = np.linalg.norm(matrix, axis=0)
    if not norms.all() or len(norms) > len(matrix):
        return False
    overlaps = (matrix.conj().T @ matrix) / np.outer(norms, norms)
    return bool(np.abs(overlaps - np.eye(len(norms))).max() <= _TYPED_TOLERANCE)


def _is_proportional(first: Array, second: Array) -> bool:
    sizes = np.linalg.norm(first), np.linalg.norm(second)
    return first.shape == second.shape and np.allclose(first * sizes[1], second * sizes[0])
