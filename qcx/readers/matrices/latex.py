"""A matrix typed in LaTeX, with a factor in front or without."""

import re

from qcx.arrays import Array
from qcx.limits import MAX_ENTRY_LENGTH, MAX_NESTING
from qcx.readers.matrices.brackets import outer_factor
from qcx.readers.matrices.cells import parse_rows, stacked
from qcx.readers.source import at_line

BEGIN = re.compile(r"\\begin\{(?:[pbB]?(?:small)?matrix\*?|array|tabular)\}")
_END = re.compile(r"\\end\{[A-Za-z*]+\}")
_COLUMN_SPEC = re.compile(r"\s*(?:\[[lcr]\]|\{[lcr| ]+\})")
_ROW_END = re.compile(r"\\\\(?:\[[0-9. ]+[a-z]{2}\])?|\\cr\b")
_MATH_MARK = re.compile(
    r"\$|\\[\[\]()]|\\(?:begin|end)\{(?:equation|align|displaymath|document)\*?\}"
)
_PROSE_LINE = re.compile(r"^(?=[^\\\n]*?[A-Za-z]{3})(?![^\n]*(?:sqrt|exp))[^\\\n]*\n", re.MULTILINE)
_FENCE = re.compile(r"\\(?:left|right)\s*[()\[\].]")
_DECORATION = re.compile(
    r"\\h?phantom\{[^{}]*\}|\\(?:left|right|[bB]igg?[lr]?|displaystyle|hline|q?quad|mathrm|text|rm)"
    r"(?![A-Za-z])|\\[,;:! ]|[~$]"
)
_ARGUMENT = r"\s*(\{[^{}]*\}|\\[a-z]+|[0-9a-z])"
_REWRITES = [
    (re.compile(rf"\\sqrt{_ARGUMENT}"), r"(sqrt(\1))"),
    (re.compile(rf"\\[dt]?frac{_ARGUMENT}{_ARGUMENT}"), r"((\1)/(\2))"),
    (re.compile(rf"\^(?!\(){_ARGUMENT}"), r"^(\1)"),
]
_REWRITTEN_GROUP = re.compile(r"\(\{([^{}]*)\}\)")
_WORDS = {"\\cdot": "*", "\\times": "*", "\\imath": " i ", "\\pi": " pi ", "{,}": "."}


def parse_latex(text: str, first_line: int, max_qubits: int) -> Array:
    begin, *others = BEGIN.finditer(text)
    line = first_line + text.count("\n", 0, begin.start())
    if others:
        second = first_line + text.count("\n", 0, others[0].start())
        raise at_line(second, "a second matrix starts here; keep one, or name each as in A = …")
    end = _END.search(text, begin.end())
    if end is None:
        raise at_line(line, "the matrix has no \\end; is the file cut short?")
    spec = _COLUMN_SPEC.match(text, begin.end())
    rows, number = [], line
    for row in _ROW_END.split(text[(spec or begin).end() : end.start()]):
        entries = [_plain(cell) for cell in row.split("&")]
        if entries != [""]:
            rows.append((number + row[: len(row) - len(row.lstrip())].count("\n"), entries))
        number += row.count("\n")
    before = _MATH_MARK.split(text[: begin.start()])[-1].rpartition("=")[2]
    before = _PROSE_LINE.sub("", before)
    after = _MATH_MARK.split(text[end.end() :])[0]
    before, after = (
        _plain(_FENCE.sub("", re.sub(r"\\label\{[^{}]*\}|&", "", part))) for part in (before, after)
    )
    return stacked(parse_rows(rows, max_qubits), max_qubits) * outer_factor(before, after, line)


def _plain(cell: str) -> str:
    """A LaTeX formula in the notation of `expression`."""
    if len(cell) > MAX_ENTRY_LENGTH:
        return cell.strip()
    cell = _DECORATION.sub(" ", cell)
    cell = re.sub(r"(?<![a-z}^])\s\{([a-z])\}", r" \1", cell)  # what \mathrm{i} leaves
    for word, plain in _WORDS.items():
        cell = cell.replace(word, plain)
    for _ in range(MAX_NESTING):
        before = cell
        for pattern, replacement in _REWRITES:
            cell = _REWRITTEN_GROUP.sub(r"(\1)", pattern.sub(replacement, cell))
        if cell == before:
            break
    cell = re.sub(r"\\(?=exp|cos|sin|tan)", " ", cell)
    return " ".join(cell.replace("{", "(").replace("}", ")").split())
