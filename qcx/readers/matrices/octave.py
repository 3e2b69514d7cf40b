"""Octave's own text format, from `save -text`."""

import math
import re
from collections.abc import Callable
from functools import partial

import numpy as np

from qcx.arrays import Array
from qcx.errors import QcxError
from qcx.readers.matrices.cells import parse_rows, split_at_spaces, stack_rows
from qcx.readers.matrices.shapes import Shapes
from qcx.readers.source import make_line_error

HEADER = re.compile(r"^[#%] name: .*\n[#%] type: ", re.MULTILINE)
_FIELD = re.compile(r"[#%] (\w+): (.*)")


def list_octave_matrices(text: str, shapes: Shapes) -> dict[str, Callable[[], Array]]:
    """Return a loader for each matrix in Octave's text format, by name."""
    variables: list[tuple[dict[str, str], list[tuple[int, str]]]] = []
    for number, line in enumerate(text.split("\n"), 1):
        field = _FIELD.fullmatch(line.strip())
        if field and field[1] == "name":
            variables.append(({}, []))
        if field and variables:
            variables[-1][0][field[1]] = field[2]
        elif variables and line.strip() and not line.lstrip().startswith(("#", "%")):
            variables[-1][1].append((number, line))
    return {
        fields["name"]: partial(_parse_matrix, fields, lines, shapes)
        for fields, lines in variables
        if fields.get("type", "").endswith("matrix") and lines
    }


def _parse_matrix(fields: dict[str, str], lines: list[tuple[int, str]], shapes: Shapes) -> Array:
    """Return a full, diagonal, permutation or sparse matrix from its header fields and lines."""
    kind, line = fields["type"], lines[0][0]
    if "ndims" in fields:  # the dimensions, and then the entries column by column
        dimensions, lines = lines[0][1].split(), lines[1:]
    else:
        dimensions = [fields.get(name, fields.get("size", "")) for name in ("rows", "columns")]
    if not all(size.isdecimal() and len(size) < 19 for size in dimensions):
        raise make_line_error(
            line, "the header above gives no valid dimensions; save the file again"
        )
    shape = tuple(map(int, dimensions))
    if len(shape) == 1:
        shape += (1,)
    shapes.check(shape)
    size = min(shape)
    rows = parse_rows(((number, split_at_spaces(text)) for number, text in lines), shapes)
    for row in rows:
        if row.faults:
            raise row.make_error()
    values = np.concatenate([row.values for row in rows] or [np.empty(0)])
    expected = size if "diagonal" in kind or "permutation" in kind else math.prod(shape)
    if "sparse" in kind:
        expected = 3 * int(fields["nnz"]) if fields.get("nnz", "").isdecimal() else -1
    if len(values) != expected:
        raise make_line_error(
            line, f"the header promises {expected} values, but {len(values)} follow"
        )
    if "diagonal" in kind:
        return np.asarray(np.eye(shape[0], shape[-1]) * np.pad(values, (0, shape[-1] - size)))
    if "permutation" in kind:
        matrix = np.eye(size)[_convert_indices(values, size)]
        return matrix.T if fields.get("orient") == "c" else matrix
    if "sparse" in kind:
        sparse = np.zeros(shape, complex)
        sparse[
            _convert_indices(values[::3], shape[0]), _convert_indices(values[1::3], shape[-1])
        ] = values[2::3]
        return sparse
    return values.reshape(shape, order="F") if "ndims" in fields else stack_rows(rows, shapes)


def _convert_indices(values: Array, size: int) -> Array:
    """Return Octave's indices, which count from 1, as NumPy's."""
    if not np.isin(values, np.arange(1, size + 1)).all():
        raise QcxError(f"an index lies outside 1 to {size}; save the file again")
    return np.asarray(values.real - 1, int)
