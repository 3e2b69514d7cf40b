"""Matrices in the files of NumPy, MATLAB and Excel. Nothing is unpickled."""

import math
from collections.abc import Callable
from functools import partial
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from qcx.arrays import Array
from qcx.errors import QcxError
from qcx.readers.matrices.shapes import Shapes
from qcx.readers.source import damage_reported
from qcx.runtime.limits import MAX_TEXT_BYTES, TooLargeError

if TYPE_CHECKING:
    from zipfile import ZipFile

Loaders = dict[str, Callable[[], Any]]
ShapeCheck = Callable[[tuple[int, ...]], None]  # raises before the data is read

NPY_MAGIC = b"\x93NUMPY"


def read_npy(stream: IO[bytes], check: ShapeCheck) -> Array:
    """The array in a stream that stands just after the magic bytes. It need not be seekable."""
    with damage_reported(".npy"):
        shape, fortran_order, dtype = _npy_header(stream)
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


def zip_matrices(stream: IO[bytes], shapes: Shapes, check: ShapeCheck) -> Loaders:
    import zipfile

    with damage_reported("zip"):
        archive = zipfile.ZipFile(stream)
        names = archive.namelist()
        if "xl/workbook.xml" in names:
            check_unpacked_size(archive)
            from qcx.readers.matrices.workbook import sheet_matrices

            return dict(sheet_matrices(stream, shapes))
        if {"format.npy", "shape.npy", "data.npy"} <= set(names):
            check_unpacked_size(archive)
            return {"": partial(_sparse_npz, stream)}
        if not any(name.endswith(".npy") for name in names):
            raise QcxError("this archive is neither .npz nor .xlsx; save the matrix as one of them")
        sizes = {n[:-4]: _npy_header(_member(archive, n))[0] for n in names if n.endswith(".npy")}
    return {
        name: partial(lambda name: read_npy(_member(archive, name + ".npy"), check), name)
        for name in _matrices_among(sizes, shapes)
    }


def matlab_matrices(stream: IO[bytes], shapes: Shapes, check: ShapeCheck) -> Loaders:
    import scipy.io

    def load(name: str) -> Any:
        check(sizes[name])
        with damage_reported("MATLAB"):
            return scipy.io.loadmat(stream, variable_names=[name])[name]

    with damage_reported("MATLAB"):
        try:
            variables = scipy.io.whosmat(stream)
        except TypeError:  # SciPy cannot list a string, a table or another object of MATLAB's
            parts = scipy.io.matlab.varmats_from_mat(stream)
            variables = [
                v for name, part in parts if name != "None" for v in scipy.io.whosmat(part)
            ]
    other_kinds = ("char", "cell", "struct", "object", "function", "unknown")
    sizes = {name: shape for name, shape, kind in variables if kind not in other_kinds}
    return {name: partial(load, name) for name in _matrices_among(sizes, shapes)}


def _npy_header(stream: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    formats = np.lib.format
    old = stream.read(2)[0] == 1
    return (formats.read_array_header_1_0 if old else formats.read_array_header_2_0)(stream)


def _member(archive: "ZipFile", name: str) -> IO[bytes]:
    member = archive.open(name)
    if member.read(len(NPY_MAGIC)) != NPY_MAGIC:
        raise QcxError(f"{name} in this archive is no NumPy array; save the file again")
    return member


def _matrices_among(sizes: dict[str, tuple[int, ...]], shapes: Shapes) -> list[str]:
    """Scalars stored beside a matrix are no rivals to it, nor vectors unless one is wanted."""
    fewest = 1 if shapes.vectors else 2
    tables = [
        name
        for name, shape in sizes.items()
        if len(shape) <= 2 and sum(size > 1 for size in shape) >= fewest
    ]
    return tables or list(sizes)


def check_unpacked_size(archive: "ZipFile") -> None:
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
