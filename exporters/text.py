"""The exporter for a drawing in text, folded to the width of the terminal."""

import shutil
from collections.abc import Iterator
from typing import Annotated

import qcx

from . import drawing
from .common import ALL_GATES, physical_qubits
from .drawing import Angles, Column, Expand, Mark
from .folding import fold
from .plain_labels import Digits, PlainLabels

_SIGNS = {"closed": "●", "open": "○", "half": "◐", "xor": "⊕"}


def to_text(
    circuit: qcx.Circuit,
    *,
    width: Annotated[int | None, "characters a line; by default the terminal's"] = None,
    angles: Angles = True,
    expand: Expand = False,
    digits: Digits = None,
) -> Iterator[str]:
    """Yield a text drawing of the circuit row by row, and then its caption."""
    labels = PlainLabels(angles, digits)

    def label(mark: Mark) -> str:
        return _SIGNS.get(mark.kind) or labels.format_mark(mark)

    def width_of(column: Column) -> int:
        return max(len(label(mark)) for mark in drawing.list_marks(column)) + 2

    names = [f"q{number}: " for number in physical_qubits(circuit)]
    margin = max(map(len, names))
    width = width or shutil.get_terminal_size().columns
    columns = drawing.pack_columns(circuit, expand, "text")
    rows = fold(columns, width_of, width - margin - 1)
    if len(rows) > 1:  # a continued row starts with a mark too
        rows = fold(columns, width_of, width - margin - 2)
    length = max(sum(map(width_of, row)) for row in rows)
    for row in rows:
        start = "" if len(rows) == 1 else "─" if row is rows[0] else "«"
        # Even lines are wires, and odd lines the gaps between them.
        gap = " " * (margin + len(start))
        lines = [part for name in names for part in (name.rjust(margin) + start, gap)][:-1]
        for column in row:
            cells = [""] * len(lines)
            for symbol in column:
                for line in range(2 * min(symbol), 2 * max(symbol)):
                    cells[line] = "│" if line % 2 else "┼"
                for qubit, mark in symbol.items():
                    cells[2 * qubit] = label(mark)
            size = width_of(column)
            for line, cell in enumerate(cells):
                left = (size - 1) // 2 - (len(cell) - 1) // 2
                fill = " " if line % 2 else "─"
                lines[line] += (fill * left + cell).ljust(size, fill)
        end = "─" * (length - sum(map(width_of, row))) + ("─" if row is rows[-1] else "»")
        yield "".join(f"{text.rstrip() if i % 2 else text + end}\n" for i, text in enumerate(lines))
        yield "" if row is rows[-1] else "\n"
    footer = labels.format_footer(circuit, columns, max(width, 20))
    yield "".join(f"{line}\n" for line in footer)


EXPORTER = qcx.Exporter(
    to_text, ALL_GATES, "a drawing for the terminal", suffixes=(".txt",), measurements=True
)
