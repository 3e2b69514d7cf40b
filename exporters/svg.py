"""The exporter for an SVG picture, which needs no TeX and which Jupyter shows."""

from collections.abc import Iterator
from typing import Annotated, Any

import qcx

from . import drawing
from .common import ALL_GATES, physical_qubits, render
from .drawing import Angles, Column, Expand, Mark
from .folding import fold
from .plain_labels import Digits, PlainLabels

# In pixels. The font is monospaced, so that a label's width is known without measuring it.
_MARGIN, _WIRE_GAP, _ROW_GAP, _COLUMN_GAP, _CHARACTER = 48, 34, 32, 8, 7.3
_DOTS, _LINE = 20, 16


def to_svg(
    circuit: qcx.Circuit,
    *,
    width: Annotated[int, "fold at this many pixels"] = 900,
    angles: Angles = True,
    expand: Expand = False,
    digits: Digits = None,
) -> Iterator[str]:
    """Return an SVG picture of the circuit with a caption, in pieces."""
    labels = PlainLabels(angles, digits)

    def box_width(mark: Mark) -> int:
        letters = len(labels.format_mark(mark))
        return 2 * round(max(letters * _CHARACTER + 10, 22) / 2) if letters else 18

    def width_of(column: Column) -> int:
        return max(map(box_width, drawing.list_marks(column))) + _COLUMN_GAP

    columns = drawing.pack_columns(circuit, expand, "svg")
    rows = fold(columns, width_of, width - _MARGIN - 24)
    dots = _DOTS * (len(rows) > 1)
    if dots:
        rows = fold(columns, width_of, width - _MARGIN - 24 - 2 * dots)
    start = _MARGIN + dots
    end = start + max(sum(map(width_of, row)) for row in rows) + _COLUMN_GAP + 4
    wires, connectors = [], []
    shapes: list[dict[str, Any]] = []
    top = 0
    for row in rows:
        heights = [top + 24 + _WIRE_GAP * qubit for qubit in range(circuit.num_qubits)]
        left = start + _COLUMN_GAP // 2
        for column in row:
            x = left + width_of(column) // 2
            for symbol in column:
                if len(symbol) > 1:
                    connectors.append((x, heights[min(symbol)], heights[max(symbol)]))
                for qubit, mark in symbol.items():
                    label = labels.format_mark(mark)
                    place = {"x": x, "y": heights[qubit], "width": box_width(mark)}
                    shapes.append({"kind": mark.kind, "label": label, **place})
            left += width_of(column)
        folds = [_MARGIN] * (row is not rows[0]) + [end] * (row is not rows[-1])
        first = _MARGIN if row is rows[0] else start
        wires += [
            {"qubit": qubit, "y": y, "start": first, "folds": folds}
            for qubit, y in zip(physical_qubits(circuit), heights, strict=True)
        ]
        top = heights[-1] + _ROW_GAP
    lines = labels.format_footer(circuit, columns, max(int((width - 20) / _CHARACTER), 20))
    return render(
        "circuit.svg.j2",
        width=round(max(end + dots + 12, max(map(len, lines)) * _CHARACTER + 20)),
        height=top + _LINE * len(lines),
        margin=_MARGIN,
        end=end,
        wires=wires,
        connectors=connectors,
        shapes=shapes,
        lines=[(top + 6 + _LINE * k, line) for k, line in enumerate(lines)],
    )


EXPORTER = qcx.Exporter(
    to_svg, ALL_GATES, "a picture that needs no TeX", suffixes=(".svg",), measurements=True
)
