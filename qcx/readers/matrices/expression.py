"""One matrix entry as a number: 0.5-0.5i, (0.5,-0.5), 1/sqrt(2), exp(i*pi/4), E^(I Pi/4), …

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
    """The value of an entry, or a `QcxError` that says what is wrong with it."""
    if len(text) > MAX_ENTRY_LENGTH:
        raise QcxError(f"{excerpt(text)} is over the limit of {MAX_ENTRY_LENGTH} characters")
    if "_" not in text:
        try:
            return complex(text.replace("i", "j"))
        except ValueError:
            pass
    return _cached(text)


def evaluate(text: str, names: Mapping[str, complex]) -> complex:
    """The value of an expression that may also use `names`."""
    try:
        return _Parser(text, {**_CONSTANTS, **names}).whole()
    except (QcxError, ArithmeticError, ValueError) as error:
        raise QcxError(f"{excerpt(text.strip())} is not a number: {error}") from None


@lru_cache(maxsize=4096)
def _cached(text: str) -> complex:
    return 0j if text.strip() == "⋅" else evaluate(text, {})  # Julia's mark for a zero


def _tokens(text: str) -> list[str | complex]:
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


class _Parser:
    def __init__(self, text: str, names: Mapping[str, complex]) -> None:
        self.waiting = ["", *reversed(_tokens(text))]
        self.names = names
        self.depth = 0

    def whole(self) -> complex:
        value = self.sum()
        if self.waiting[-1] != "":
            raise QcxError("an operator or a separator is missing")
        return value

    def took(self, *signs: str) -> str:
        return str(self.waiting.pop()) if self.waiting[-1] in signs else ""

    def at_name_or_bracket(self) -> bool:
        token = self.waiting[-1]
        return isinstance(token, str) and token not in ("", *"+-*/^),")

    def sum(self) -> complex:
        value = self.product()
        while sign := self.took("+", "-"):
            value = value + self.product() if sign == "+" else value - self.product()
        return value

    def product(self) -> complex:
        value, divided = self.signed(), False
        while (sign := self.took("*", "/")) or self.at_name_or_bracket():
            if not sign and divided:
                # 1/2i is −0.5i in MATLAB and Python, and +0.5i to most people.
                raise QcxError("it is ambiguous what the / divides by; add brackets or a *")
            divided = sign == "/"
            value = value / self.signed() if divided else value * self.signed()
        return value

    def signed(self) -> complex:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise QcxError(f"it nests deeper than the limit of {MAX_NESTING}")
        sign = self.took("+", "-")
        value = self.power() if not sign else self.signed() * (-1 if sign == "-" else 1)
        self.depth -= 1
        return value

    def power(self) -> complex:
        base = self.atom()
        if not self.took("^"):
            return base
        bracketed = self.waiting[-1] == "("
        exponent = self.signed()
        if not bracketed and self.at_name_or_bracket():
            raise QcxError("it is ambiguous where the exponent ends; put it in brackets")
        return _above_the_cut(base) ** exponent

    def atom(self) -> complex:
        if self.waiting[-1] == "":
            raise QcxError("it ends too early")
        token = self.waiting.pop()
        if not isinstance(token, str):
            return token
        if token == "(":
            value = self.sum()
            if self.took(","):
                value = _from_parts(value, self.sum())
            if not self.took(")"):
                raise QcxError("a closing bracket is missing")
            return value
        if token in self.names:
            return complex(self.names[token])
        if token not in _FUNCTIONS:
            raise QcxError(f"unknown {token!r}; entries may use i, pi, e, sqrt, exp, cos and sin")
        is_root = _FUNCTIONS[token] is cmath.sqrt and not isinstance(self.waiting[-1], str)
        if self.waiting[-1] != "(" and not is_root:
            raise QcxError(f"{token} needs brackets around its argument")
        return _FUNCTIONS[token](_above_the_cut(self.atom()))


def _from_parts(real: complex, imaginary: complex) -> complex:
    if real.imag or imaginary.imag:
        raise QcxError("the parts of (re, im) must be real; for a list, use square brackets")
    return complex(real.real, imaginary.real)


def _above_the_cut(value: complex) -> complex:
    """A negative zero as the imaginary part would make sqrt(−1) come out as −i."""
    return complex(value.real, value.imag + 0.0)
