import io
import sys
from types import SimpleNamespace

import pytest

from qcx.api import registry
from qcx.cli.main import main
from qcx.synthesis import budgets

pytest.register_assert_rewrite("tests.helpers")


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Runs the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments, stdin=b""):
        data = stdin.encode() if isinstance(stdin, str) else stdin
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
        out, err = capsys.readouterr()
        return SimpleNamespace(code=code, out=out, err=err)

    return call


@pytest.fixture(autouse=True)
def fresh_registry(monkeypatch):
    monkeypatch.setattr(registry, "_registered", {})


@pytest.fixture
def brief(monkeypatch):
    """The efforts of `optimize` with a small part of their work, for tests that want no record."""
    for effort, most in (("fast", 0.25), ("normal", 0.8)):
        shorter = budgets.OPTIMIZATION_BUDGETS[effort]._replace(most=most * budgets.SECOND)
        monkeypatch.setitem(budgets.OPTIMIZATION_BUDGETS, effort, shorter)
