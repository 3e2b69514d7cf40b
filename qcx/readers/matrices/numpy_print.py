"""Recognising NumPy's prints, whose spaces and line ends mean other things than in MATLAB.

NumPy pads real parts, as in `[0.5 +0.j  0.25+0.5j]`, and wraps a long vector over several lines.
"""

import re
from collections.abc import Sequence
from typing import Literal

from qcx.readers.matrices.ambiguity import make_ambiguity_error

Verdict = Literal["yes", "no", "perhaps"]

_DECIMALS = r"\.[0-9]*+(?:e[+-][0-9]++)?"
_COMPLEX = re.compile(rf"[+-]?[0-9]++({_DECIMALS})( *+)[+-][0-9]++{_DECIMALS}j")
_BARE_POINT = re.compile(r"\.(?![0-9])")
# NumPy prints at most eight decimals, and no zeros after the last digit that counts.
_NOT_FROM_NUMPY = re.compile(r"[,iI]|\.[0-9]{9}|\.[0-9]*0(?![0-9e])")
_NUMBER = re.compile(r"[0-9]++(?:(\.)[0-9]*+(?:e[+-][0-9]++)?)?")
_LINE_WIDTH = 75


def judge_numpy_padding(rows: Sequence[str], has_brackets: bool) -> Verdict:
    """Return whether NumPy printed these rows, so that a space before a sign is only padding.

    For "perhaps" the caller refuses the text, unless only one reading gives a square.
    """
    if any(_COMPLEX.sub("", row).strip() for row in rows):
        return "no"
    entries = [entry for row in rows for entry in _COMPLEX.findall(row)]
    # NumPy pads every real part with spaces to the length of the longest one.
    has_longest = any(not padding for _, padding in entries)
    is_aligned = len({len(decimals + padding) for decimals, padding in entries}) == 1
    has_bare_point = any(map(_BARE_POINT.search, rows))  # as in 1. or 0.j, which few others write
    if has_longest and is_aligned and (has_brackets or has_bare_point):
        return "yes"
    return "perhaps" if has_longest or has_bare_point else "no"


def is_wrapped_vector(inner: str) -> bool:
    """Return whether the lines between two brackets are one wrapped vector, and not rows.

    Raises:
        QcxError: They may be either.
    """
    *lines, last = inner.strip("\n").rstrip().split("\n")
    if ";" in inner or "[" in inner or not lines:
        return False
    if all(line.rstrip().endswith(",") for line in lines):  # a list of Python's
        return True
    columns = [_locate_numbers(line.rstrip()) for line in (" " + lines[0], *lines[1:], last)]
    numbers_per_entry = 2 if "j" in inner else 1
    first, counts = columns[0], [len(own) for own in columns]
    if (
        len(first) <= numbers_per_entry
        or set(counts[:-1]) != {len(first)}
        or counts[-1] > len(first)
    ):
        return False
    entry_width = first[numbers_per_entry] - first[0]
    fills_line = (len(first) // numbers_per_entry + 1) * entry_width >= _LINE_WIDTH
    if not fills_line or _NOT_FROM_NUMPY.search(inner):
        return False
    is_aligned = all(own == first[: len(own)] for own in columns)
    if counts[-1] < len(first) or (is_aligned and len(lines[0]) < _LINE_WIDTH):
        return True
    raise make_ambiguity_error(
        "the text in brackets",
        "one vector that is wrapped (put it on one line)",
        f"a matrix of {len(columns)} rows (end each with a semicolon)",
    )


def _locate_numbers(line: str) -> list[int]:
    """Return the column of each number's decimal point, or of its end if it has none."""
    return [match.start(1) if match[1] else match.end() for match in _NUMBER.finditer(line)]
