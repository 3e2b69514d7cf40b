"""The errors that qcx raises, the notices that it gives, and helpers for their messages."""

import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_PACKAGE_FOLDER = os.path.dirname(__file__) + os.sep
_LABELS_SHOWN = 12
_is_silenced = ContextVar("qcx_silenced", default=False)


class QcxError(ValueError):
    """The input or an option is bad. The message names the cause and the remedy.

    Example:
        >>> try:
        ...     qcx.compile([[1, 1], [1, -1]])
        ... except qcx.QcxError as error:
        ...     print("scale factor" in str(error))
        True
    """


class CheckError(QcxError):
    """A circuit does not equal what it should.

    From a verb, this is a fault in qcx. From `qcx.testing`, it is one in the exporter.

    Example:
        >>> wrong = qcx.Exporter(len, qcx.GATE_NAMES, simulate=lambda *_: np.eye(2))
        >>> qcx.register_exporter("wrong", wrong)
        >>> try:
        ...     qcx.testing.round_trip(qcx.compile([[0, 1], [1, 0]]), "wrong")
        ... except qcx.CheckError as error:
        ...     print(error)
        the wrong export differs from the circuit by 1.0e+00
    """


class QcxNotice(UserWarning):
    """A warning that qcx has changed its input in a way that the caller should know of.

    Example:
        >>> import warnings
        >>> with warnings.catch_warnings(record=True, action="always") as notices:
        ...     circuit = qcx.compile(np.eye(3))
        >>> print(notices[0].message)
        the 3×3 matrix is padded with the identity to 4×4
    """


def notify(message: str) -> None:
    """Warn with a `QcxNotice` that points at the user's line of code, outside qcx."""
    if _is_silenced.get():
        return
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE_FOLDER):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, QcxNotice, stacklevel=level)


@contextmanager
def silence_notices() -> Iterator[None]:
    """Suppress notices inside the block, for work that is only tried or is done a second time."""
    token = _is_silenced.set(True)
    try:
        yield
    finally:
        _is_silenced.reset(token)


def require_choice(option: str, value: object, choices: tuple[str, ...]) -> None:
    """Refuse `value` unless it is one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise QcxError(f"unknown {option} {value!r}; choose one of {', '.join(choices)}")


def excerpt(text: str, limit: int = 40) -> str:
    """Return a user's text in quotes, cut to a length that suits a message."""
    return repr(text if len(text) <= limit else text[:limit] + "…")


def format_count(count: int, noun: str) -> str:
    """Return a count with its noun in the right number, such as "1 qubit" or "2 qubits"."""
    return f"{count} {noun}{'s' * (count != 1)}"


def format_labels(labels: Sequence[Any]) -> str:
    """Return the first few labels as a list for a message."""
    shown = ", ".join(str(label)[:40] for label in labels[:_LABELS_SHOWN])
    return shown + ", …" * (len(labels) > _LABELS_SHOWN)
