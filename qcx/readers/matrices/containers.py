"""Matrices in the files of NumPy, MATLAB, Matrix Market and Excel. Nothing is unpickled."""

import io
import math
import warnings
from collections.abc import Callable
from functools import partial
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from qcx.arrays import Array
from qcx.errors import QcxError
from qcx.limits import MAX_TEXT_BYTES, TooLargeError
from qcx.readers.matrices.objects import check_shape
from qcx.readers.source import damage_reported

if TYPE_CHECKING:
    from zipfile import ZipFile

Loaders = dict[str, Callable[[], Any]]

NPY_MAGIC = b"\x93NUMPY"


def read_npy(stream: IO[bytes], max_qubits: int) -> Array:
    """The array in a stream that stands just after the magic bytes. It need not be seekable."""
    with damage_reported(".npy"):
        shape, fortran_order, dtype = _npy_header(stream)
        if dtype.kind not in "biufc":
            kind = (
                "pickled objects, which qcx never loads" if dtype.hasobject else f"{dtype} values"
            )
            raise QcxError(f"the array holds {kind}; save it with dtype=complex")
        check_shape(shape, max_qubits)
        data = np.empty(math.prod(shape) * dtype.itemsize, np.uint8)
        for start in range(0, len(data), 1 << 24):
            part = data[start : start + (1 << 24)]
            piece = stream.read(len(part))
            if len(piece) < len(part):
                raise EOFError(f"it is cut short after {start + len(piece)} of {len(data)} bytes")
            part[:] = np.frombuffer(piece, np.uint8)
        return data.view(dtype).reshape(shape, order="F" if fortran_order else "C")


def zip_matrices(stream: IO[bytes], max_qubits: int) -> Loaders:
    import zipfile

    with damage_reported("zip"):
        archive = zipfile.ZipFile(stream)
        names = archive.namelist()
        if "xl/workbook.xml" in names:
            _check_unpacked_size(archive)
            return _sheets(stream, max_qubits)
        if {"format.npy", "shape.npy", "data.npy"} <= set(names):
            _check_unpacked_size(archive)
            return {"": partial(_sparse_npz, stream)}
        if not any(name.endswith(".npy") for name in names):
            raise QcxError("this archive is neither .npz nor .xlsx; save the matrix as one of them")
        shapes = {n[:-4]: _npy_header(_member(archive, n))[0] for n in names if n.endswith(".npy")}
    return {
        name: partial(lambda name: read_npy(_member(archive, name + ".npy"), max_qubits), name)
        for name in _matrices_among(shapes)
    }


def matlab_matrices(stream: IO[bytes], max_qubits: int) -> Loaders:
    import scipy.io

    def load(name: str) -> Any:
        check_shape(shapes[name], max_qubits)
        with damage_reported("MATLAB"):
            return scipy.io.loadmat(stream, variable_names=[name])[name]

    with damage_reported("MATLAB"):
        variables = scipy.io.whosmat(stream)
    other_kinds = ("char", "cell", "struct", "object", "function", "unknown")
    shapes = {name: shape for name, shape, kind in variables if kind not in other_kinds}
    return {name: partial(load, name) for name in _matrices_among(shapes)}


def read_matrix_market(text: str, max_qubits: int) -> Any:
    import scipy.io

    lines = [line.strip() for line in text.split("\n")]
    body = [line for line in lines if line and not line.startswith("%")]
    banner = next(line for line in lines if line)
    with damage_reported("Matrix Market"):
        rows, columns, *listed = map(int, body[0].split())
        check_shape((rows, columns), max_qubits)
        if listed and listed[0] != len(body) - 1:
            raise ValueError(f"the header promises {listed[0]} entries, but {len(body) - 1} follow")
        # SciPy stops at the first character that is no part of a number, and takes 0,5 for 0.
        kind = banner.lower().split()[3]
        width = 2 * bool(listed) + {"pattern": 0, "complex": 2}.get(kind, 1)
        for line in body[1:]:
            if len([*map(int if kind == "integer" else float, line.split())]) != width:
                raise ValueError(f"line {lines.index(line) + 1} should have {width} numbers")
        return scipy.io.mmread(io.BytesIO("\n".join([banner, *body, ""]).encode()))


def _npy_header(stream: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    formats = np.lib.format
    old = stream.read(2)[0] == 1
    return (formats.read_array_header_1_0 if old else formats.read_array_header_2_0)(stream)


def _member(archive: "ZipFile", name: str) -> IO[bytes]:
    member = archive.open(name)
    if member.read(len(NPY_MAGIC)) != NPY_MAGIC:
        raise QcxError(f"{name} in this archive is no NumPy array; save the file again")
    return member


def _matrices_among(shapes: dict[str, tuple[int, ...]]) -> list[str]:
    """Scalars and vectors stored beside a matrix are no rivals to it."""
    tables = [name for name, shape in shapes.items() if len(shape) == 2 and min(shape) > 1]
    return tables or list(shapes)


def _check_unpacked_size(archive: "ZipFile") -> None:
    if sum(member.file_size for member in archive.infolist()) > MAX_TEXT_BYTES:
        raise TooLargeError(
            f"the file unpacks to over {MAX_TEXT_BYTES >> 20} MiB; use .npy instead"
        )


def _sparse_npz(stream: IO[bytes]) -> Any:
    import scipy.sparse

    with damage_reported(".npz"):
        stream.seek(0)
        matrix = scipy.sparse.load_npz(stream)
        if hasattr(matrix, "check_format"):
            matrix.check_format()
        return matrix


def _sheets(stream: IO[bytes], max_qubits: int) -> Loaders:
    import openpyxl

    from qcx.readers.matrices.cells import decimal_point, parse_row, parse_rows
    from qcx.readers.matrices.tables import matrix_of_rows

    def cells(values: tuple[Any, ...]) -> list[str]:
        texts = [
            "" if value is None else decimal_point(str(value).strip().replace("−", "-"))
            for value in values
        ]
        while texts and not texts[-1]:
            texts.pop()
        # A date would read as a subtraction.
        return [
            f"date {t}" if hasattr(v, "year") else t for v, t in zip(values, texts, strict=False)
        ]

    def has_numbers(sheet: Any) -> bool:
        """A sheet of notes is no rival to a matrix."""
        rows = (parse_row(0, cells(values)) for values in sheet.iter_rows(values_only=True))
        return any(len(row.values) - len(row.faults) > 1 for row in rows)

    def load(sheet: Any) -> Array:
        with damage_reported("Excel"):
            numbered = enumerate(map(cells, sheet.iter_rows(values_only=True)), 1)
            return matrix_of_rows(parse_rows(numbered, max_qubits), max_qubits)

    with warnings.catch_warnings(action="ignore"):  # about styles, which do not concern us
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some writers record them wrongly
    used = [s for s in book.worksheets if any(map(cells, s.iter_rows(values_only=True)))]
    return {sheet.title: partial(load, sheet) for sheet in [*filter(has_numbers, used)] or used}
