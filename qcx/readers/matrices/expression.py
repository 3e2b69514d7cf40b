"""Parsing one matrix entry, such as 0.5-0.5i, (0.5,-0.5), 1/sqrt(2) or E^(I Pi/4).

A small recursive-descent parser does the arithmetic, so no input is ever run as code.
"""

import cmath
import re
import unicodedata
from collections.abc import Callable, Mapping
from functools import lru_cache

from qcx.errors import QcxError, excerpt
from qcx.runtime.limits import MAX_ENTRY_LENGTH, MAX_NESTING

_CONSTANTS = {
    **dict.fromkeys(("i", "j", "im", "ⅈ"), 1j),
    **dict.fromkeys(("pi", "π"), cmath.pi),
    **dict.fromkeys(("e", "ℯ"), cmath.e),
    "nan": cmath.nan,
    "inf": cmath.inf,
}
_FUNCTIONS: dict[str, Callable[[complex], complex]] = {
    "sqrt": cmath.sqrt,
    "√": cmath.sqrt,
    "exp": cmath.exp,
    "cos": cmath.cos,
    "sin": cmath.sin,
    "tan": cmath.tan,
    "cis": lambda angle: cmath.exp(1j * angle),
    **dict.fromkeys(("complex", "complex128", "float64"), lambda value: value),
}
_TOKEN = re.compile(
    r"""\s*(?:
        (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:(?:`[0-9.]*)?(?:[edf]|\*\^)[+-]?[0-9]+|`[0-9.]*)?)
      | (?:(?:np|numpy|math|cmath|sp|sympy)\.)?(?P<name>[a-z]+(?:64|128)?|[πⅈℯ√])
      | (?P<fraction>[¼-¾⅐-⅞])
      | (?P<sign>\*\*|//|[-+*/^(),])
    )""",
    re.VERBOSE,
)
_PRECISION_MARK = re.compile(r"`[0-9.]*")  # Mathematica's
_EXPONENT_MARK = re.compile(r"[df]|\*\^")
# Fortran drops the letter from an exponent of three digits.
_BARE_EXPONENT = re.compile(r"(\.[0-9]{4,30})([+-][0-9]{3})(?=\s*(?:[,)]|$))")
_UNCERTAINTY = re.compile(r"\.[0-9]++\([0-9]++\)")
_CUT_EXPONENT = re.compile(r"\.[0-9]++[eE]\s*+$")
_SPELLINGS = str.maketrans("[]×·⋅", "()***")
_SIGNS = {"**": "^", "//": "/"}


def parse_entry(text: str) -> complex:
    """Return the value of an entry, or raise a `QcxError` that says what is wrong with it."""
    if len(text) > MAX_ENTRY_LENGTH:
        raise QcxError(f"{excerpt(text)} is over the limit of {MAX_ENTRY_LENGTH} characters")
    if "_" not in text:
        try:
            return complex(text.replace("i", "j"))
        except ValueError:
            pass
    return _evaluate_cached(text)


def evaluate(text: str, names: Mapping[str, complex]) -> complex:
    """Return the value of an expression that may also use the variables `names`."""
    try:
        return _EntryParser(text, {**_CONSTANTS, **names}).parse()
    except (QcxError, ArithmeticError, ValueError) as error:
        raise QcxError(f"{excerpt(text.strip())} is not a number: {error}") from None


@lru_cache(maxsize=4096)
def _evaluate_cached(text: str) -> complex:
    return 0j if text.strip() == "⋅" else evaluate(text, {})  # Julia's mark for a zero


def _tokenize(text: str) -> list[str | complex]:
    if _UNCERTAINTY.search(text):
        raise QcxError("the brackets may hold a factor or an uncertainty; add a *, or drop them")
    if _CUT_EXPONENT.search(text):
        raise QcxError("its exponent is missing; for a multiple of e, add a *")
    text = _BARE_EXPONENT.sub(r"\1e\2", text.lower().translate(_SPELLINGS)).rstrip()
    tokens: list[str | complex] = []
    position = 0
    while position < len(text):
        match = _TOKEN.match(text, position)
        if match is None:
            raise QcxError(f"unexpected {text[position:].lstrip()[0]!r}")
        if match["number"]:
            digits = _PRECISION_MARK.sub("", match["number"])
            tokens.append(complex(_EXPONENT_MARK.sub("e", digits)))
        elif match["fraction"]:
            tokens.append(complex(unicodedata.numeric(match["fraction"])))
        else:
            tokens.append(match["name"] or _SIGNS.get(match["sign"], match["sign"]))
        position = match.end()
    return tokens


class _EntryParser:
    """A recursive-descent parser that computes the value as it goes.

    `waiting` holds the remaining tokens in reverse, above an empty string that marks the end.
    """

    def __init__(self, text: str, names: Mapping[str, complex]) -> None:
        self.waiting = ["", *reversed(_tokenize(text))]
        self.names = names
        self.depth = 0

    def parse(self) -> complex:
        value = self.parse_sum()
        if self.waiting[-1] != "":
            raise QcxError("an operator or a separator is missing")
        return value

    def take(self, *signs: str) -> str:
        """Consume and return the next token if it is one of `signs`, and else return ""."""
        return str(self.waiting.pop()) if self.waiting[-1] in signs else ""

    def is_at_name_or_bracket(self) -> bool:
        token = self.waiting[-1]
        return isinstance(token, str) and token not in ("", *"+-*/^),")

    def parse_sum(self) -> complex:
        value = self.parse_product()
        while sign := self.take("+", "-"):
            value = value + self.parse_product() if sign == "+" else value - self.parse_product()
        return value

    def parse_product(self) -> complex:
        value, divided = self.parse_signed(), False
        while (sign := self.take("*", "/")) or self.is_at_name_or_bracket():
            if not sign and divided:
                # 1/2i is −0.5i in MATLAB and Python, and +0.5i to most people.
                raise QcxError("it is ambiguous what the / divides by; add brackets or a *")
            divided = sign == "/"
            value = value / self.parse_signed() if divided else value * self.parse_signed()
        return value

    def parse_signed(self) -> complex:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise QcxError(f"it nests deeper than the limit of {MAX_NESTING}")
        sign = self.take("+", "-")
        value = self.parse_power() if not sign else self.parse_signed() * (-1 if sign == "-" else 1)
        self.depth -= 1
        return value

    def parse_power(self) -> complex:
        base = self.parse_atom()
        if not self.take("^"):
            return base
        bracketed = self.waiting[-1] == "("
        exponent = self.parse_signed()
        if not bracketed and self.is_at_name_or_bracket():
            raise QcxError("it is ambiguous where the exponent ends; put it in brackets")
        return _clear_negative_zero(base) ** exponent

    def parse_atom(self) -> complex:
        if self.waiting[-1] == "":
            raise QcxError("it ends too early")
        token = self.waiting.pop()
        if not isinstance(token, str):
            return token
        if token == "(":
            value = self.parse_sum()
            if self.take(","):
                value = _combine_parts(value, self.parse_sum())
            if not self.take(")"):
                raise QcxError("a closing bracket is missing")
            return value
        if token in self.names:
            return complex(self.names[token])
        if token not in _FUNCTIONS:
            raise QcxError(f"unknown {token!r}; entries may use i, pi, e, sqrt, exp, cos and sin")
        is_root = _FUNCTIONS[token] is cmath.sqrt and not isinstance(self.waiting[-1], str)
        if self.waiting[-1] != "(" and not is_root:
            raise QcxError(f"{token} needs brackets around its argument")
        return _FUNCTIONS[token](_clear_negative_zero(self.parse_atom()))


def _combine_parts(real: complex, imaginary: complex) -> complex:
    if real.imag or imaginary.imag:
        raise QcxError("the parts of (re, im) must be real; for a list, use square brackets")
    return complex(real.real, imaginary.real)


def _clear_negative_zero(value: complex) -> complex:
    """Return the value with +0 for an imaginary part of −0, which would make sqrt(−1) be −i."""
    return complex(value.real, value.imag + 0.0)
