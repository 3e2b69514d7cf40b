"""Typesetting LaTeX, and reading the text of its pages."""

import html
import os
import re
import shutil
import subprocess
from collections import defaultdict
from typing import NamedTuple

import pytest

WORD = re.compile(r'<word xMin="(\S+)" yMin="(\S+)" xMax="\S+" yMax="(\S+)">(.*)</word>')
TALLEST_LETTER = 16  # in points; the glyphs that make circles have taller boxes


class Pages(NamedTuple):
    """The text of a figure without its spaces: along each wire row by row, and all the rest."""

    count: int
    wires: dict[int, list[str]]
    below: str


def typeset(text, folder):
    """Typeset LaTeX, assert that nothing is overfull, and return the text of its pages."""
    tools = all(map(shutil.which, ("pdflatex", "pdftotext")))
    if not tools or subprocess.run(["kpsewhich", "qcircuit.sty"]).returncode:
        assert not os.environ.get("QCX_REQUIRE_TEX"), "TeX and Poppler are required, but missing"
        pytest.skip("this needs pdftotext, and pdflatex with the packages of docs/exporters.md")
    (folder / "circuit.tex").write_text(text, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "circuit.tex"]
    result = subprocess.run(command, cwd=folder, capture_output=True, encoding="latin-1")
    assert result.returncode == 0, result.stdout[-2000:]
    assert "Overfull" not in result.stdout
    command = ["pdftotext", "-bbox", "circuit.pdf", "-"]
    pages = subprocess.check_output(command, cwd=folder, encoding="utf-8").split("<page ")[1:]
    wires, below = defaultdict(list), ""
    for page in pages:
        words = [
            (float(x), (float(top) + float(bottom)) / 2, html.unescape(word))
            for x, top, bottom, word in WORD.findall(page)
            if float(bottom) - float(top) < TALLEST_LETTER and word.strip("• ").isprintable()
        ]
        heights = sorted(y for _, y, word in words if word == "q")
        for height in heights:
            _, number, *rest = (word for _, y, word in sorted(words) if abs(y - height) < 8)
            wires[int(number)].append("".join(rest).replace("•", ""))
        below += "".join(word for _, y, word in words if all(abs(y - h) >= 8 for h in heights))
    return Pages(len(pages), dict(wires), below)
