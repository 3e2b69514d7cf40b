"""Matrix Market files, which are checked here and then read by SciPy.

SciPy alone would misread some. It stops at the first character that is no part of a number, so it
takes 0,5 for 0, and it fills a file that is cut short with zeros.
"""

import io
from typing import Any

from qcx.errors import QcxError, excerpt
from qcx.readers.matrices.shapes import Shapes
from qcx.readers.source import make_line_error, report_damage

_VALUES_AN_ENTRY = {"pattern": 0, "complex": 2}


def read_matrix_market(text: str, shapes: Shapes) -> Any:
    """Return the dense or sparse matrix in the text of a Matrix Market file."""
    import scipy.io

    lines = [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1)]
    banner = next(line for _, line in lines if line)
    body = [(number, line) for number, line in lines if line and not line.startswith("%")]
    with report_damage("Matrix Market"):
        (_, header), *entries = body
        _, _, form, kind, symmetry = banner.lower().split()
        rows, columns, *listed = map(int, header.split())
        shapes.check((rows, columns))
        if len(listed) != (form == "coordinate"):
            raise _make_damage_error(
                body[0][0], f"{excerpt(header)} is no size line of the form {form!r}"
            )
        triangle = rows * (rows - 1) // 2 + rows * (symmetry != "skew-symmetric")
        promised = listed[0] if listed else rows * columns if symmetry == "general" else triangle
        if promised != len(entries):
            problem = f"the header promises {promised} entries, but {len(entries)} follow"
            raise _make_damage_error(body[-1][0], problem)
        plain = [
            _normalize_entry(*entry, (rows, columns) if listed else (), kind) for entry in entries
        ]
        return scipy.io.mmread(io.BytesIO("\n".join([banner, header, *plain, ""]).encode()))


def _normalize_entry(number: int, line: str, sizes: tuple[int, ...], kind: str) -> str:
    """Check an entry's line, and return it in a form that SciPy cannot misread.

    The line begins with one index for each of `sizes`, which is empty for a dense matrix.
    """
    words, indices = line.split(), len(sizes)
    if len(words) != (count := indices + _VALUES_AN_ENTRY.get(kind, 1)):
        raise _make_damage_error(number, f"the line should have {count} numbers")
    plain = []
    for place, word in enumerate(words):
        whole = place < indices or kind == "integer"
        try:
            value = (int if whole else float)(word.replace("_", "?").lower().replace("d", "e"))
        except ValueError:
            raise _make_damage_error(
                number, f"{excerpt(word)} is not a {'whole ' * whole}number"
            ) from None
        if place < indices and not 1 <= value <= sizes[place]:
            raise _make_damage_error(number, f"the index {value} lies outside 1 to {sizes[place]}")
        plain.append(repr(value))
    return " ".join(plain)


def _make_damage_error(line: int, problem: str) -> QcxError:
    return make_line_error(line, f"this Matrix Market file is damaged ({problem}); save it again")
