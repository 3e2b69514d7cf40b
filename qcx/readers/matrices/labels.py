"""Refusing sparse input, in which labels such as |11>, 11 or (0, 1) say where each entry belongs.

qcx reads only whole arrays. Many such labels would pass for numbers, and so be read as entries.
"""

import re
from collections.abc import Sequence

from qcx.errors import QcxError, excerpt
from qcx.readers.matrices.ambiguity import FinalRefusalError
from qcx.readers.matrices.cells import BIT_STRING, PAIR, TableRow, parse_row, split_at_spaces
from qcx.readers.source import make_line_error

KET = re.compile(r"(?:\|\s*|0b(?=[01]+$)|'|(?=[0-9]+[:)]$))([0-9][0-9 ,]{0,60})[>⟩〉')]?:?")
# One stored entry, as SciPy, MATLAB and Octave print a sparse matrix.
_SPARSE_ENTRY = re.compile(r"\s*+(\([0-9]++, *+[0-9]*+\))\s++(?:->)?+(.*)")
_STATE_AS_KEY = re.compile(r"""\{\s*+["']?(\|?[0-9]{1,60}+[>⟩〉]?)["']?\s*+:""")


def check_kets(labels: Sequence[str], line: int) -> None:
    """Refuse labels such as |00> and |11> unless they list the basis states in order."""
    kets = [KET.fullmatch(label) for label in labels]
    digits = [re.sub("[ ,]", "", ket[1]) for ket in kets if ket]
    if len(digits) < max(len(labels), 1):
        return
    is_binary = set("".join(digits)) <= {"0", "1"} and len(set(map(len, digits))) == 1
    numbers = [int(own, 2 if is_binary else 10) for own in digits]
    is_short = is_binary and 2 * len(numbers) <= 1 << len(digits[0])
    first = int(numbers[0] == 1 and not is_binary)
    if is_short or numbers != [*range(first, first + len(numbers))]:
        raise _make_basis_error(labels, line)


def check_bit_strings(body: Sequence[TableRow]) -> None:
    """Refuse a first column or row of bit strings such as 00 and 11, which is no header or index.

    Bit strings without a leading zero may be tens and elevens, so they count as labels only
    beside entries that are small enough to be amplitudes.
    """
    if not body[0].texts or len(body[0].values) < 2:
        return
    in_column = [row.texts.get(0, "") for row in body], (row.values[1:] for row in body)
    in_row = [*body[0].texts.values()], (row.values for row in body[1:])
    for labels, entries in (in_column, in_row) if len(body) > 1 else (in_column,):
        is_uniform = all(map(BIT_STRING.fullmatch, labels)) and len(set(map(len, labels))) == 1
        if not is_uniform or len(set(labels)) < len(labels):
            continue
        has_leading_zero = any(label.startswith("0") for label in labels)
        if len(labels) == 1:  # a lone row may as well be a vector that starts with 10
            is_labelled = has_leading_zero and len(body[0].values) == 2
        else:
            is_labelled = has_leading_zero or all(abs(part).max(initial=0) <= 1 for part in entries)
        if is_labelled:
            raise _make_basis_error(labels, body[0].line)


def check_sparse_print(lines: Sequence[tuple[int, str]]) -> None:
    """Refuse the print of a sparse matrix, in which each line is a position and then its entry.

    Two such lines may also be a matrix of complex pairs, as `(0, 1) 0` over `(0, 0) 1` is. But a
    unitary of that form holds a zero, which a sparse matrix does not store.
    """
    positions, has_zero = list[str](), False
    for _, text in reversed(lines):  # titles stand above
        match = _SPARSE_ENTRY.fullmatch(text)
        if match is None or PAIR.fullmatch(match[2].strip()):
            break
        entry = parse_row(0, split_at_spaces(match[2]))
        if entry.faults or len(entry.values) != 1:
            break
        positions.append(match[1])
        has_zero |= not entry.values[0]
    count = len(positions)
    if not count or len(set(positions)) < count or (has_zero and count <= 2):
        return
    if count < len(lines) and not parse_row(0, split_at_spaces(lines[-count - 1][1])).faults:
        return  # the line above is a row of entries, and no title
    raise make_line_error(
        lines[-count][0],
        f"labels such as {excerpt(positions[-1])} are the positions in the print of a sparse "
        "matrix, which qcx does not read; save it with scipy.sparse.save_npz or "
        "scipy.io.mmwrite, or write out all entries. If they are complex entries, write a+bi",
    )


def check_state_keys(text: str) -> None:
    """Refuse a mapping from basis states to amplitudes, in JSON or as Python prints it."""
    if match := _STATE_AS_KEY.search(text):
        raise QcxError(
            f"labels such as {excerpt(match[1])} name single entries, and qcx reads only whole "
            "lists; give the entries of all basis states in order, with 0 for each that is "
            "missing, as in [0.6, 0, 0, 0.8]"
        )


def _make_basis_error(labels: Sequence[str], line: int) -> QcxError:
    first, last = excerpt(labels[0]), excerpt(labels[-1])
    subject = f"labels from {first} to {last} do" if len(labels) > 1 else f"label {first} does"
    problem = (
        f"the {subject} not list all basis states in order; sort them, and write 0 for each that "
        "is missing"
    )
    return FinalRefusalError(str(make_line_error(line, problem)))
