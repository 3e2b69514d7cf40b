"""Matrices in brackets: NumPy's print and repr, SymPy, MATLAB, Julia and Mathematica."""

import re
from contextlib import suppress

from qcx.arrays import Array
from qcx.errors import QcxError, excerpt, notify
from qcx.readers.matrices import cells, signs
from qcx.readers.matrices.ambiguity import make_ambiguity_error
from qcx.readers.matrices.expression import evaluate, parse_entry
from qcx.readers.matrices.imaginary_unit import check_lone_units
from qcx.readers.matrices.numpy_print import is_wrapped_vector
from qcx.readers.matrices.shapes import Shapes
from qcx.readers.source import make_line_error
from qcx.runtime.limits import MAX_ENTRY_LENGTH, MAX_NESTING

_BRACKET = re.compile(r"[\[\]]")
_NESTED = re.compile(r"\[\s*\[")
_ROW = re.compile(r"\[([^\[\]]*)\]")
_WRAPPER = re.compile(
    r"\b(?:[a-z]+\.)?(?:array|asarray|matrix|tensor|Array|Matrix|MatrixForm|Operator"
    r"|MatrixGate|UnitaryGate|Qobj|Statevector)(?=\s*\()"
    r"|\b(?:ComplexF|Float|Int)[0-9]+(?:\s*$)|\bComplex\{\w+\}\s*$"
)
_KEYWORD = re.compile(
    r",\s*(?:dtype|(?:qid_)?shape|\w*dims|requires_grad|name|label)\s*=\s*"
    r"(?:[\w.]*\([^()]*\)|'[^']*'|[\w.\"]+)"
)
_LIST_OF_NUMBERS = re.compile(r"\[[-+0-9.eij\s]*[0-9ij][\s,;]+[-+0-9.][-+0-9.eij\s,;]*\]")
_LINE_END_OPERATOR = re.compile(r"[-*/(]\s*$")


def parse_bracketed(text: str, first_line: int, shapes: Shapes) -> Array:
    """Return the matrix in a text with brackets, whose first line has the number `first_line`."""
    has_braces = bool(re.search(r"\{\s*\{", text)) or is_braced_vector(text)
    if has_braces:
        text = text.translate(str.maketrans("{}[]", "[]()")).replace("\\\n", "")
    groups = _find_outer_brackets(text, first_line)
    start, stop = max(groups, key=lambda group: group[1] - group[0])
    nested = text.find("[", start + 1, stop) >= 0
    if not nested and len(groups) > 1 and not _ROW.sub("", text[groups[0][0] :]).strip(" ,;\t\n"):
        start, stop, inner = groups[0][0], len(text), text[groups[0][0] :]  # one list a line
    else:
        inner = text[start + 1 : stop - 1]
    line = first_line + text.count("\n", 0, start)
    for other, end in groups:
        is_vector = not shapes.square and _LIST_OF_NUMBERS.fullmatch(text, other, end)
        if other < start and (is_vector or _NESTED.match(text, other)):
            raise make_line_error(
                line, "a second matrix starts here; name each, as in A = …, and use --key"
            )
    if shapes.vectors and is_wrapped_vector(inner):
        inner = inner.replace("\n", " ")
    rows = _split_nested_rows(inner, line) if "[" in inner else _split_flat_rows(inner, line)

    def read(split: cells.Splitter) -> Array:
        parsed = cells.parse_rows(((number, split(row)) for number, row in rows), shapes)
        return cells.stack_rows(parsed, shapes)

    texts, before = [row for _, row in rows], _find_statement_start(text[:start])
    if not shapes.square:
        _check_line_above(text[:start].removesuffix(before), line)
        _notify_of_pairs(texts)
    if not any(len(cells.make_splitter(",")(row)) > 1 for row in texts[:2]):
        matrix = signs.read_at_spaces(texts, read, shapes, has_brackets=True)
    elif shapes.square or has_braces or "[" in inner or _WRAPPER.search(before[-80:]):
        matrix = read(cells.make_splitter(","))  # in Python and Mathematica, spaces mean nothing
    else:
        matrix = read(_choose_flat_splitter(texts))
    return matrix * parse_outer_factor(before, text[stop:], line)


def _choose_flat_splitter(rows: list[str]) -> cells.Splitter:
    """Return how to split `[0.5 -0.5i, 0.1]`: as MATLAB does, unless a j marks it as Python's."""
    split = cells.make_splitter(",")
    loose = next(filter(None, (signs.find_loose_sign(row, split(row)) for row in rows)), None)
    is_matlab = all("j" not in row and not re.search("[0-9],[0-9]", row) for row in rows)
    if not (loose and is_matlab):
        return signs.refuse_loose_signs(split)
    check_lone_units([" ".join(split(row)) for row in rows])
    return signs.split_as_matlab(split, loose)


def _notify_of_pairs(rows: list[str]) -> None:
    """Give a notice if a single row holds only pairs, which may have been meant as rows."""
    if len(rows) == 1 and all(map(cells.PAIR.fullmatch, cells.make_splitter(",")(rows[0]) or [""])):
        notify("each (a, b) is read as the complex entry a+bi; for a row, write [a, b]")


def _check_line_above(above: str, line: int) -> None:
    """Refuse a lone number above the brackets, which may be a factor or a title.

    A vector or a rectangle has no unitarity that would reveal a lost factor.
    """
    last, value = above.rstrip().rpartition("\n")[2].strip(), None
    with suppress(QcxError):
        value = parse_entry(last)
    if value is not None and re.search("[./√]|sqrt", last):
        raise make_ambiguity_error(
            f"{excerpt(last)} above line {line}",
            "a factor (put a * after it)",
            "a title (remove it)",
        )


def is_braced_vector(text: str) -> bool:
    """Return whether the whole text stands in braces, as a list of Mathematica's does."""
    return text.lstrip().startswith("{") and text.rstrip(" \t\n;").endswith("}")


def parse_outer_factor(before: str, after: str, line: int) -> complex:
    """Return the number by which the text before and after a matrix multiplies it.

    The text is evaluated with two numbers in place of the matrix, to test that it is linear.
    Anything else, such as a transpose, is refused, since ignoring it would misread the matrix.
    """
    around = f"{before.strip()}[…]{after.strip()}"
    if len(around) <= MAX_ENTRY_LENGTH:
        before = _WRAPPER.sub("", re.split("[=:]", before)[-1]).strip()
        after = _KEYWORD.sub("", after).replace("// MatrixForm", "").strip().rstrip(";,.")
        times = "*" if before and before[-1] not in "+-*/(" else ""
        expression = f"{before}{times} m {after}".replace(".*", "*").replace("./", "/")
        try:
            factor, doubled = (evaluate(expression, {"m": value}) for value in (1, 2j))
            if abs(doubled - 2j * factor) <= 1e-14 * abs(factor) and "^" not in after[:1]:
                return factor
        except (QcxError, OverflowError):
            pass
    raise make_line_error(
        line,
        f"cannot apply the text around the matrix, {excerpt(around, 60)}; only a number may "
        "multiply or divide it, so carry out anything else before saving",
    )


def _find_statement_start(before: str) -> str:
    """Return the part of `before` that belongs to the matrix's statement, without titles above."""
    lines = before.split("\n")
    start = len(lines) - 1
    while start and (
        _LINE_END_OPERATOR.search(lines[start - 1][-80:]) or not lines[start - 1].strip()
    ):
        if lines[start - 1].rstrip().endswith(("--", "**")):
            break  # a rule under a title
        start -= 1
    return " ".join(lines[start:])


def _find_outer_brackets(text: str, first_line: int) -> list[tuple[int, int]]:
    """Return the start and stop of each outermost pair of square brackets."""
    groups, opened = [], []
    for match in _BRACKET.finditer(text):
        problem = ""
        if match[0] == "[":
            opened.append(match.start())
            if len(opened) > MAX_NESTING:
                problem = f"brackets nest deeper than the limit of {MAX_NESTING}"
        elif not opened:
            problem = "this bracket closes nothing; is the start of the matrix missing?"
        elif (start := opened.pop()) >= 0 and not opened:
            groups.append((start, match.end()))
        if problem:
            raise make_line_error(first_line + text.count("\n", 0, match.start()), problem)
    if opened or not groups:
        line = first_line + text.count("\n", 0, opened[-1] if opened else 0)
        raise make_line_error(line, "a bracket is never closed; is the file cut short?")
    return groups


def _split_nested_rows(inner: str, line: int) -> list[tuple[int, str]]:
    """Return the line number and text of each row, where rows have brackets of their own."""
    rows: list[tuple[int, str]] = []
    position = 0
    for match in _ROW.finditer(inner):
        between = inner[position : match.start()]
        line += between.count("\n")
        if "[" in between:
            raise make_line_error(
                line, "the brackets nest three deep, but a matrix has two dimensions"
            )
        if between.strip(" ,;\t\n"):
            raise make_line_error(line, f"unexpected {excerpt(between.strip())} between two rows")
        if rows and "," in match[1] and not between.strip(" \t"):
            raise make_line_error(
                line, "lists side by side are columns in Julia; put commas between rows"
            )
        rows.append((line, match[1].replace("\n", " ")))
        line, position = line + match[1].count("\n"), match.end()
    if rest := inner[position:].strip(" ,;\t\n"):
        raise make_line_error(line, f"unexpected {excerpt(rest)} after the last row")
    return rows


def _split_flat_rows(inner: str, line: int) -> list[tuple[int, str]]:
    """Return the line number and text of each row in MATLAB's notation.

    A row ends at a semicolon or a line end, unless `...` continues the line.
    """
    rows, carried = [], []
    for number, text in enumerate(inner.split("\n"), line):
        if re.search(r";\s*;", text.rstrip("; \t")):
            raise make_line_error(
                number, "a row is empty, or ;; parts Julia's columns; write it by rows"
            )
        continued = text.rstrip().endswith("...")
        carried.append(text.rstrip()[:-3] if continued else text)
        if not continued:
            rows += [(number, row) for row in " ".join(carried).split(";") if row.strip()]
            carried = []
    return rows
