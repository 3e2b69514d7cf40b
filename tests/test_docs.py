"""The examples, and the code in the manual, really run."""

import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from examples import paper_results
from tests.helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCKS = [
    pytest.param(language, code, id=f"{page.stem}-{number}")
    for page in PAGES
    for number, (language, code) in enumerate(
        re.findall(r"^```(python|sh)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)
    )
]


@pytest.fixture
def in_a_copy(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)


@pytest.mark.parametrize(("language", "code"), BLOCKS)
def test_code_in_the_manual(language, code, in_a_copy):
    if language == "python":
        exec(code, {"__name__": "manual"})
    else:
        subprocess.run(["bash", "-eo", "pipefail", "-c", code], check=True)


@pytest.mark.parametrize("name", sorted(path.name for path in (ROOT / "examples").glob("to_*.py")))
def test_examples(name, in_a_copy, capsys):
    runpy.run_path(f"examples/{name}", run_name="__main__")
    assert capsys.readouterr().out


def test_the_table_of_the_papers_results_is_current():
    def counts(text):
        """Without the last column, which comes from a search and may differ between machines."""
        return re.findall(r"^(\| `\w+` (?:\| \d+ ){4})", text, re.MULTILINE)

    page = (ROOT / "docs" / "walks.md").read_text("utf-8")
    assert counts(page) == counts(paper_results.table()) != []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
