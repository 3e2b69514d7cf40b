"""Opening input, and turning its bytes into plain text whatever their encoding."""

import codecs
import io
import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import BinaryIO, cast

from qcx.errors import QcxError
from qcx.runtime.files import Source
from qcx.runtime.limits import MAX_TEXT_BYTES, TooLargeError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_FENCE = re.compile(r"^```\w*$", re.MULTILINE)
_ODD_LINE_ENDS = "\x85\u2028\u2029\f"
_LINE_COMMENT = re.compile(r"(?://|[#%!])[^\n\r]*")
_CONTAINERS = {b"\x93NUMPY": "npy", b"PK\x03\x04": "zip", b"MATLAB 5.0 MAT-file": "mat"}
# In the East Asian code pages, the second byte of a character may be one of these signs.
_SIGN_IN_A_CHARACTER = re.compile(rb"(?![\x96\xa0\xb7\xd7])[\x81-\xfe][\\\[\]{}|]")
_PLAIN = {
    **dict.fromkeys("\r" + _ODD_LINE_ENDS, "\n"),
    **dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u202f\u3000", " "),
    **dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\ufe63\uff0d", "-"),
    **dict.fromkeys("\u201c\u201d", '"'),
    **dict.fromkeys("\ufeff\u200b\u200e\u200f\x1a", ""),
}


@contextmanager
def open_source(source: Source) -> Iterator[BinaryIO]:
    """Open a path or a stream for reading bytes. Errors inside the block get the file's name."""
    with ExitStack() as cleanup:
        if isinstance(source, str | os.PathLike):
            name = os.fspath(source)
            try:
                stream: BinaryIO = cleanup.enter_context(open(source, "rb"))
            except OSError as error:
                raise QcxError(f"cannot read {name}: {error.strerror}; check the path") from None
        elif hasattr(source, "read"):
            name = str(getattr(source, "name", "input"))
            stream = (
                _encode_stream(source, name)
                if isinstance(source, io.TextIOBase)
                else cast(BinaryIO, source)
            )
        else:
            raise QcxError(f"expected a path or a stream, not a {type(source).__name__}")
        try:
            yield stream
        except QcxError as error:
            raise QcxError(f"{name}: {error}") from None
        except OSError as error:
            raise QcxError(f"cannot read {name}: {error.strerror or error}; name a file") from None


def _encode_stream(text: io.TextIOBase, name: str) -> BinaryIO:
    try:
        return io.BytesIO(text.read(MAX_TEXT_BYTES + 1).encode(errors="replace"))
    except UnicodeDecodeError:
        raise QcxError(f"{name} is not text in its encoding; open it in binary mode") from None


@contextmanager
def report_damage(kind: str) -> Iterator[None]:
    """Turn any error that a library raises inside the block into "this `kind` file is damaged"."""
    try:
        yield
    except (QcxError, MemoryError):
        raise
    except Exception as error:
        raise QcxError(f"this {kind} file is damaged ({error}); save it again") from None


def make_line_error(line: int, message: object) -> QcxError:
    """Return an error whose message starts with a line number."""
    return QcxError(f"line {line}: {message}")


def detect_container(start: bytes) -> str | None:
    """Return "npy", "zip" or "mat" if a file of that format begins with `start`, and else None."""
    return next((kind for magic, kind in _CONTAINERS.items() if start.startswith(magic)), None)


def read_bytes(stream: BinaryIO, start: bytes = b"") -> bytes:
    """Return `start` and the rest of the stream, refusing input over the size limit."""
    too_large = TooLargeError(
        f"the input is over the limit of {MAX_TEXT_BYTES >> 20} MiB; save a matrix as .npy instead"
    )
    if stream.seekable():
        position = stream.tell()
        if stream.seek(0, os.SEEK_END) > MAX_TEXT_BYTES:
            raise too_large
        stream.seek(position)
    pieces, size = [start], len(start)
    while piece := stream.read(1 << 22):
        pieces.append(piece)
        if (size := size + len(piece)) > MAX_TEXT_BYTES:
            raise too_large
    return b"".join(pieces)


def read_text(stream: BinaryIO, start: bytes = b"") -> str:
    """Return `start` and the rest of the stream as text with plain line ends, spaces and signs."""
    text = _decode(read_bytes(stream, start))
    # Python's csv module on Windows ends each line with two carriage returns.
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n")
    if ("\n" in text or "\r" in text) and any(odd in text for odd in _ODD_LINE_ENDS):
        blanks = str.maketrans(dict.fromkeys(_ODD_LINE_ENDS, " "))  # they end no comment
        text = _LINE_COMMENT.sub(lambda comment: comment[0].translate(blanks), text)
    for odd, plain in _PLAIN.items():
        text = text.replace(odd, plain)
    if "```" in text:
        text = _CODE_FENCE.sub("", text)
    if "\0" in text:
        raise QcxError("this is binary data in no format that qcx reads; save it as .npy or text")
    if not text or text.isspace():
        raise QcxError("the input is empty")
    return text


def _decode(data: bytes) -> str:
    """Decode text by its byte order mark, or else by a guess from its bytes."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    sample = data[:400]
    for offset, name in ((1, "utf-16-le"), (0, "utf-16-be")):
        if encoding is None and sample[offset::2].count(0) > len(sample) // 4:
            encoding = name
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        pass
    # Numbers are ASCII in every legacy code page, so a wrong one only garbles titles.
    if encoding is None and _SIGN_IN_A_CHARACTER.search(data):
        for page in ("cp932", "gb18030", "cp950"):
            with suppress(UnicodeDecodeError):
                return data.decode(page)
    return data.decode(encoding or "cp1252", errors="replace")
