r"""Qcircuit LaTeX in the notation of Chen and Wang's paper, from templates that can be replaced.

Templates use `\VAR{…}` and `\BLOCK{…}`, since Jinja's usual braces clash with LaTeX's.
"""

import unicodedata
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any

import qcx

from . import drawing
from .angles import in_pi, stated_phase
from .common import ALL_GATES, physical_qubits, template_source
from .drawing import Column, Expand, Mark

_MOST_CELLS = 25_000  # a minute or two of pdflatex
_CONTROLS = {"closed": r"\control \qw", "open": r"\controlo \qw", "half": r"\halfcontrol \qw"}
_NAMES = {"Rx": "R_x", "Ry": "R_y", "Rz": "R_z", "Π": r"\Pi", "√X": r"\sqrt{X}"}
_NAMES |= {"ECR0": r"\mathrm{ECR}_0", "ECR1": r"\mathrm{ECR}_1"}
_NAMES |= {"S†": r"S^\dagger", "T†": r"T^\dagger", "Rzz": "R_{zz}", "Rxx": "R_{xx}"}
_NAMES |= {name: rf"\mathrm{{{name}}}" for name in ("GPi", "GPi2", "iSWAP")}
_NAMES |= {"√iSWAP": r"\sqrt{\mathrm{iSWAP}}"}
_WIDTHS = {"√X": 22, "ECR0": 35, "ECR1": 35, "Rzz": 25, "Rxx": 26, "GPi": 26, "GPi2": 31}
_WIDTHS |= {"iSWAP": 41, "√iSWAP": 50}
_ESCAPES = {sign: "\\" + sign for sign in "#$%&_{}"} | {
    sign: rf"\text{name}{{}}"
    for sign, name in zip(
        "\\~^<>|", ("backslash", "asciitilde", "asciicircum", "less", "greater", "bar"), strict=True
    )
}
# Upper bounds in points, at 10 pt: the labels and dots, a column's gap, a box, and a character.
_MARGIN, _GAP, _BOX, _CHARACTER = 52, 5, 20, 5.1
_WIDE_CHARACTER = 8


def to_latex(
    circuit: qcx.Circuit,
    *,
    angles: Annotated[bool | None, "show all angles, or none (default: multiples of π)"] = None,
    expand: Expand = False,
    fragment: Annotated[bool, "leave out the preamble, for \\input in your own document"] = False,
    digits: Annotated[int, "decimals of an angle"] = 4,
    width: Annotated[float | None, "fold at this many points (480; a fragment 345)"] = None,
    title: Annotated[str, "a heading, as plain text"] = "",
    template: Annotated[Path | None, "your own Jinja template, or a folder of them"] = None,
) -> str:
    if not (isinstance(digits, int) and 0 <= digits <= 17):
        raise qcx.QcxError(f"digits must be a whole number from 0 to 17, not {digits!r}")
    packed = drawing.columns(circuit, expand, _MOST_CELLS)
    tables: list[list[str]] = []

    def number(value: float) -> str:
        return in_pi(value, r"\pi", "-") or f"{value:z.{digits}f}"

    def shows_values(mark: Mark) -> bool:
        if angles is None:
            return bool(mark.values) and not mark.is_table and all(map(in_pi, mark.values))
        return angles and bool(mark.values)

    def cell(mark: Mark) -> str:
        if mark.kind == "meter":
            return rf"\measureD{{\mbox{{{_escaped(mark.name)}}}}}"
        if mark.kind != "box":
            return _CONTROLS.get(mark.kind, r"\targ")
        argument = ""
        if shows_values(mark) and not mark.is_table:
            argument = f"({', '.join(map(number, mark.values))})"
        elif shows_values(mark):
            tables.append([str(int(v)) if mark.name == "Π" else number(v) for v in mark.values])
            argument = rf"(\theta_{{{len(tables)}}})"
        return rf"\gate{{{_NAMES.get(mark.name, mark.name)}{argument}}}"

    def mark_width(mark: Mark) -> float:
        if mark.kind == "meter":
            return _BOX + _WIDE_CHARACTER * len(_escaped(mark.name))
        if mark.kind != "box":
            return 9
        letters = 0.0
        if shows_values(mark) and mark.is_table:
            letters = 6
        elif shows_values(mark):
            shown = ", ".join(map(number, mark.values)).replace(r"\pi", "π").replace("-", "--")
            letters = len(shown) + 1.6
        return _WIDTHS.get(mark.name, _BOX) + _CHARACTER * letters

    def width_of(column: Column) -> float:
        return max(map(mark_width, drawing.marks(column))) + _GAP

    def grid(row: list[Column]) -> list[list[str]]:
        cells = [[r"\qw"] * (len(row) + 1) for _ in range(circuit.num_qubits)]
        for place, column in enumerate(row):
            for symbol in column:
                for qubit, mark in symbol.items():
                    cells[qubit][place] = cell(mark)
                # Links join neighbours only; a longer line would strike through open circles.
                for upper, lower in pairwise(symbol):
                    cells[upper][place] += rf" \qwx[{lower - upper}]"
        return cells

    room = (width or (345 if fragment else 480)) - _MARGIN
    values = {
        "rows": [grid(row) for row in drawing.evenly_folded(packed, width_of, room)],
        "labels": [f"q_{{{qubit}}}" for qubit in physical_qubits(circuit)],
        "tables": tables,
        "phase": number(phase) if (phase := stated_phase(circuit)) else "",
        "title": _escaped(title),
        "circuit": circuit,
    }
    return _render("fragment.tex.j2" if fragment else "document.tex.j2", template, values)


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
