"""`qcx prepare`, `qcx block-encode`, `--tolerance`, and `qcx verify` for each."""

import re
from pathlib import Path

import numpy as np
import pytest

import qcx
from benchmarks import matrices as m
from benchmarks import states as s
from tests.helpers import assert_corner


@pytest.mark.parametrize(
    ("command", "entries", "flags", "claim"),
    [
        ("prepare", s.dense(3), [], "prepares the state"),
        ("prepare", s.isometry(1, 3), [], "prepares the isometry"),
        ("block-encode", s.block(3), ["--block"], "encodes the block"),
    ],
)
def test_a_result_is_verified_and_another_target_is_not(command, entries, flags, claim, cli):
    np.savetxt("in.txt", entries)
    made = cli(command, "in.txt", "-o", "out.qasm", "--check")
    assert re.match(r"qcx: 3 qubits, \d CNOTs, depth \d+, error .*round trip", made.err)
    assert_corner(qcx.read_circuit("out.qasm"), entries, 7)
    assert claim in cli("verify", "in.txt", "out.qasm", *flags).err
    assert claim in cli("verify", "-", "out.qasm", *flags, stdin=Path("in.txt").read_text()).err
    np.save("turned.npy", 1j * entries)
    wrong = cli("verify", "turned.npy", "out.qasm", *flags)
    assert wrong.code == 1 and "only by a global phase" in wrong.err
    assert cli("verify", "turned.npy", "out.qasm", "--ignore-phase", *flags).code == 0


def test_normalize(cli):
    assert "norm 5" in cli("prepare", stdin="3 4").err
    assert cli("prepare", "--normalize", "-o", "c.json", stdin="3 4").code == 0
    assert cli("verify", "-", "c.json", "--normalize", stdin="3 4").code == 0


def test_the_summary_gives_the_distance_and_verify_keeps_its_meaning(cli):
    np.savetxt("in.txt", given := m.fourier(4).round(4))
    made = cli("compile", "in.txt", "--effort", "fast", "--tolerance", "2e-3", "-o", "c.qasm")
    distance = np.linalg.norm(qcx.read_circuit("c.qasm").unitary() - given, 2)
    assert f"error {distance:.1e}" in made.err
    assert cli("verify", "in.txt", "c.qasm").code == 1
    assert cli("verify", "in.txt", "c.qasm", "--tolerance", distance / 2).code == 0


def test_the_wrong_command_names_the_right_one(cli):
    assert "qcx.prepare" in cli("compile", stdin="0.6\n0.8").err
    cli("block-encode", "-o", "c.qasm", stdin="0 1\n1 0")
    assert "add --block" in cli("verify", "-", "c.qasm", stdin="0 1\n1 0").err


def test_a_state_beyond_the_limit_is_refused_from_its_header(cli):
    with open("big.npy", "wb") as file:
        header = {"descr": "<c16", "fortran_order": False, "shape": (2**30,)}
        np.lib.format.write_array_header_1_0(file, header)
    assert "30 qubits, and the limit is 22" in cli("prepare", "big.npy").err
