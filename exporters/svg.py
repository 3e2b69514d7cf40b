"""A picture that needs no TeX. Jupyter shows it too."""

from collections.abc import Iterator
from typing import Annotated, Any

import qcx

from . import drawing
from .common import ALL_GATES, physical_qubits, render
from .drawing import Angles, Column, Expand, Mark

_MOST_CELLS = 200_000
# In pixels. The font is monospaced, so that a label's width is known without measuring it.
_MARGIN, _WIRE_GAP, _ROW_GAP, _COLUMN_GAP, _CHARACTER = 48, 34, 20, 8, 7.3


def to_svg(
    circuit: qcx.Circuit,
    *,
    width: Annotated[int, "fold at this many pixels"] = 900,
    angles: Angles = True,
    expand: Expand = False,
) -> Iterator[str]:
    def box_width(mark: Mark) -> int:
        letters = len(drawing.plain_label(mark, angles))
        return 2 * round(max(letters * _CHARACTER + 10, 22) / 2) if letters else 18

    def width_of(column: Column) -> int:
        return max(map(box_width, drawing.marks(column))) + _COLUMN_GAP

    rows = drawing.folded(
        drawing.columns(circuit, expand, _MOST_CELLS), width_of, width - _MARGIN - 24
    )
    wires, links = [], []
    shapes: list[dict[str, Any]] = []
    top = 0
    for row in rows:
        heights = [top + 24 + _WIRE_GAP * qubit for qubit in range(circuit.num_qubits)]
        left = _MARGIN + _COLUMN_GAP // 2
        for column in row:
            x = left + width_of(column) // 2
            for symbol in column:
                if len(symbol) > 1:
                    links.append((x, heights[min(symbol)], heights[max(symbol)]))
                for qubit, mark in symbol.items():
                    label = drawing.plain_label(mark, angles)
                    place = {"x": x, "y": heights[qubit], "width": box_width(mark)}
                    shapes.append({"kind": mark.kind, "label": label, **place})
            left += width_of(column)
        wires += [(q, y, left + 8) for q, y in zip(physical_qubits(circuit), heights, strict=True)]
        top = heights[-1] + _ROW_GAP
    caption = drawing.caption(circuit)
    return render(
        "circuit.svg.j2",
        width=round(max(*(end + 12 for _, _, end in wires), len(caption) * _CHARACTER + 20)),
        height=top + 26,
        margin=_MARGIN,
        wires=wires,
        links=links,
        shapes=shapes,
        caption=caption,
    )


EXPORTER = qcx.Exporter(
    to_svg, ALL_GATES, "a picture that needs no TeX", suffixes=(".svg",), measurements=True
)
