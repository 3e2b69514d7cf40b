"""Standard streams: results on stdout; messages and the progress bar on stderr."""

import io
import os
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import Any

from qcx.runtime import progress
from qcx.runtime.files import open_replacement

_QUIET_SECONDS = 0.7
_STAND_INS = ("stdin", "r", os.O_WRONLY), ("stdout", "w", os.O_RDONLY), ("stderr", "w", os.O_WRONLY)
_bars: list[Any] = []  # the bar on show, if any


def hold_closed_streams() -> None:
    """Open each standard stream that the shell has closed, so that no file can take its place.

    Messages to a closed standard error are dropped. Using the other two raises `OSError`, since
    each is opened the wrong way round.
    """
    for number, (name, mode, access) in enumerate(_STAND_INS):
        if getattr(sys, name) is None:
            os.dup2(os.open(os.devnull, access), number)
            raw = io.FileIO(number, mode, closefd=False)
            raw.name = f"<{name}>"
            buffer = io.BufferedReader(raw) if mode == "r" else io.BufferedWriter(raw)
            setattr(sys, name, io.TextIOWrapper(buffer, "utf-8"))


def say(message: str) -> None:
    """Write a message to standard error."""
    _clear_bar()
    with suppress(OSError):  # a message that cannot be shown is no reason to lose the result
        print("\n".join(map(as_text, message.split("\n"))), file=sys.stderr, flush=True)


def as_text(text: str) -> str:
    """Return the text with the characters that would steer a terminal spelt out."""
    return "".join(sign if sign.isprintable() else ascii(sign)[1:-1] for sign in text)


def write_result(pieces: Iterable[str], path: str | None) -> None:
    """Write UTF-8 text to a file, or to standard output."""
    if path is not None and path != "-":
        with open_replacement(path) as stream:
            stream.writelines(piece.encode() for piece in pieces)
        return
    # On a terminal the text itself shows the progress, and a bar would garble it.
    with progress.report_to(lambda *_: None) if sys.stdout.isatty() else nullcontext():
        _clear_bar()
        for piece in pieces:
            sys.stdout.buffer.write(piece.encode())
    sys.stdout.buffer.flush()


@contextmanager
def progress_bar() -> Iterator[None]:
    """Show the stages of long work, if standard error is a terminal."""
    started = time.monotonic()

    def show(stage: str, fraction: float) -> None:
        if time.monotonic() - started < _QUIET_SECONDS or not sys.stderr.isatty():
            return
        if not _bars or _bars[0].desc != stage:
            from tqdm import tqdm

            _clear_bar()
            layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"
            # Some terminals report a size of zero, at which tqdm would draw nothing.
            columns = os.get_terminal_size(sys.stderr.fileno()).columns or 80
            _bars.append(
                tqdm(
                    desc=stage,
                    total=1,
                    leave=False,
                    miniters=0,
                    bar_format=layout,
                    ncols=min(columns - 1, 80),
                    nrows=24,
                )
            )
        _bars[0].update(min(fraction, 1) - _bars[0].n)

    try:
        with progress.report_to(show):
            yield
    finally:
        _clear_bar()


def _clear_bar() -> None:
    while _bars:
        _bars.pop().close()
