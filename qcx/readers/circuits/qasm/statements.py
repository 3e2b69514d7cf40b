"""Splitting a program into statements, and parsing each with the quick or reference parser."""

import re
from collections.abc import Iterator

from qcx.errors import QcxError, excerpt
from qcx.readers.circuits.qasm.pragmas import parse_pragma
from qcx.readers.circuits.qasm.quick import parse_quickly
from qcx.readers.circuits.qasm.syntax import Box, Statement, make_unsupported_error

_COMMENT = re.compile(r'"[^"\n]{0,200}+"|//[^\n]*+|/\*.*?(?:\*/|\Z)', re.DOTALL)
# A pragma ends with its line, and the braces of a set, as in q[{0, 2}], end nothing.
_PRAGMA = re.compile(r"\s*+(?:#pragma\b|pragma\b(?![^\n;]*+;))[^\n]*+")
_SET = r"\[\s*+\{[^;{}]*+\}"
_PIECE = re.compile(r"[^;{}]*+[;{}]|[^;{}]++")
_ANY_PIECE = re.compile(rf"{_PRAGMA.pattern}|(?:{_SET}|[^;{{}}])++[;{{}}]?+|[;{{}}]")
_VERSION = re.compile(r"\s*+OPENQASM\s++([0-9.]{1,9})\s*+(;)?")
_FIRST_WORD = re.compile(r"\s*+(\w*+)")
_REFUSED = {"reset": "quantum reset", "if": "if branch"}
_LINES_TRIED_FOR_A_SEMICOLON = 8


class ProgramText:
    """A program's text, split into pieces that each end with a `;`, `{` or `}`.

    Attributes:
        code: The text with its comments blanked.
        comments: The line comments, each with its offset in the text.
        version: The major version of OpenQASM, guessed until `read_version` is called.
    """

    def __init__(self, text: str) -> None:
        self.comments: list[tuple[int, str]] = []
        self.code = _COMMENT.sub(self._blank_comment, text) if "/" in text else text
        self.version = 2 if re.search("qelib1|hqslib1", self.code[:1000]) else 3
        is_plain = "pragma" not in self.code and not re.search(r"\[\s*+\{", self.code)
        self.pieces: list[str] = (_PIECE if is_plain else _ANY_PIECE).findall(self.code.rstrip())
        self.position, self._extra_lines = 0, 0

    def __iter__(self) -> Iterator[str]:
        """Yield the remaining pieces. All loops share one position, so they can nest."""
        while self.position < len(self.pieces):
            self.position += 1
            yield self.pieces[self.position - 1]

    def read_version(self) -> None:
        """Consume the OPENQASM line if there is one, and refuse an unknown version."""
        if match := _VERSION.match(self.code):
            self.position = 1
            if match[1] not in ("2", "2.0", "3", "3.0", "3.1"):
                raise QcxError(f"this is OpenQASM {match[1]}, and qcx reads 2.0 to 3.1")
            if not match[2]:
                raise _make_semicolon_error(match[0])
            self.version = int(match[1][0])

    def line(self) -> int:
        """Return the number of the line on which the piece that was last yielded begins."""
        *before, last = self.pieces[: self.position] or [""]
        lead = last[: len(last) - len(last.lstrip())]
        return "".join([*before, lead]).count("\n") + 1 + self._extra_lines

    def parsed(self, piece: str) -> list[Statement]:
        """Parse one piece, and return the statements that it stands for."""
        if piece[-1] == "}" and piece.strip() == "}":
            return [Box(opens=False)]
        if "pragma" in piece and _PRAGMA.match(piece):
            return parse_pragma(piece.partition("pragma")[2].strip())
        statement = parse_quickly(piece, self.version)
        return self._parse_slowly(piece) if statement is None else [statement]

    def _parse_slowly(self, piece: str) -> list[Statement]:
        """Parse a piece with the reference parser, or raise an error that says why it fails."""
        word = _FIRST_WORD.match(piece)
        assert word is not None
        if word[1] in _REFUSED:
            raise make_unsupported_error(_REFUSED[word[1]])
        lines = piece.lstrip().split("\n", _LINES_TRIED_FOR_A_SEMICOLON)
        if piece.endswith("{") and word[1] not in ("gate", "box") and len(lines) < 3 and word[1]:
            raise make_unsupported_error(f"{excerpt(word[1])} with braces")
        from qcx.readers.circuits.qasm.reference import parse_with_reference

        if statements := parse_with_reference(piece):
            return statements
        for count in range(1, len(lines) + 1):
            start = "\n".join(lines[:count])
            if parse_quickly(start + ";", self.version) is not None:
                self._extra_lines = count - 1
                raise _make_semicolon_error(start)
        raise QcxError(f"{excerpt(' '.join(piece.split()))} is not valid OpenQASM")

    def _blank_comment(self, match: re.Match[str]) -> str:
        """Return what replaces a comment in the code, and record it if it is a line comment."""
        if match[0].startswith('"'):
            return match[0]
        if match[0].startswith("//"):
            self.comments.append((match.start(), match[0]))
        elif not match[0][2:].endswith("*/"):
            return "/*"  # never closed, which the parsers will report
        return " " + "\n" * match[0].count("\n")


def _make_semicolon_error(text: str) -> QcxError:
    return QcxError(f"{excerpt(text.strip())} is not valid OpenQASM without a ; at its end")
