"""A matrix typed in LaTeX, with a factor in front or without."""

import re
from collections.abc import Mapping

from qcx.arrays import Array
from qcx.readers.matrices.brackets import parse_outer_factor
from qcx.readers.matrices.cells import parse_rows, stack_rows
from qcx.readers.matrices.shapes import Shapes
from qcx.readers.source import make_line_error
from qcx.runtime.limits import MAX_ENTRY_LENGTH, MAX_NESTING

BEGIN = re.compile(r"\\begin\{(?:[pbB]?(?:small)?matrix\*?|array|tabular)\}")
_END = re.compile(r"\\end\{[A-Za-z*]+\}")
_COLUMN_SPEC = re.compile(r"\s*(?:\[[lcr]\]|\{[lcr| ]+\})")
_ROW_END = re.compile(r"\\\\(?:\[[0-9. ]+[a-z]{2}\])?|\\cr\b")
_MATH_MARK = re.compile(
    r"\$|\\[\[\]()]|\\(?:begin|end)\{(?:equation|align|displaymath|document)\*?\}"
)
_PROSE_LINE = re.compile(r"^(?=[^\\\n]*?[A-Za-z]{3})(?![^\n]*(?:sqrt|exp))[^\\\n]*\n", re.MULTILINE)
_FENCE = re.compile(r"\\(?:left|right)\s*[()\[\].]")
_UPRIGHT = re.compile(r"\\(?:math(?:rm|it)|text(?:rm|it|normal)?|operatorname)\s*\{([^{}]*)\}")
_DECORATION = re.compile(
    r"\\h?phantom\{[^{}]*\}|\\(?:left|right|[bB]igg?[lr]?|(?:display|text)style|hline|q?quad|mathrm|rm)"
    r"(?![A-Za-z])|\\[,;:! ]|[~$]"
)
_PLAIN_TEX = re.compile(r"\\([pb]?)matrix\s*\{")
_COMMAND = re.compile(r"\\[A-Za-z]+(?:_\w)?")
_SYMBOL = re.compile(r"\\[A-Za-z]++(?:_\w)?|(?<![A-Za-z\\])[A-Za-z](?![A-Za-z])")
_DEFINITION = re.compile(
    rf"({_SYMBOL.pattern})\s*+(?::?=|\\equiv)((?:(?!\\q?quad|\\text\b|\\end|\\[\\\])])"
    r"(?:\\[,;]|[^,;$=\n])){1,200}+)(?!=)"
)
_CONNECTIVE = re.compile(r"(?:[,;]|\\\\|\\q?quad|\\text\s*\{[^{}]*\}|\b(?:where|with|and)\b|\s)++")
_ARGUMENT = r"\s*(\{[^{}]*\}|\\[a-z]+|[0-9a-z])"
_REWRITES = [
    (re.compile(r"\{([^{}]*?)\\over(?![a-z])([^{}]*)\}"), r"{((\1)/(\2))}"),
    (re.compile(rf"\\sqrt{_ARGUMENT}"), r"(sqrt(\1))"),
    (re.compile(rf"\\[dt]?frac{_ARGUMENT}{_ARGUMENT}"), r"((\1)/(\2))"),
    (re.compile(rf"\^(?!\(){_ARGUMENT}"), r"^(\1)"),
]
_BARE_GROUP = re.compile(r"\{([^{}]*)\}")
_REWRITTEN_GROUP = re.compile(r"\(\{([^{}]*)\}\)")
_WORDS = {"\\cdot": "*", "\\times": "*", "\\imath": " i ", "\\pi": " pi ", "{,}": "."}


def normalize_environments(text: str) -> str:
    r"""Return the text with no space after \begin or \end, and \pmatrix{…} as an environment."""
    text = re.sub(r"\\(begin|end)[ \t]+\{", r"\\\1{", text)
    if start := _PLAIN_TEX.search(text):
        body, brace, rest = text[start.end() :], _find_unmatched(text[start.end() :], "}"), ""
        if brace:
            body, rest = body[: brace[0]], r"\end{pmatrix}" + body[brace[0] + 1 :]
        return rf"{text[: start.start()]}\begin{{pmatrix}}{body}{rest}"
    return text


def parse_latex(text: str, first_line: int, shapes: Shapes) -> Array:
    """Return the one matrix in LaTeX whose first line has the number `first_line`.

    A factor beside the matrix is multiplied in, and symbols take the values that the text gives
    them.
    """
    begin, *others = [*BEGIN.finditer(text), *_PLAIN_TEX.finditer(text)]
    line = first_line + text.count("\n", 0, begin.start())
    if others:
        second = first_line + text.count("\n", 0, others[0].start())
        raise make_line_error(
            second, "a second matrix starts here; keep one, or name each as in A = …"
        )
    end = _END.search(text, begin.end())
    if end is None:
        raise make_line_error(line, "the matrix has no \\end; is the file cut short?")
    spec = _COLUMN_SPEC.match(text, begin.end())
    before, after = text[: begin.start()], text[end.end() :]
    body = text[(spec or begin).end() : end.start()]
    factor = _MATH_MARK.split(before)[-1].rpartition("=")[2]
    used = set(_SYMBOL.findall(body + " " + factor)) - {"i", "j", "e"}
    symbols = _find_definitions(before.removesuffix("=" + factor) + "\n" + after, used, line)
    after = _MATH_MARK.split(after)[0]
    if start := next((m for m in _DEFINITION.finditer(after) if m[1] in symbols), None):
        after = _CONNECTIVE.sub(" ", after[: start.start()])
    rows, number = [], line
    for row in _ROW_END.split(body):
        first = number + row[: len(row) - len(row.lstrip())].count("\n")
        entries = [_translate_cell(cell, symbols, first) for cell in row.split("&")]
        rows.append((first, entries))
        number += row.count("\n")
    filled = [k for k, (_, entries) in enumerate(rows) if entries != [""]]
    if filled and len(rows[filled[0]][1]) == 1:  # in a single column, an empty row is a cell
        filled = [*range(filled[0], filled[-1] + 1)]
    matrix = stack_rows(parse_rows((rows[k] for k in filled), shapes), shapes)
    before, after = (
        _translate_surroundings(part, symbols) for part in (_PROSE_LINE.sub("", factor), after)
    )
    return matrix * parse_outer_factor(before, after, line)


def _find_definitions(text: str, used: set[str], line: int) -> dict[str, str]:
    r"""Return the definition of each `used` symbol that has one, as in \omega = e^{2\pi i/3}."""
    found: dict[str, str] = {}
    for match in _DEFINITION.finditer(text):
        if match[1] in used:
            value = _drop_lone_braces(match[2]).strip().removesuffix(".")
            if found.setdefault(match[1], value) != value:
                raise make_line_error(line, f"the symbol {match[1]} has two definitions; keep one")
    return found


def _translate_surroundings(part: str, symbols: Mapping[str, str]) -> str:
    """Return the LaTeX before or after a matrix as a plain expression, without its brackets."""
    part = _FENCE.sub("", re.sub(r"\\label\{[^{}]*\}|&", "", part))
    return _translate_formula(_drop_lone_braces(part), symbols)


def _find_unmatched(text: str, sign: str) -> list[int]:
    """Return the positions at which the brace `sign` has no partner."""
    lone: dict[str, list[int]] = {"{": [], "}": []}
    for match in re.finditer(r"[{}]", text):
        if match[0] == "}" and lone["{"]:
            lone["{"].pop()
        else:
            lone[match[0]].append(match.start())
    return lone[sign]


def _drop_lone_braces(text: str) -> str:
    """Drop the braces without a partner. They group the matrix with its factor, to no effect."""
    lone = {*_find_unmatched(text, "{"), *_find_unmatched(text, "}")}
    return "".join(sign for place, sign in enumerate(text) if place not in lone)


def _translate_cell(cell: str, symbols: Mapping[str, str], line: int) -> str:
    """Return a cell as a plain expression, refusing a symbol that has no definition."""
    plain = _translate_formula(cell, symbols)
    if len(plain) <= MAX_ENTRY_LENGTH and (unknown := _COMMAND.search(plain)):
        name = unknown[0][:40]
        raise make_line_error(
            line, f"the symbol {name} has no definition; add {name} = …, or write it out"
        )
    return plain


def _translate_formula(cell: str, symbols: Mapping[str, str]) -> str:
    """Return a LaTeX formula in the notation that `parse_entry` reads."""
    if symbols and len(cell) <= MAX_ENTRY_LENGTH:
        cell = _SYMBOL.sub(lambda m: f"{{({symbols[m[0]]})}}" if m[0] in symbols else m[0], cell)
    if len(cell) > MAX_ENTRY_LENGTH:
        return cell.strip()
    cell = _DECORATION.sub(" ", _UPRIGHT.sub(r" \1 ", cell))
    cell = re.sub(r"(?<![a-z}^])\s\{([a-z])\}", r" \1", cell)  # what {\rm i} leaves
    for word, plain in _WORDS.items():
        cell = cell.replace(word, plain)
    cell = f"{{{cell}}}" if "\\over" in cell else cell
    for _ in range(MAX_NESTING):
        before = cell
        for pattern, replacement in _REWRITES:
            cell = _REWRITTEN_GROUP.sub(r"(\1)", pattern.sub(replacement, cell))
        if cell == before:
            cell = _BARE_GROUP.sub(_replace_braces, cell)
        if cell == before:
            break
    cell = re.sub(r"\\(?=exp|cos|sin|tan)", " ", cell)
    return " ".join(cell.replace("{", "(").replace("}", ")").split())


def _replace_braces(group: re.Match[str]) -> str:
    r"""Return a group in round brackets, unless it is still needed as an argument of \frac."""
    is_argument = re.search(r"(?:frac|frac\s*\{[^{}]*\})\s*$", group.string[: group.start()])
    return group[0] if is_argument else f"({group[1]})"
