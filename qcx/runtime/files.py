"""Writing a file atomically, so that a failure leaves the earlier file as it was."""

import os
import re
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO, TextIO, TypeAlias

from qcx.errors import QcxError

FilePath: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = FilePath | BinaryIO | TextIO


_DESCRIPTOR = re.compile(r"/dev/fd/([0-9]+)")
_MOST_LINKS = 40


def check_writable(path: FilePath) -> None:
    """Refuse, before long work, a path at which writing is sure to fail."""
    if _find_descriptor(path) is not None:
        return
    folder = os.path.dirname(os.path.realpath(path))
    if os.path.isdir(path):
        raise QcxError(f"cannot write {path}: it is a folder; name a file in it")
    if not os.path.exists(path) and not os.path.isdir(folder):
        raise QcxError(f"cannot write {path}: its folder does not exist; create that first")
    _check_permission(path if os.path.exists(path) else folder, path)


def _check_permission(place: FilePath, path: FilePath) -> None:
    """Refuse to write `path` if `place`, the file or its folder, is not writable.

    A read-only file is refused even to a user who could override that.
    """
    read_only = os.path.isfile(place) and not os.stat(place).st_mode & 0o222
    if read_only or not os.access(place, os.W_OK):
        reason = "it is read-only, so permission is denied" if read_only else "permission denied"
        raise QcxError(f"cannot write {path}: {reason}; choose another place")


def _find_descriptor(path: FilePath) -> int | None:
    """Return the file descriptor that a path such as /dev/stdout stands for, or None."""
    place = os.path.abspath(path)
    for _ in range(_MOST_LINKS):
        place = os.path.join(os.path.realpath(os.path.dirname(place)), os.path.basename(place))
        if match := _DESCRIPTOR.fullmatch(place.replace(f"/proc/{os.getpid()}/", "/dev/")):
            return int(match[1])
        if not os.path.islink(place):
            break
        place = os.path.join(os.path.dirname(place), os.readlink(place))
    return None


@contextmanager
def open_replacement(path: FilePath) -> Iterator[BinaryIO]:
    """Open a temporary file, which takes the place of `path` if the block succeeds.

    A pipe, a device or an open descriptor cannot be replaced, and is written directly.
    """
    if (descriptor := _find_descriptor(path)) is not None:
        sys.stdout.flush()
        with open(descriptor, "wb", closefd=False) as inherited:  # the shell may be appending
            yield inherited
        return
    mode = os.stat(path).st_mode if os.path.exists(path) else None
    if mode is not None and not stat.S_ISREG(mode):
        with open(path, "wb") as device:  # a pipe or a device cannot be replaced
            yield device
        return
    if mode is not None:
        _check_permission(path, path)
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
