"""The fuzzing harness still runs, on its seeds."""

import pytest

import qcx
from tests import fuzz


@pytest.mark.parametrize("target", fuzz._WORDS)
def test_the_seeds_give_a_result_or_a_clear_error(target):
    assert {fuzz.read(target, seed.read_bytes()) for seed in fuzz._seeds(target)} == {True, False}


def test_any_other_error_is_a_finding(monkeypatch):
    monkeypatch.setattr(qcx, "convert", lambda source: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        fuzz.read("qasm", b"")
