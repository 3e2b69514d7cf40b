"""The words of the text drawing and of the SVG picture: labels, lists of angles and the caption."""

import textwrap
from collections.abc import Sequence

import qcx

from .angles import plain_angle, stated_phase
from .common import order_words
from .drawing import Column, Mark, all_marks
from .legend import legend


def label_of(mark: Mark, angles: bool) -> str:
    """Return the text in a box or a meter. A control has none."""
    if mark.kind == "meter":
        return f"M→{mark.name}"
    if angles and mark.table:
        return f"{mark.name}(θ{mark.table})"
    if angles and mark.values:
        return f"{mark.name}({', '.join(map(plain_angle, mark.values))})"
    return mark.name


def lines_below(
    circuit: qcx.Circuit, columns: Sequence[Column], angles: bool, width: int
) -> list[str]:
    """Return the lists of the multiplexed gates and the caption, in lines of `width` characters."""
    marks, lines = all_marks(columns), list[str]()
    for mark in marks:
        if angles and mark.table:
            values = (str(int(v)) if mark.name == "Π" else plain_angle(v) for v in mark.values)
            text = f"θ{mark.table}: {', '.join(values)}"
            lines += textwrap.wrap(text, width, subsequent_indent="    ", break_long_words=False)
    order = "" if circuit.keeps_wires else "; " + order_words(circuit, "the top qubit")
    caption = f"global phase {plain_angle(stated_phase(circuit))}{order}"
    if angles and (notes := legend(marks)):
        caption = " ".join([caption + ".", *(note.plain for note in notes)])
    return lines + textwrap.wrap(caption, width)
