"""The wording that the text and SVG drawings share: labels, lists of angles and the caption."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import qcx

from .angles import check_digits, compute_drawn_phase, format_angle
from .common import describe_qubit_order
from .drawing import Column, Mark, list_all_marks
from .legend import build_legend

Digits = Annotated[int | None, "decimals of an angle (default: four significant digits)"]


@dataclass(frozen=True)
class PlainLabels:
    """The wording of a drawing, by whether it shows angles and to how many decimals."""

    angles: bool
    digits: int | None

    def __post_init__(self) -> None:
        if self.digits is not None:
            check_digits(self.digits)

    def format_mark(self, mark: Mark) -> str:
        """Return the text in a box or a measurement. A control has none."""
        if mark.kind == "measurement":
            return f"M→{mark.name}"
        if self.angles and mark.table:
            return f"{mark.name}(θ{mark.table})"
        if self.angles and mark.values:
            return f"{mark.name}({self._format_values(mark)})"
        return mark.name

    def format_footer(
        self, circuit: qcx.Circuit, columns: Sequence[Column], width: int
    ) -> list[str]:
        """Return the angle lists of the multiplexed gates and the caption, wrapped to `width`."""
        marks, lines = list_all_marks(columns), list[str]()
        for mark in marks:
            if self.angles and mark.table:
                text = f"θ{mark.table}: {self._format_values(mark)}"
                lines += textwrap.wrap(
                    text, width, subsequent_indent="    ", break_long_words=False
                )
        order = "" if circuit.keeps_wires else "; " + describe_qubit_order(circuit, "the top qubit")
        caption = f"global phase {format_angle(compute_drawn_phase(circuit), self.digits)}{order}"
        if self.angles and (notes := build_legend(marks)):
            caption = " ".join([caption + ".", *(note.plain for note in notes)])
        return lines + textwrap.wrap(caption, width)

    def _format_values(self, mark: Mark) -> str:
        return ", ".join(
            str(int(value)) if mark.name == "Π" else format_angle(value, self.digits)
            for value in mark.values
        )
