"""Long stages report how far they are. Only the command line listens."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

Listener = Callable[[str, float], None]

_listener: ContextVar[Listener | None] = ContextVar("qcx_progress", default=None)


def report(stage: str, fraction: float) -> None:
    listener = _listener.get()
    if listener is not None:
        listener(stage, fraction)


def part_of(stage: str, start: float, share: float) -> AbstractContextManager[None]:
    """Within it, all reports count toward this part of one stage."""
    outer = _listener.get() or (lambda *_: None)
    return listening(lambda _, fraction: outer(stage, start + share * fraction))


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
