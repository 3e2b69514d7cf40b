"""Matrices in the files of NumPy, MATLAB and Excel. Nothing is unpickled."""

import math
from collections.abc import Callable
from functools import partial
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from qcx.arrays import Array
from qcx.errors import QcxError
from qcx.readers.matrices.shapes import Shapes
from qcx.readers.source import report_damage
from qcx.runtime.limits import MAX_TEXT_BYTES, TooLargeError

if TYPE_CHECKING:
    from zipfile import ZipFile

Loaders = dict[str, Callable[[], Any]]
ShapeCheck = Callable[[tuple[int, ...]], None]  # raises before the data is read

NPY_MAGIC = b"\x93NUMPY"


def read_npy(stream: IO[bytes], check: ShapeCheck) -> Array:
    """Read the array from a .npy stream whose magic bytes are already consumed.

    The stream need not be seekable. `check` sees the shape before any memory is taken for it.
    """
    with report_damage(".npy"):
        shape, fortran_order, dtype = _read_npy_header(stream)
        if dtype.kind not in "biufc":
            kind = (
                "pickled objects, which qcx never loads" if dtype.hasobject else f"{dtype} values"
            )
            raise QcxError(f"the array holds {kind}; save it with dtype=complex")
        check(shape)
        data = np.empty(math.prod(shape) * dtype.itemsize, np.uint8)
        for start in range(0, len(data), 1 << 24):
            part = data[start : start + (1 << 24)]
            piece = stream.read(len(part))
            if len(piece) < len(part):
                raise EOFError(f"it is cut short after {start + len(piece)} of {len(data)} bytes")
            part[:] = np.frombuffer(piece, np.uint8)
        return data.view(dtype).reshape(shape, order="F" if fortran_order else "C")


def list_zip_matrices(stream: IO[bytes], shapes: Shapes, check: ShapeCheck) -> Loaders:
    """Return a loader for each matrix in a .npz file or an Excel workbook, by name."""
    import zipfile

    with report_damage("zip"):
        archive = zipfile.ZipFile(stream)
        names = archive.namelist()
        if "xl/workbook.xml" in names:
            check_unpacked_size(archive)
            from qcx.readers.matrices.workbook import list_sheet_matrices

            return dict(list_sheet_matrices(stream, shapes))
        if {"format.npy", "shape.npy", "data.npy"} <= set(names):
            check_unpacked_size(archive)
            return {"": partial(_load_sparse_npz, stream)}
        if not any(name.endswith(".npy") for name in names):
            raise QcxError("this archive is neither .npz nor .xlsx; save the matrix as one of them")
        sizes = {
            n[:-4]: _read_npy_header(_open_member(archive, n))[0]
            for n in names
            if n.endswith(".npy")
        }
    return {
        name: partial(lambda name: read_npy(_open_member(archive, name + ".npy"), check), name)
        for name in _select_matrices(sizes, shapes)
    }


def list_matlab_matrices(stream: IO[bytes], shapes: Shapes, check: ShapeCheck) -> Loaders:
    """Return a loader for each numeric matrix in a MATLAB file, by name."""
    import scipy.io

    def load(name: str) -> Any:
        check(sizes[name])
        with report_damage("MATLAB"):
            return scipy.io.loadmat(stream, variable_names=[name])[name]

    with report_damage("MATLAB"):
        try:
            variables = scipy.io.whosmat(stream)
        except TypeError:  # SciPy cannot list a string, a table or another object of MATLAB's
            parts = scipy.io.matlab.varmats_from_mat(stream)
            variables = [
                v for name, part in parts if name != "None" for v in scipy.io.whosmat(part)
            ]
    other_kinds = ("char", "cell", "struct", "object", "function", "unknown")
    sizes = {name: shape for name, shape, kind in variables if kind not in other_kinds}
    return {name: partial(load, name) for name in _select_matrices(sizes, shapes)}


def _read_npy_header(stream: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """Read an array's shape, whether it is in Fortran order, and its type."""
    formats = np.lib.format
    old = stream.read(2)[0] == 1
    return (formats.read_array_header_1_0 if old else formats.read_array_header_2_0)(stream)


def _open_member(archive: "ZipFile", name: str) -> IO[bytes]:
    """Open an array of a .npz file, and consume its magic bytes."""
    member = archive.open(name)
    if member.read(len(NPY_MAGIC)) != NPY_MAGIC:
        raise QcxError(f"{name} in this archive is no NumPy array; save the file again")
    return member


def _select_matrices(sizes: dict[str, tuple[int, ...]], shapes: Shapes) -> list[str]:
    """Return the names of the arrays that may be the input, or all names if none may.

    Scalars stored beside a matrix are passed over, and so are vectors unless one is wanted.
    """
    fewest = 1 if shapes.vectors else 2
    tables = [
        name
        for name, shape in sizes.items()
        if len(shape) <= 2 and sum(size > 1 for size in shape) >= fewest
    ]
    return tables or list(sizes)


def check_unpacked_size(archive: "ZipFile") -> None:
    """Refuse an archive whose contents are over the size limit."""
    if sum(member.file_size for member in archive.infolist()) > MAX_TEXT_BYTES:
        raise TooLargeError(
            f"the file unpacks to over {MAX_TEXT_BYTES >> 20} MiB; use .npy instead"
        )


def _load_sparse_npz(stream: IO[bytes]) -> Any:
    import scipy.sparse

    with report_damage(".npz"):
        stream.seek(0)
        matrix = scipy.sparse.load_npz(stream)
        if hasattr(matrix, "check_format"):
            matrix.check_format()
        return matrix
