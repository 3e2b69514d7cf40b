"""Recognising a stream's format from its first bytes, and choosing among its matrices."""

import io
from typing import Any, BinaryIO

import numpy as np

from qcx.arrays import Array
from qcx.errors import QcxError
from qcx.readers.matrices import containers
from qcx.readers.matrices.containers import NPY_MAGIC, Loaders, ShapeCheck
from qcx.readers.matrices.objects import as_matrix
from qcx.readers.matrices.shapes import Shapes
from qcx.readers.source import detect_container, read_bytes, read_text

_HDF5 = "is HDF5, as MATLAB's -v7.3 is; save it with -v7, or as .npy"
_UNREADABLE = {
    b"MATLAB 7.3": _HDF5,
    b"\x89HDF": _HDF5,
    b"\xd0\xcf\x11\xe0": "is an old .xls workbook; save it as .xlsx or CSV",
    b"\x1f\x8b": "is compressed; unpack it first, as in: gunzip -c FILE | qcx compile",
    b"Octave-1-": "is in Octave's binary format; save it with -v7 or -text",
    **{
        b"\x80" + bytes([protocol]): "is a pickle, which qcx never loads; use numpy.save"
        for protocol in range(2, 6)
    },
}


def load_matrix(stream: BinaryIO, key: str | None, shapes: Shapes) -> Array:
    """Read the matrix called `key`, or the only one. It has a real type if its entries are real."""
    matrix = as_matrix(load_by_key(list_matrices(stream, shapes, shapes.check), key), shapes)
    if np.iscomplexobj(matrix) and not matrix.imag.any():
        return np.ascontiguousarray(matrix.real)
    return matrix


def list_matrices(stream: BinaryIO, shapes: Shapes, check: ShapeCheck) -> Loaders:
    """Return a loader for each matrix in a stream, by name. A lone matrix may have the name ""."""
    start = stream.read(len(NPY_MAGIC))
    if start == NPY_MAGIC:
        return {"": lambda: containers.read_npy(stream, check)}
    start += stream.read(32)
    for magic, problem in _UNREADABLE.items():
        if start.startswith(magic):
            raise QcxError(f"this file {problem}")
    if not detect_container(start):
        from qcx.readers.matrices.text import list_text_matrices

        return list_text_matrices(read_text(stream, start), shapes)
    if not stream.seekable():
        stream = io.BytesIO(read_bytes(stream, start))
    stream.seek(0)
    if start.startswith(b"PK"):
        return containers.list_zip_matrices(stream, shapes, check)
    return containers.list_matlab_matrices(stream, shapes, check)


def load_by_key(loaders: Loaders, key: str | None) -> Any:
    """Run the loader called `key`, or the only one, and return what it loads."""
    names = ", ".join(list(loaders)[:50])
    if not loaders:
        raise QcxError("the file is empty of matrices; save an array of numbers in it")
    if key is None:
        if len(loaders) > 1:
            raise QcxError(
                f"the file has several matrices: {names}; choose one with --key (key= in Python)"
            )
        key = next(iter(loaders))
    if key not in loaders:
        advice = f"choose from: {names}" if names else "its one matrix has no name, so drop --key"
        raise QcxError(f"the file has no matrix named {key!r}; {advice}")
    return loaders[key]()
