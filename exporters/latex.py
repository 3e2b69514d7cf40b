r"""The exporter for Qcircuit LaTeX, in the notation of Chen and Wang's paper.

The user can replace its templates. They use `\VAR{…}` and `\BLOCK{…}`, since Jinja's usual braces
clash with LaTeX's.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any

import qcx

from . import drawing
from .angles import check_digits, compute_drawn_phase, format_pi_multiple
from .common import ALL_GATES, describe_qubit_order, notify, physical_qubits, read_template
from .drawing import Column, Expand, Mark
from .folding import fold
from .legend import MEASUREMENT_NOTE, build_legend

_CONTROLS = {"closed": r"\control \qw", "open": r"\controlo \qw", "half": r"\halfcontrol \qw"}
_NAMES = {"Rx": "R_x", "Ry": "R_y", "Rz": "R_z", "Π": r"\Pi", "√X": r"\sqrt{X}"}
_NAMES |= {"ECR0": r"\mathrm{ECR}_0", "ECR1": r"\mathrm{ECR}_1"}
_NAMES |= {"S†": r"S^\dagger", "T†": r"T^\dagger", "Rzz": "R_{zz}", "Rxx": "R_{xx}"}
_NAMES |= {name: rf"\mathrm{{{name}}}" for name in ("GPi", "GPi2", "iSWAP")}
_NAMES |= {"√iSWAP": r"\sqrt{\mathrm{iSWAP}}"}
_ESCAPES = {sign: "\\" + sign for sign in "#$%&_{}"} | {
    sign: rf"\text{name}{{}}"
    for sign, name in zip(
        "\\~^<>|", ("backslash", "asciitilde", "asciicircum", "less", "greater", "bar"), strict=True
    )
}

# Sizes in points, as pdflatex sets them in Computer Modern at 10 pt.
_MARK_WIDTHS = {"closed": 2.5, "open": 3.9, "half": 6.2, "xor": 8.2}
_BOX_WIDTHS = {"H": 15.2, "X": 15.1, "Rx": 18.7, "Ry": 18.4, "Rz": 18.2, "S†": 16.9, "T†": 17.4}
_BOX_WIDTHS |= {"√X": 23.5, "ECR0": 31.9, "ECR1": 31.9, "Rzz": 22.4, "Rxx": 23.2, "GPi": 23.5}
_BOX_WIDTHS |= {"GPi2": 28.5, "iSWAP": 37.9, "√iSWAP": 46.2}
_SIGN_WIDTHS = {"(": 3.89, ")": 3.89, ".": 2.78, ",": 4.45, "-": 7.78, r"\pi": 6.06}
_SIGN_WIDTHS |= {r"\theta": 4.2, r"\times": 7.78}
_SIGN = re.compile(r"\\[a-z]+|[^{}^_ ]")
_LETTER_BOX, _DIGIT, _WIDE_LETTER = 14, 5, 8
_GAP, _WIDEST_GAP, _LABEL, _DOTS = 5, 15, 25, 13.5
_WIRE_HEIGHT, _ROW_SKIP, _LINE_HEIGHT, _PAGE_HEIGHT = 20, 24, 12, 730

_MOST_PAGES_WITH_ANGLES = 8


def to_latex(
    circuit: qcx.Circuit,
    *,
    angles: Annotated[bool | None, "show all angles, or none (default: all, up to 8 pages)"] = None,
    expand: Expand = False,
    fragment: Annotated[bool, "leave out the preamble, for \\input in your own document"] = False,
    digits: Annotated[int, "decimals of an angle"] = 4,
    width: Annotated[float | None, "fold at this many points (480; a fragment 345)"] = None,
    title: Annotated[str, "a heading, as plain text"] = "",
    template: Annotated[Path | None, "your own Jinja template, or a folder of them"] = None,
) -> str:
    """Return a LaTeX document, or a fragment of one, that draws the circuit with a caption."""
    check_digits(digits)
    columns = drawing.pack_columns(circuit, expand, "latex")
    marks, width = drawing.list_all_marks(columns), width or (345 if fragment else 480)
    style = _FigureStyle(digits, round_angles=angles is not False, other_angles=angles is not False)
    if (
        angles is None
        and style.estimate_pages(columns, circuit.num_qubits, width) > _MOST_PAGES_WITH_ANGLES
    ):
        style = replace(style, other_angles=False)
    hides_angles = any(mark.values and not style.has_visible_values(mark) for mark in marks)
    if hides_angles and angles is None:
        notify(
            f"with its angles the circuit would fill over {_MOST_PAGES_WITH_ANGLES} pages, so only "
            "multiples of π are shown; --angles (angles=True) shows all"
        )
    rows = style.fold_rows(columns, width)
    notes = (
        [] if circuit.keeps_wires else [describe_qubit_order(circuit, "The top wire") + " qubit."]
    )
    notes += (
        ["Angles are left out."] if hides_angles else [note.latex for note in build_legend(marks)]
    )
    notes += [MEASUREMENT_NOTE] if circuit.measurements else []
    values = {
        "rows": [style.format_row(row, circuit.num_qubits) for row in rows],
        "gaps": style.compute_gaps(rows),
        "labels": [f"q_{{{qubit}}}" for qubit in physical_qubits(circuit)],
        "tables": [
            style.format_values(mark) for mark in marks if mark.table and style.other_angles
        ],
        "phase": style.format_angle(phase) if (phase := compute_drawn_phase(circuit)) else "",
        "notes": notes,
        "title": _escape(title),
        "circuit": circuit,
    }
    return _render("fragment.tex.j2" if fragment else "document.tex.j2", template, values)


@dataclass(frozen=True)
class _FigureStyle:
    """Which angles a figure shows and how, from which each cell's text and width follow.

    Attributes:
        digits: The decimals of an angle.
        round_angles: Whether simple multiples of π are shown.
        other_angles: Whether all other angles are shown.
    """

    digits: int
    round_angles: bool
    other_angles: bool

    def format_angle(self, value: float) -> str:
        text = format_pi_multiple(value, r"\pi", "-") or f"{value:z.{self.digits}f}"
        if (
            format_pi_multiple(value) is None and self.digits and not float(text)
        ):  # it would read as no gate
            mantissa, exponent = f"{value:.1e}".split("e")
            return rf"{mantissa}{{\times}}10^{{{int(exponent)}}}"
        return text

    def format_values(self, mark: Mark) -> list[str]:
        return [str(int(v)) if mark.name == "Π" else self.format_angle(v) for v in mark.values]

    def has_visible_values(self, mark: Mark) -> bool:
        if self.other_angles:
            return True
        return self.round_angles and not mark.table and all(map(format_pi_multiple, mark.values))

    def format_argument(self, mark: Mark) -> str:
        if not (mark.values and self.has_visible_values(mark)):
            return ""
        return (
            rf"(\theta_{{{mark.table}}})"
            if mark.table
            else f"({', '.join(self.format_values(mark))})"
        )

    def format_cell(self, mark: Mark) -> str:
        if mark.kind == "measurement":
            return rf"\measureD{{\mbox{{{_escape(mark.name)}}}}}"
        if mark.kind != "box":
            return _CONTROLS.get(mark.kind, r"\targ")
        return rf"\gate{{{_NAMES.get(mark.name, mark.name)}{self.format_argument(mark)}}}"

    def measure_mark(self, mark: Mark) -> float:
        if mark.kind == "measurement":
            return _LETTER_BOX + _WIDE_LETTER * len(_escape(mark.name))
        if mark.kind != "box":
            return _MARK_WIDTHS[mark.kind]
        signs = _SIGN.findall(self.format_argument(mark))
        argument = sum(_SIGN_WIDTHS.get(sign, _DIGIT) for sign in signs)
        return _BOX_WIDTHS.get(mark.name, _LETTER_BOX) + argument

    def measure_column(self, column: Column) -> float:
        return max(map(self.measure_mark, drawing.list_marks(column))) + _GAP

    def fold_rows(self, columns: Sequence[Column], width: float) -> list[Sequence[Column]]:
        return fold(columns, self.measure_column, width - _LABEL - _GAP - 2 * _DOTS)

    def compute_gaps(self, rows: Sequence[Sequence[Column]]) -> list[str]:
        """Return each row's space between columns, in em, which makes all rows equally long."""
        lengths = [
            sum(map(self.measure_column, row)) + _DOTS * (row is not rows[0]) for row in rows
        ]
        spare = [
            (max(lengths) - own) / (len(row) + 1) for own, row in zip(lengths, rows, strict=True)
        ]
        return [f"{min(_GAP + extra, _WIDEST_GAP) / 10:.3f}" for extra in spare]

    def estimate_pages(self, columns: Sequence[Column], wires: int, width: float) -> float:
        lists = [len(mark.values) for mark in drawing.list_all_marks(columns) if mark.table]
        lines = sum(1 + count * (self.digits + 4) * _DIGIT // width for count in lists)
        height = len(self.fold_rows(columns, width)) * (wires * _WIRE_HEIGHT + _ROW_SKIP)
        return (height + lines * _LINE_HEIGHT) / _PAGE_HEIGHT

    def format_row(self, row: Sequence[Column], wires: int) -> list[list[str]]:
        """Return the Qcircuit cells of one folded row, wire by wire."""
        cells = [[r"\qw"] * (len(row) + 1) for _ in range(wires)]
        for place, column in enumerate(row):
            for symbol in column:
                for qubit, mark in symbol.items():
                    cells[qubit][place] = self.format_cell(mark)
                # Each line joins neighbours only; a longer one would strike through open circles.
                for upper, lower in pairwise(symbol):
                    cells[upper][place] += rf" \qwx[{lower - upper}]"
        return cells


def _escape(text: str) -> str:
    """Escape plain text for pdflatex. A character that its fonts lack shows as its code point."""

    def letter(sign: str) -> str:
        if sign in _ESCAPES:
            return _ESCAPES[sign]
        accented = sign <= "ÿ" and unicodedata.normalize("NFD", sign)[0].isascii()
        return sign if (accented and sign.isprintable()) or sign in "ß–—" else f"U+{ord(sign):04X}"

    return "".join(map(letter, " ".join(str(text).split())))


def _render(name: str, template: Path | str | None, values: dict[str, Any]) -> str:
    """Render the built-in template `name`, or the user's `template`, in Jinja's sandbox."""
    import jinja2
    from jinja2.sandbox import SandboxedEnvironment

    loaders: list[jinja2.BaseLoader] = [jinja2.FunctionLoader(read_template)]
    if template is not None:
        path = Path(template)
        if not path.exists():
            raise qcx.QcxError(f"the template {path} does not exist; check the path")
        name = name if path.is_dir() else path.name
        loaders.insert(
            0, jinja2.FileSystemLoader(path if path.is_dir() else path.parent, "utf-8-sig")
        )
    environment = SandboxedEnvironment(
        *(r"\BLOCK{", "}", r"\VAR{", "}", r"\COMMENT{", "}"),
        loader=jinja2.ChoiceLoader(loaders),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    try:
        return environment.get_template(name).render(values)
    except Exception as error:
        place = f", line {error.lineno}" if isinstance(error, jinja2.TemplateSyntaxError) else ""
        raise qcx.QcxError(
            f"the template {template or name}{place} failed ({error}); "
            f"its variables are {', '.join(values)}"
        ) from error


EXPORTER = qcx.Exporter(
    to_latex, ALL_GATES, "Qcircuit LaTeX", suffixes=(".tex",), measurements=True
)
