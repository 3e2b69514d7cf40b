"""A drawing for the terminal, folded to its width."""

import shutil
import textwrap
from collections.abc import Iterator
from typing import Annotated

import qcx

from . import drawing
from .common import ALL_GATES, physical_qubits
from .drawing import Angles, Column, Expand, Mark

_SIGNS = {"closed": "●", "open": "○", "half": "◐", "xor": "⊕"}
_MOST_CELLS = 1_000_000


def to_text(
    circuit: qcx.Circuit,
    *,
    width: Annotated[int | None, "characters a line; by default the terminal's"] = None,
    angles: Angles = True,
    expand: Expand = False,
) -> Iterator[str]:
    def label(mark: Mark) -> str:
        return _SIGNS.get(mark.kind) or drawing.plain_label(mark, angles)

    def width_of(column: Column) -> int:
        return max(len(label(mark)) for mark in drawing.marks(column)) + 2

    names = [f"q{number}: " for number in physical_qubits(circuit)]
    margin = max(map(len, names))
    room = (width or shutil.get_terminal_size().columns) - margin - 1
    rows = drawing.folded(drawing.columns(circuit, expand, _MOST_CELLS), width_of, room)
    for row in rows:
        # Even lines are wires, and odd lines the gaps between them.
        lines = [part for name in names for part in (name.rjust(margin), " " * margin)][:-1]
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
        end = "─" if row is rows[-1] else "»"
        yield "".join(f"{text.rstrip() if i % 2 else text + end}\n" for i, text in enumerate(lines))
        yield "" if row is rows[-1] else "\n"
    yield textwrap.fill(drawing.caption(circuit), max(room, 20)) + "\n"


EXPORTER = qcx.Exporter(
    to_text, ALL_GATES, "a drawing for the terminal", suffixes=(".txt",), measurements=True
)
