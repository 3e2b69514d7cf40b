"""The examples, and the code in the manual, really run."""

import doctest
import inspect
import io
import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import qcx
from examples import paper_results
from tests.helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    """The page's code, each block with its language. A tutorial's blocks build on each other."""
    found = re.findall(
        r"^```(python|sh)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL
    )
    return [("python", "".join(code for _, code in found))] if page.stem == "tutorial" else found


BLOCKS = [
    pytest.param(language, code, id=f"{page.stem}-{number}")
    for page in PAGES
    for number, (language, code) in enumerate(blocks(page))
]
REFERENCE = (ROOT / "docs" / "reference.md").read_text("utf-8")
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (
        qcx,
        qcx.testing,
        *map(qcx.integrations.__getattr__, ("cirq", "pennylane", "qiskit")),
    )
    for name in module.__all__
}
METHODS = {
    f"qcx.Circuit.{name}": method
    for name, method in vars(qcx.Circuit).items()
    if inspect.isfunction(method) and not name.startswith("_")
}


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


def test_the_reference_lists_every_public_name():
    assert sorted(re.findall(r":: (qcx\S+)", REFERENCE)) == sorted(PUBLIC)


@pytest.mark.parametrize("name", PUBLIC | METHODS)
def test_a_public_name_has_its_arguments_and_an_example_that_runs(name, in_a_copy):
    value = (PUBLIC | METHODS)[name]
    text = inspect.getdoc(value) if callable(value) else REFERENCE.replace("```", "")
    if callable(value) and not (isinstance(value, type) and issubclass(value, Exception)):
        function = getattr(value, "tape_transform", value)
        function = function.__init__ if name.endswith("Optimize") else function
        arguments = set(inspect.signature(function).parameters) - {"self"}
        assert set(re.findall(r"^ +\**([a-z_]+): ", text, re.MULTILINE)) == arguments
    examples = doctest.DocTestParser().get_doctest(
        text, {"io": io, "np": np, "qcx": qcx}, name, None, 0
    )
    failed, tried = doctest.DocTestRunner().run(examples)
    assert tried and not failed
