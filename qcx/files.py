"""Writing a file so that an earlier one stays whole until the new one is."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO, TypeAlias

from qcx.errors import QcxError

FilePath: TypeAlias = str | os.PathLike[str]


def check_writable(path: FilePath) -> None:
    """Refuse, before long work, a path at which writing is sure to fail."""
    folder = os.path.dirname(os.path.realpath(path))
    if os.path.isdir(path):
        raise QcxError(f"cannot write {path}: it is a folder; name a file in it")
    if not os.path.exists(path) and not os.path.isdir(folder):
        raise QcxError(f"cannot write {path}: its folder does not exist; create that first")
    if not os.access(path if os.path.exists(path) else folder, os.W_OK):
        raise QcxError(f"cannot write {path}: permission denied; choose another place")


@contextmanager
def replacing(path: FilePath) -> Iterator[BinaryIO]:
    """A stream to a temporary file, which takes the place of `path` if the block succeeds."""
    mode = os.stat(path).st_mode if os.path.exists(path) else None
    if mode is not None and not stat.S_ISREG(mode):
        with open(path, "wb") as device:  # a pipe or a device cannot be replaced
            yield device
        return
    final = os.path.realpath(path)
    temporary = os.path.join(os.path.dirname(final), f".qcx-{os.urandom(6).hex()}.tmp")
    try:
        with open(temporary, "xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if mode is not None:
            os.chmod(temporary, stat.S_IMODE(mode))
        os.replace(temporary, final)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), os.fspath(path)) from None
    finally:
        with suppress(OSError):
            os.unlink(temporary)
