"""The quick parser, for the statements that nearly all files consist of.

It answers only where it is sure, and leaves all else to the reference parser. That one knows only
version 3, so what is special to version 2 is here: its keywords, `^`, a leading `+` and `opaque`.
"""

import re
from functools import lru_cache

from qcx.readers.circuits.qasm import syntax
from qcx.readers.circuits.qasm.syntax import Expression, Operand, Statement
from qcx.runtime.limits import MAX_NESTING

_KEYWORDS_2 = frozenset("OPENQASM include qreg creg gate opaque barrier measure reset if".split())
_KEYWORDS_3 = _KEYWORDS_2 - {"opaque"} | frozenset(
    "defcalgrammar def cal defcal extern box let break continue else end return for while in "
    "switch case default nop pragma input output const readonly mutable qubit bool bit int uint "
    "float angle complex array void duration stretch gphase inv pow ctrl negctrl durationof "
    "sizeof delay im true false".split()
)

_NAME = r"[A-Za-z_α-ωℇ][A-Za-z0-9_α-ω]*+"
_REAL = r"(?:[0-9]++\.[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?+|[0-9]++[eE][-+]?[0-9]++"
_WHOLE = r"[0-9]{1,18}+(?![0-9])"
_SIZE = rf"(?:\[\s*+({_WHOLE})\s*+\])?+"


def _compile(text: str) -> re.Pattern[str]:
    return re.compile(text, re.ASCII | re.DOTALL)


_APPLY = _compile(rf"\s*+({_NAME})\s*+(?:\((.*)\))?([^();]*+);")
_MODIFIER = _compile(r"\s*+(?:(inv)|(ctrl|negctrl|pow(?=\s*+\())(?:\s*+\(([^()]*+)\))?+)\s*+@\s")
_OPERAND = _compile(rf"\s*+(?:(\$[0-9]{{1,6}})|({_NAME})\s*+{_SIZE})\s*+")
_OLD_DECLARATION = _compile(rf"\s*+([qc])reg\s++({_NAME})\s*+{_SIZE}\s*+;")
_DECLARATION = _compile(rf"\s*+(qu)?bit\b\s*+{_SIZE}\s*+({_NAME})\s*+;")
_ARROW = _compile(r"\s*+measure\s([^-;]*+)(?:->([^;]*+))?+;")
_ASSIGNMENT = _compile(r"([^=]*+)=\s*+measure\s([^;]*+);")
_HEAD = _compile(rf"\s*+(gate|opaque)\s++({_NAME})\s*+(?:\(([^()]*+)\))?+([^;{{]*+)([;{{])")
_DELAY = _compile(rf"\s*+delay\[(?:{_REAL}|{_WHOLE})(?:dt|ns|us|ms|s)\]([^;]*+);")
_INCLUDE = _compile(r'\s*+include\s*+"([^"\n\t]++)"\s*+;')
_SIGNED_REAL = _compile(rf"\s*+-?(?:{_REAL})\s*+")
_TOKEN = _compile(rf"({_REAL})|({_WHOLE})|({_NAME})|(\*\*|\S)")


class _UnsureError(Exception):
    """The quick parser cannot tell whether the text is valid, or what it means."""


def parse_quickly(text: str, version: int) -> Statement | None:
    """Return the statement in `text`, or None to leave it to the reference parser.

    The text ends with its `;` or `{`.
    """
    try:
        return _parse_statement(text, version)
    except _UnsureError:
        return None


def _parse_statement(text: str, version: int) -> Statement:
    match = _APPLY.fullmatch(text)
    if match and match[1] not in _get_keywords(version) and "=" not in text and "@" not in text:
        return _parse_call(match, version, ())
    if "@" in text or (match and match[1] == "gphase"):
        return _parse_modified_call(text, version)
    if match and match[1] == "barrier" and match[2] is None:
        return syntax.BarrierStatement(_parse_operands(match[3], version))
    if version > 2 and (match := _DELAY.fullmatch(text)):
        return syntax.BarrierStatement(_parse_operands(match[1], version), "delays")
    if match := _ARROW.fullmatch(text):
        bits = None if match[2] is None else _parse_bits(match[2], version)
        return syntax.Measure(_parse_operand(match[1], version), bits)
    if match := _ASSIGNMENT.fullmatch(text):
        return syntax.Measure(_parse_operand(match[2], version), _parse_bits(match[1], version))
    if match := _OLD_DECLARATION.fullmatch(text):
        return syntax.Declare(
            match[1] == "q", _parse_name(match[2], version), _parse_size(match[3])
        )
    if match := _DECLARATION.fullmatch(text):
        return syntax.Declare(bool(match[1]), _parse_name(match[3], version), _parse_size(match[2]))
    if match := _HEAD.fullmatch(text):
        return _parse_gate_head(match, version)
    if match := _INCLUDE.fullmatch(text):
        return syntax.Include(match[1])
    raise _UnsureError


def _get_keywords(version: int) -> frozenset[str]:
    return _KEYWORDS_2 if version == 2 else _KEYWORDS_3


def _parse_name(text: str, version: int) -> str:
    if text in _get_keywords(version):
        raise _UnsureError
    return text


def _parse_size(digits: str | None) -> int | None:
    if digits and not int(digits):
        raise _UnsureError
    return int(digits) if digits else None


def _parse_modified_call(text: str, version: int) -> Statement:
    modifiers, position = [], 0
    while match := _MODIFIER.match(text, position):
        argument = None if match[3] is None else _parse_expression(match[3], version)
        modifiers.append((match[1] or match[2], argument))
        position = match.end()
    match = _APPLY.fullmatch(text, position)
    if match is None or (match[1] in _get_keywords(version) and match[1] != "gphase"):
        raise _UnsureError
    return _parse_call(match, version, tuple(modifiers))


def _parse_call(
    match: re.Match[str], version: int, modifiers: tuple[tuple[str, Expression | None], ...]
) -> Statement:
    name, inside, rest = match.groups()
    listed = inside.split(",") if inside else ()
    arguments = tuple(
        [float(a) if _SIGNED_REAL.fullmatch(a) else _parse_expression(a, version) for a in listed]
    )
    operands = _parse_operands(rest, version)
    # In version 2, `qubit q;` and its kin would pass for gates.
    if len(arguments) != 1 if name == "gphase" else not operands or name in ("qubit", "bit"):
        raise _UnsureError
    return syntax.Apply(name, arguments, operands, modifiers)


def _parse_gate_head(match: re.Match[str], version: int) -> Statement:
    kind, name, inside, rest, end = match.groups()
    lists = _parse_operands(inside or "", version), _parse_operands(rest, version)
    plain = all(index is None and "$" not in word for part in lists for word, index in part)
    if not (
        plain and lists[1] and kind in _get_keywords(version) and (end == ";") == (kind != "gate")
    ):
        raise _UnsureError
    parameters, qubits = (tuple(word for word, _ in part) for part in lists)
    return syntax.Define(_parse_name(name, version), parameters, qubits, kind == "opaque")


def _parse_operands(text: str, version: int) -> tuple[Operand, ...]:
    if not text.strip(" \t\n"):
        return ()
    return tuple([_parse_operand(part, version) for part in text.split(",")])


@lru_cache(maxsize=1 << 14)
def _parse_operand(text: str, version: int) -> Operand:
    match = _OPERAND.fullmatch(text)
    if match is None:
        raise _UnsureError
    return match[1] or _parse_name(match[2], version), int(match[3]) if match[3] else None


def _parse_bits(text: str, version: int) -> Operand:
    if "$" in text:
        raise _UnsureError
    return _parse_operand(text, version)


@lru_cache(maxsize=1 << 12)
def _parse_expression(text: str, version: int) -> Expression:
    parser = _ExpressionParser(text, version)
    tree = parser.parse_sum(0)
    if parser.waiting != [""]:
        raise _UnsureError
    return tree


class _ExpressionParser:
    """A recursive-descent parser that builds an expression's tree.

    `waiting` holds the remaining tokens in reverse, above an empty string that marks the end. A
    name is wrapped in a tuple, which tells it from an operator.
    """

    def __init__(self, text: str, version: int) -> None:
        self.version = version
        self.waiting: list[Expression] = [""]
        for real, whole, name, sign in reversed(_TOKEN.findall(text)):
            word = (
                (_parse_name(name, version),)
                if name
                else "**"
                if version == 2 and sign == "^"
                else sign
            )
            self.waiting.append(float(real) if real else int(whole) if whole else word)
        if "++" in text:  # one token in version 3
            raise _UnsureError

    def parse_sum(self, depth: int) -> Expression:
        tree = self.parse_product(depth)
        while self.waiting[-1] in ("+", "-"):
            tree = (self.waiting.pop(), tree, self.parse_product(depth))
        return tree

    def parse_product(self, depth: int) -> Expression:
        tree = self.parse_signed(depth)
        while self.waiting[-1] in ("*", "/"):
            tree = (self.waiting.pop(), tree, self.parse_signed(depth))
        return tree

    def parse_signed(self, depth: int) -> Expression:
        token = self.waiting.pop()
        if depth > MAX_NESTING:
            raise _UnsureError
        if token == "-":
            return "-", self.parse_signed(depth + 1)
        if token == "+" and self.version == 2:
            return self.parse_signed(depth + 1)
        if token == "(":
            token = self.parse_bracketed(depth)
        elif isinstance(token, str):
            raise _UnsureError
        elif isinstance(token, tuple) and self.waiting[-1] == "(":
            self.waiting.pop()
            token = token[0], self.parse_bracketed(depth)
        elif isinstance(token, tuple):
            token = token[0]
        if self.waiting[-1] == "**":
            return self.waiting.pop(), token, self.parse_signed(depth + 1)
        return token

    def parse_bracketed(self, depth: int) -> Expression:
        tree = self.parse_sum(depth + 1)
        if self.waiting.pop() != ")":
            raise _UnsureError
        return tree
