"""Reading circuits back: JSON, listings and OpenQASM."""

import numpy as np
import pytest
from qiskit import qasm3
from qiskit.quantum_info import Operator

import qcx
from benchmarks import matrices as m
from qcx.testing import sample_circuits
from tests.helpers import PAPER, PAPER_NAMES, gap, paper_matrix, stream

HEADER = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[4] q;\n'
JSON = qcx.Circuit(2, [qcx.Gate("h", (0,)), qcx.Gate("rz", (1,), (0.5,))]).to("json")


def read(text):
    return qcx.read_circuit(stream(text))


@pytest.mark.parametrize("name", PAPER_NAMES)
def test_the_papers_listings_give_its_matrices(name):
    sign = -1 if name == "square" else 1
    assert (
        gap(sign * qcx.read_circuit(PAPER / f"{name}.gates").unitary(), paper_matrix(name)) < 1e-3
    )


def test_json_is_lossless():
    for _, circuit in sample_circuits():
        back = read(circuit.to("json"))
        assert (back, back.error, back.origin) == (circuit, circuit.error, circuit.origin)


def test_a_listing_can_have_the_papers_four_decimals():
    circuit = qcx.compile(paper_matrix("complex8"), method="csd")
    assert 1e-6 < gap(read(circuit.to("qcompiler", digits=4)).unitary(), circuit.unitary()) < 2e-3


@pytest.mark.parametrize(
    "body",
    [
        "y q[0]; s q[1]; sdg q[2]; t q[3]; tdg q[0]; sx q[1]; id q[2]; p(0.3) q[3];",
        "h q; U(0.1, 0.2, 0.3) q[0]; u3(1, 2, 3) q[1]; u2(0.4, -pi/2) q[2]; u1(tau/8) q[3];",
        "cy q[0], q[2]; ch q[3], q[1]; cp(0.3) q[1], q[0]; swap q[0], q[3]; CX q[2], q[1];",
        "crx(0.3) q[0], q[1]; cry(0.4) q[2], q[1]; crz(0.5) q[3], q[0]; cu(1, 2, 3, 4) q[1], q[3];",
        "ccx q[2], q[0], q[1]; cswap q[3], q[0], q[2]; barrier q; gphase(0.25);",
        "ctrl @ negctrl @ ry(0.3) q[2], q[0], q[1]; ctrl(3) @ h q[3], q[0], q[2], q[1];",
        "inv @ sx q[0]; pow(3) @ t q[1]; pow(-2) @ inv @ ch q[1], q[2]; ctrl @ gphase(0.4) q[3];",
        "gate g(a) x, y { rx(a/2) y; cx y, x; gphase(a); }\n"
        "g(0.7) q[3], q[1]; negctrl @ g(2) q[0], q[1], q[2];",
        "qubit r; /* h q[0];\nh q[0];\nh q[0];\nh q[0];\nh q[0];\n*/ cx q, r;",
        "inv @\nrx(0.5) q[0];\nrx(0.5) q[1];\nrx(0.5) q[2];\ncx q[0], q[1];\nh q[3];",
    ],
)
def test_qasm_agrees_with_qiskit(body):
    expected = Operator(qasm3.loads(HEADER + body)).reverse_qargs().data
    assert gap(read(HEADER + body).unitary(), expected) < 1e-13


def test_final_measurements_are_left_out_with_a_notice():
    with pytest.warns(qcx.QcxNotice, match="measurements"):
        circuit = read(qcx.compile(m.haar(2)).to("qasm", measure=True))
    assert gap(circuit.unitary(), m.haar(2)) < 1e-14


def test_qasm_keeps_every_digit_and_native_gate():
    circuit = qcx.compile(m.haar(3), method="zxz", basis="rz,sx,x,ecr")
    assert read(circuit.to("qasm")) == circuit


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "h q[0];\nreset q[0];", r"line 5: unsupported statement \(quantum reset\)"),
        (HEADER + "for int i in [0:1] {\nh q[i];\n}", "line 4: unsupported"),
        (HEADER + "bit c;\nc = measure q[0];\nh q[0];", "line 6: a gate follows a measurement"),
        (HEADER + "h q[0];\n" * 5 + "h q[4];\nh q[0];", r"line 9: q\[4\] is out of range"),
        (HEADER + "h q[0];\n" * 5 + "cx q[1], q[1];", "line 9: .*twice"),
        (HEADER + "h q[0];\n" * 5 + "rz(0.5", "line 9: .*not valid"),
        (HEADER + "h q[0];\nh ¿;", "line 5: .*not valid"),
        (HEADER + "magic q[0];", "line 4: unknown gate 'magic'"),
        (HEADER + "rz q[0];", "line 4: rz takes 1 angle"),
        (HEADER + "rz(theta) q[0];", "line 4: 'theta' has no constant value"),
        (HEADER + "rz(1/2) q[0];", "line 4: readers disagree"),
        (HEADER + "rz(1.0/0) q[0];", "line 4: .*no finite value"),
        (HEADER + "qubit r; pow(0.5) @ ccx r, q[0], q[1];", "line 4: .*whole number"),
        (HEADER + "pow(1000000000) @ x q[0];", "line 4: .*expands"),
        (HEADER + "gate g a { g a; }\ng q[0];", "line 5: unknown gate 'g'"),
        (HEADER + "qubit[99999] r;", "line 4: too many qubits"),
        ('OPENQASM 3.0;\ninclude "other.inc";', "line 2: unsupported"),
        ("GATEY\n 2; 1\n 0.1\nGATEZ\n 1;\n 0.2", "line 3: .*needs 2 values"),
        ("GATEY\n 1;\n 0.1\nGATEX\n 1;\n 0.2", "line 4: unknown gate"),
        ("GATEY\n 1; 1\n 0.1 0.2", "line 2: .*differ"),
        ("GATEPI\n 1;\n maybe", "line 3: .*Y or N"),
        ("GATEY\n 1;\n nan", "line 3: .*not a finite number"),
        ("GATEY\n", "line 1: .*cut short"),
        ("# listing version: 2\nGATEY\n 1;\n 0.1", "line 1: .*upgrade qcx"),
        (JSON[:-12], "line 12: .*damaged"),
        (JSON.replace("[1], [0.5]", "[2], [0.5]"), "line 12: gate 2: rz acts on"),
        (JSON.replace("[0.5]", '["x"]'), "line 12: .*finite real"),
        (JSON.replace('"version": 1', '"version": 4'), "line 3: .*upgrade qcx"),
        (JSON.replace('"big"', '"middle"'), "line 5: unknown qubit_order"),
        ("1 0\n0 1", "line 1: .*For a matrix, use qcx compile"),
    ],
    ids=lambda value: value[-25:],
)
def test_refusals_give_the_line(text, message):
    with pytest.raises(qcx.QcxError, match=message):
        read(text)


@pytest.mark.parametrize("name", ["json", "qcompiler", "qasm"])
def test_random_damage_never_crashes(name):
    text, random = qcx.compile(m.haar(2), method="csd").to(name), np.random.default_rng(0)
    refused = 0
    for place in random.integers(len(text), size=150):
        try:
            read(text[:place] + random.choice(list('0-;,["x\n ')) + text[place + 1 :])
        except qcx.QcxError:
            refused += 1
    assert refused > 30
