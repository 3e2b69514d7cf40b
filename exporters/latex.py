r"""Qcircuit LaTeX in the notation of Chen and Wang's paper, from templates that can be replaced.

Templates use `\VAR{…}` and `\BLOCK{…}`, since Jinja's usual braces clash with LaTeX's.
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
from .angles import check_digits, in_pi, stated_phase
from .common import ALL_GATES, notify, order_words, physical_qubits, template_source
from .drawing import Column, Expand, Mark
from .folding import fold
from .legend import MEASUREMENT_NOTE, legend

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
    check_digits(digits)
    columns = drawing.columns(circuit, expand, "latex")
    marks, width = drawing.all_marks(columns), width or (345 if fragment else 480)
    style = _Style(digits, round_angles=angles is not False, other_angles=angles is not False)
    if angles is None and style.pages(columns, circuit.num_qubits, width) > _MOST_PAGES_WITH_ANGLES:
        style = replace(style, other_angles=False)
    hides_angles = any(mark.values and not style.shows_values(mark) for mark in marks)
    if hides_angles and angles is None:
        notify(
            f"with its angles the circuit would fill over {_MOST_PAGES_WITH_ANGLES} pages, so only "
            "multiples of π are shown; --angles (angles=True) shows all"
        )
    rows = style.rows(columns, width)
    notes = [] if circuit.keeps_wires else [order_words(circuit, "The top wire") + " qubit."]
    notes += ["Angles are left out."] if hides_angles else [note.latex for note in legend(marks)]
    notes += [MEASUREMENT_NOTE] if circuit.measurements else []
    values = {
        "rows": [style.grid(row, circuit.num_qubits) for row in rows],
        "gaps": style.gaps(rows),
        "labels": [f"q_{{{qubit}}}" for qubit in physical_qubits(circuit)],
        "tables": [style.values(mark) for mark in marks if mark.table and style.other_angles],
        "phase": style.number(phase) if (phase := stated_phase(circuit)) else "",
        "notes": notes,
        "title": _escaped(title),
        "circuit": circuit,
    }
    return _render("fragment.tex.j2" if fragment else "document.tex.j2", template, values)


@dataclass(frozen=True)
class _Style:
    """Which angles are shown and to how many decimals; and so each cell's text and its width."""

    digits: int
    round_angles: bool
    other_angles: bool

    def number(self, value: float) -> str:
        text = in_pi(value, r"\pi", "-") or f"{value:z.{self.digits}f}"
        if in_pi(value) is None and self.digits and not float(text):  # it would read as no gate
            mantissa, exponent = f"{value:.1e}".split("e")
            return rf"{mantissa}{{\times}}10^{{{int(exponent)}}}"
        return text

    def values(self, mark: Mark) -> list[str]:
        return [str(int(v)) if mark.name == "Π" else self.number(v) for v in mark.values]

    def shows_values(self, mark: Mark) -> bool:
        if self.other_angles:
            return True
        return self.round_angles and not mark.table and all(map(in_pi, mark.values))

    def argument(self, mark: Mark) -> str:
        if not (mark.values and self.shows_values(mark)):
            return ""
        return rf"(\theta_{{{mark.table}}})" if mark.table else f"({', '.join(self.values(mark))})"

    def cell(self, mark: Mark) -> str:
        if mark.kind == "meter":
            return rf"\measureD{{\mbox{{{_escaped(mark.name)}}}}}"
        if mark.kind != "box":
            return _CONTROLS.get(mark.kind, r"\targ")
        return rf"\gate{{{_NAMES.get(mark.name, mark.name)}{self.argument(mark)}}}"

    def mark_width(self, mark: Mark) -> float:
        if mark.kind == "meter":
            return _LETTER_BOX + _WIDE_LETTER * len(_escaped(mark.name))
        if mark.kind != "box":
            return _MARK_WIDTHS[mark.kind]
        signs = _SIGN.findall(self.argument(mark))
        argument = sum(_SIGN_WIDTHS.get(sign, _DIGIT) for sign in signs)
        return _BOX_WIDTHS.get(mark.name, _LETTER_BOX) + argument

    def column_width(self, column: Column) -> float:
        return max(map(self.mark_width, drawing.marks(column))) + _GAP

    def rows(self, columns: Sequence[Column], width: float) -> list[Sequence[Column]]:
        return fold(columns, self.column_width, width - _LABEL - _GAP - 2 * _DOTS)

    def gaps(self, rows: Sequence[Sequence[Column]]) -> list[str]:
        """Return each row's space between columns, in em, which makes all rows equally long."""
        lengths = [sum(map(self.column_width, row)) + _DOTS * (row is not rows[0]) for row in rows]
        spare = [
            (max(lengths) - own) / (len(row) + 1) for own, row in zip(lengths, rows, strict=True)
        ]
        return [f"{min(_GAP + extra, _WIDEST_GAP) / 10:.3f}" for extra in spare]

    def pages(self, columns: Sequence[Column], wires: int, width: float) -> float:
        lists = [len(mark.values) for mark in drawing.all_marks(columns) if mark.table]
        lines = sum(1 + count * (self.digits + 4) * _DIGIT // width for count in lists)
        height = len(self.rows(columns, width)) * (wires * _WIRE_HEIGHT + _ROW_SKIP)
        return (height + lines * _LINE_HEIGHT) / _PAGE_HEIGHT

    def grid(self, row: Sequence[Column], wires: int) -> list[list[str]]:
        cells = [[r"\qw"] * (len(row) + 1) for _ in range(wires)]
        for place, column in enumerate(row):
            for symbol in column:
                for qubit, mark in symbol.items():
                    cells[qubit][place] = self.cell(mark)
                # Links join neighbours only; a longer line would strike through open circles.
                for upper, lower in pairwise(symbol):
                    cells[upper][place] += rf" \qwx[{lower - upper}]"
        return cells


def _escaped(text: str) -> str:
    """Plain text for pdflatex. A character beyond its fonts shows as its code point."""

    def letter(sign: str) -> str:
        if sign in _ESCAPES:
            return _ESCAPES[sign]
        accented = sign <= "ÿ" and unicodedata.normalize("NFD", sign)[0].isascii()
        return sign if (accented and sign.isprintable()) or sign in "ß–—" else f"U+{ord(sign):04X}"

    return "".join(map(letter, " ".join(str(text).split())))


def _render(name: str, template: Path | str | None, values: dict[str, Any]) -> str:
    import jinja2
    from jinja2.sandbox import SandboxedEnvironment

    loaders: list[jinja2.BaseLoader] = [jinja2.FunctionLoader(template_source)]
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
