"""Lists of edges, one a row, with titles, a header, an index or a count, or without."""

import re
from collections.abc import Sequence
from numbers import Real

from qcx.errors import QcxError, excerpt, notify
from qcx.readers.graphs.edges import Edge, parse_node
from qcx.readers.source import make_line_error

NumberedRows = Sequence[tuple[int, list[str]]]  # each with its line

_SOURCE = re.compile(
    r"(?:source|src|from|start|tail|control)(?:[_0-9]\w*|s|node|qubit)?", re.IGNORECASE
)
_TARGET = re.compile(
    r"(?:target|dst|dest|destination|to|end|head)(?:[_0-9]\w*|s|node|qubit)?", re.IGNORECASE
)
_HEADER = re.compile(
    rf"(?:{_SOURCE.pattern} (?:{_TARGET.pattern})"
    r"|(?P<stem>[a-z]{3,}[_ ]?)[1a] (?P=stem)[2b]|u v)(?: weight)?",
    re.IGNORECASE,
)
MISSING = re.compile(r"|nan|NaN|NA|[nN]/[aA]|null|None|-?[iI]nf(inity)?|#.*")
_UNIT_WEIGHT = re.compile(r"\{\}|1(\.0*)?|\{'weight': 1(\.0*)?\}|")
_TUPLE = r'"?\(([^()]*+)\)"?'
_TUPLE_EDGE = re.compile(rf"\s*+{_TUPLE}[\s,;]*+{_TUPLE}(?:[\s,;]*+([^\s,;()][^()]*+))?+\s*+")
_FIRST_LINE_ADVICE = (
    "put # before it if it is not, and otherwise move it down or give --format edges"
)


class NotAnEdgeListError(QcxError):
    """The file does not even have the shape of a list of edges, so it may be another format."""


def parse_edge_list(text: str, literally: bool) -> list[Edge]:
    """Return the edges in a text, which has one a line or one a pair of brackets.

    With `literally`, a first line that may be a header or a count is taken for an edge.
    """
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    if "(" in text:
        matches = [(number, _TUPLE_EDGE.fullmatch(line)) for number, line in lines]
        if all(match for _, match in matches) and (len(lines) > 1 or "{" in text):
            return [_parse_tuple_edge(number, match) for number, match in matches if match]
    if text.lstrip().startswith(("[", "(")):  # one pair a bracket
        if re.search(r"[\[(]\s*+\(\s*+\(|\[\s*+\[\s*+[\[(]|\)\s*+\)\s*+,", text):
            raise QcxError("these brackets nest too deeply for a list of edges; give one pair each")
        text = re.sub(r"[\])][ \t,]*+(?=[\[(])", "\n", text)
        lines = list(enumerate(re.sub(r"[\[\]()']", " ", text).split("\n"), 1))
    return parse_edge_rows([(number, _split_cells(line)) for number, line in lines], literally)


def parse_edge_rows(rows: NumberedRows, literally: bool) -> list[Edge]:
    """Return the edges in rows of cells, once titles, a header and an index are set aside.

    With `literally`, a first row that may be a header or a count is taken for an edge.
    """
    rows = _order_columns(_drop_index([row for row in rows if row[1]]))
    body = rows[_count_title_rows(rows) :]
    if len(body) > 1 and _has_count_row(body):
        if all(len(cells) > 2 for _, cells in body[1:]):
            body = body[1:]
        elif not literally:
            raise _make_first_row_error(body, "the numbers of nodes and edges")
    if len(body) == len(rows) and not literally and _has_possible_header(body):
        raise _make_first_row_error(body, "a header")
    edges = []
    for number, cells in body:
        missing = any(MISSING.fullmatch(cell) for cell in cells[:2])
        if len(cells) < 2 or missing or not _UNIT_WEIGHT.fullmatch(" ".join(cells[2:])):
            raise _make_edge_error(number, " ".join(cells), [len(row) for _, row in body])
        edges.append((parse_node(cells[0]), parse_node(cells[1])))
    names = [node for edge in edges for node in edge if isinstance(node, str)]
    if 0 < len(names) < 2 * len(edges):
        notify(f"some nodes are numbers, and others names such as {excerpt(names[0])}")
    return edges


def _split_cells(line: str) -> list[str]:
    cells = re.split(r"[,;\t]", line.lstrip().rstrip(" ,;\t"))
    cells = cells if len(cells) > 1 else cells[0].split()
    return [cell.strip().strip('"') for cell in cells if cell != "--"]


def _parse_tuple_edge(line: int, match: re.Match[str]) -> Edge:
    """Return an edge whose nodes are tuples, as NetworkX writes those of a grid."""
    if not _UNIT_WEIGHT.fullmatch((match[3] or "").strip()):
        raise _make_edge_error(line, match[0], [2])
    first, second = (
        tuple(parse_node(part.strip()) for part in match[k].split(",")) for k in (1, 2)
    )
    return first, second


def _drop_index(rows: NumberedRows) -> NumberedRows:
    """Drop a data frame's index column, known by a header whose first cell is empty or missing."""
    for start, (number, cells) in enumerate(rows[:10]):
        names, rest = cells[1:] if not cells[0] else cells, rows[start + 1 :]
        is_header = not cells[0] or _HEADER.fullmatch(" ".join(names))
        if is_header and rest:
            index = [row[0] for _, row in rest]
            whole = all(len(row) == len(names) + 1 for _, row in rest)
            counts = [[str(k + first) for k in range(len(rest))] for first in (0, 1)]
            labelled = not cells[0] and not _is_numbered(names) and len(set(index)) == len(index)
            # The columns of an adjacency matrix are named after its rows.
            if whole and index != names and (index in counts or labelled):
                named = any(map(_SOURCE.fullmatch, names))
                return [
                    (number, names if named else ["source", "target"]),
                    *((n, row[1:]) for n, row in rest),
                ]
    return rows


def _order_columns(rows: NumberedRows) -> NumberedRows:
    """Put the source and target columns first if a header names them, and drop columns of text."""
    for start, (number, names) in enumerate(rows[:10]):
        ends = [
            [k for k, name in enumerate(names) if end.fullmatch(name)] for end in (_SOURCE, _TARGET)
        ]
        rest = rows[start + 1 :]
        if [*map(len, ends)] != [1, 1] or any(len(row) > len(names) for _, row in rest):
            continue
        (source,), (target,) = ends
        table = [(line, row + [""] * (len(names) - len(row))) for line, row in rest]
        if any({row[source], row[target]} & {names[source], names[target]} for _, row in table):
            continue
        # Other numbers may be weights, which must not vanish in silence.
        kept = [source, target] + [
            k
            for k, name in enumerate(names)
            if k not in (source, target)
            and name.lower() not in ("", "id", "index")
            and any(isinstance(parse_node(row[k]), Real) for _, row in table)
        ]
        return [(number, ["source", "target"]), *((n, [row[k] for k in kept]) for n, row in table)]
    return rows


def _count_title_rows(rows: NumberedRows) -> int:
    """Return how many rows of titles and headers stand above the first edge."""
    first = next((index for index, (_, cells) in enumerate(rows) if _is_numbered(cells)), 0)
    names_follow = not all(_is_numbered(cells) for _, cells in rows[first:] if len(cells) > 1)
    half_numbered = any(
        len(cells) == 2 and any(isinstance(parse_node(cell), Real) for cell in cells)
        for _, cells in rows[:first]
    )
    if first and not names_follow and not half_numbered:
        return first
    for index, (_, cells) in enumerate(rows[:10]):
        later = {cell for _, row in rows[index + 1 :] for cell in row[:2]}
        above = {cell for _, row in rows[:index] for cell in row}
        # Words that return as nodes were no titles.
        if _HEADER.fullmatch(" ".join(cells)) and later.isdisjoint(above | set(cells[:2])):
            return index + 1
        if not index and re.fullmatch("source target( weight)?", " ".join(cells), re.IGNORECASE):
            return 1
    return 0


def _is_numbered(cells: list[str]) -> bool:
    """Return whether the first two cells are numbers."""
    return len(cells) > 1 and all(isinstance(parse_node(cell), Real) for cell in cells[:2])


def _has_count_row(rows: NumberedRows) -> bool:
    """Return whether the first row may be the numbers of nodes and of edges, as in Gset's files."""
    first = [parse_node(cell) for cell in rows[0][1]]
    nodes = {parse_node(cell) for _, cells in rows[1:] for cell in cells[:2]}
    if len(first) != 2 or first[1] != len(rows) - 1 or not isinstance(first[0], int):
        return False
    highest = max((node for node in nodes if isinstance(node, int)), default=-2)
    weighted = all(len(cells) > 2 for _, cells in rows[1:])
    return first[0] >= len(nodes) and (weighted or first[0] in (len(nodes), highest, highest + 1))


def _has_possible_header(rows: NumberedRows) -> bool:
    """Return whether the first row has two names that are unlike the others and never recur."""
    first = rows[0][1][:2] if rows else []
    others = {cell for _, cells in rows[1:] for cell in cells[:2]}
    if len(first) < 2 or not others or not others.isdisjoint(first) or _is_numbered(first):
        return False

    def form(name: str) -> str:
        return re.sub("[0-9]+", "0", name) if len(name) > 1 else str(name.isupper())

    return not set(map(form, first)) <= set(map(form, others))


def _make_first_row_error(rows: NumberedRows, other_reading: str) -> QcxError:
    line, cells = rows[0]
    return make_line_error(
        line, f"{excerpt(' '.join(cells))} may be an edge, or {other_reading}; {_FIRST_LINE_ADVICE}"
    )


def _make_edge_error(line: int, text: str, widths: list[int]) -> QcxError:
    """Return the error for a row that is no edge, with advice that suits the rows' `widths`."""
    advice = "give two nodes a line, and no weights"
    if len(set(widths)) > 1:
        advice += ". For an adjacency list, with all neighbours on a line, give --format adjlist"
    error = make_line_error(line, f"{excerpt(text.strip())} is not an edge; {advice}")
    return NotAnEdgeListError(str(error)) if len(set(widths[1:])) == 1 and widths[-1] > 2 else error
