"""Recognising which text format a matrix is in, and handing it to that format's parser."""

import re
from functools import partial

import orjson

from qcx.arrays import Array
from qcx.errors import QcxError
from qcx.readers.matrices import labels, latex, octave
from qcx.readers.matrices.brackets import is_braced_vector, parse_bracketed
from qcx.readers.matrices.containers import Loaders
from qcx.readers.matrices.gaps import EmptyLines
from qcx.readers.matrices.json_matrix import list_json_matrices
from qcx.readers.matrices.matrix_market import read_matrix_market
from qcx.readers.matrices.shapes import Shapes
from qcx.readers.matrices.tables import parse_table
from qcx.readers.source import make_line_error

# A spreadsheet's #REF!, #N/A or "50 %" is a cell, not a comment.
_COMMENT = re.compile(
    r"(?:^|(?<=[\s;\]]))(?:#(?![A-Z][A-Z/0]+[!?]|N/A|NV\b)|(?<![0-9] )%|%(?!$|[,;\t])).*"
    r"|^[ \t]*(?://|!|sep=.$).*",
    re.MULTILINE,
)
_BLOCK_COMMENT = re.compile(r"\(\*[^*]{0,2000}\*\)")
_JSON_COMMENT = re.compile(r"(?://|#).*|/\*[^*]{0,2000}\*/")
_NO_COMMENTS = "JSON allows no comments; remove this comment and any others"
_PANDAS_FOOTER = re.compile(r"^\[\d+ rows x \d+ columns\]", re.MULTILINE)
_ASSIGNMENT = re.compile(r"^[ \t]*([A-Za-z_]\w{0,62})[ \t]*=(?!=)", re.MULTILINE)
_ELLIPSIS = re.compile(
    r"^[ \t]*\.\.+[ \t,]|^[ \t]*\.\.\.$|[\s,]\.\.\.[ ,]+\S|[⋮⋱]| … |\\[vdcl]dots", re.M
)
_SCALAR = re.compile(r"[ \t]*+[^\s\[{]++[ \t]*+;?\s*")


def list_text_matrices(text: str, shapes: Shapes) -> Loaders:
    """Return a loader for each matrix in a text, by name. A lone matrix may have the name ""."""
    opening = text[:4096].lstrip()
    if opening[:14].lower() == "%%matrixmarket":
        return {"": partial(read_matrix_market, text, shapes)}
    if octave.HEADER.search(opening):
        return dict(octave.list_octave_matrices(text, shapes))
    if re.match(r"(?:(?://|#).*+\s*+)*+(?:OPENQASM|GATE[A-Z]+\s)", opening):
        raise QcxError("this is a circuit, not a matrix; use qcx convert")
    if opening.startswith(("[", "{")):
        try:
            found = list_json_matrices(orjson.loads(text), shapes)
        except orjson.JSONDecodeError as error:
            if re.match(r'\{\s*"', opening):
                if odd := re.match(r"-?(NaN|Infinity)", text[error.pos : error.pos + 9]):
                    raise make_line_error(
                        error.lineno, f"an entry is {odd[1]}; all must be finite"
                    ) from None
                problem = f"the JSON is damaged ({error.msg})"
                if _JSON_COMMENT.match(text, error.pos):
                    problem = _NO_COMMENTS
                raise make_line_error(error.lineno, problem) from None
            if not shapes.square:
                labels.check_state_keys(opening)  # as Python prints a dict
        else:
            if not (found or shapes.square):
                labels.check_state_keys(text)
            return dict(found)
    bare = strip_comments(text)
    if '"' in text and re.match(r'\s*+\{\s*+"', _JSON_COMMENT.sub("", text[:4096])):
        comment = _JSON_COMMENT.search(text)
        line = text.count("\n", 0, comment.start() if comment else 0) + 1
        raise make_line_error(line, _NO_COMMENTS)
    empty = {} if shapes.square else _find_empty_lines(text)
    return _split_assignments(
        latex.normalize_environments(bare) if "\\" in bare else bare, shapes, empty
    )


def _find_empty_lines(text: str) -> EmptyLines:
    """Return the lines that a spreadsheet may have written for blank cells, or as - for a zero."""
    return {
        number: bool(line.strip(" -"))
        for number, line in enumerate(text.removesuffix("\n").split("\n"), 1)
        if line.strip(' \t,;"') in ("", "-")
    }


def strip_comments(text: str) -> str:
    """Return the text with its comments removed, and its line numbers as they were."""
    if "(*" in text:
        text = _BLOCK_COMMENT.sub(lambda match: "\n" * match[0].count("\n"), text)
    if any(mark in text for mark in ("#", "%", "//", "!", "sep=")):
        text = _COMMENT.sub("", text)
    return _PANDAS_FOOTER.sub("", text) if " rows x " in text else text


def _split_assignments(text: str, shapes: Shapes, empty: EmptyLines) -> Loaders:
    """Return a loader for each name in text such as "A = … B = …", or one for the whole text."""
    marks = list(_ASSIGNMENT.finditer(text)) if "=" in text else []
    marks = [mark for mark in marks if not re.fullmatch(r"dtype|(qid_)?shape|\w*dims", mark[1])]
    sections: Loaders = {}
    line, position = 1, 0
    for mark, stop in zip(marks, [*(m.start() for m in marks[1:]), len(text)], strict=False):
        line, position = line + text.count("\n", position, mark.end()), mark.end()
        body = text[position:stop]
        if mark[1] in sections:
            raise make_line_error(
                line, f"{mark[1]} is assigned a second time; keep only its final value"
            )
        if not _SCALAR.fullmatch(body):
            sections[mark[1]] = partial(_parse_section, body, line, shapes, empty)
    if sections and len(latex.BEGIN.findall(text)) != 1:
        return sections
    return {"": partial(_parse_section, text, 1, shapes, empty)}


def _parse_section(text: str, first_line: int, shapes: Shapes, empty: EmptyLines) -> Array:
    """Return the one matrix in a text, as LaTeX, in brackets or as a table."""
    has_dots = any(mark in text for mark in ("..", "⋮", "…", "dots"))
    if has_dots and (cut := _ELLIPSIS.search(text)):
        raise make_line_error(
            first_line + text.count("\n", 0, cut.end()),
            "the matrix is cut short with '...', so entries are missing; save it whole, with "
            "numpy.save or numpy.savetxt, say",
        )
    if "\\begin" in text and latex.BEGIN.search(text):
        return latex.parse_latex(text, first_line, shapes)
    if _is_bracketed(text) or (shapes.vectors and is_braced_vector(text)):
        return parse_bracketed(text, first_line, shapes)
    lines = [item for item in enumerate(text.split("\n"), first_line) if item[1].strip(' \t,;"')]
    for number, line in lines[:3]:
        if re.search(r"[^*\s]\s*\*$", line[-80:].rstrip()) and not line.lstrip().startswith("*"):
            raise make_line_error(
                number, "a factor stands above the table; multiply it into the entries"
            )
    return parse_table([item for item in lines if item[1].strip(" \t-=+|:_")], shapes, empty)


def _is_bracketed(text: str) -> bool:
    """Return whether brackets enclose the matrix, and not just a title, an index or an argument."""
    if "[" not in text and "{" not in text:
        return False
    if re.search(r"\[\s*\[|\{\s*\{", text):
        return True
    opening = re.search(r"(?:(?<![A-Za-z_])|(?<=\}))\[", text)
    if re.match(r"\s*Statevector\(\[", text):
        return True
    last_line = text.rstrip(" \t\n);").rpartition("\n")[2]
    return opening is not None and ("]" in last_line or "]" not in text)
