"""OpenQASM as other tools write it, and the two parsers held equal."""

import io
import random
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pennylane as qml
import pytest
from qiskit import qasm2
from qiskit.quantum_info import Operator

import qcx
from qcx.readers.circuits.qasm import statements
from qcx.readers.circuits.qasm.quick import parse_quickly
from qcx.readers.circuits.qasm.reference import parse_with_reference
from tests.helpers import DATA, flipped, gap, stream

FAULTS = DATA / "faults"
V2 = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[5];\n'
V3 = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[3] q;\n'
QELIB = {gate.name: gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if gate.name != "delay"}
FEWEST = {"cx": 1, "cy": 1, "cz": 1, "ch": 1, "swap": 3, "ccx": 6, "cswap": 7, "rccx": 3}
FEWEST |= {"rc3x": 6, "c3x": 14, "c3sqrtx": 14, "c4x": 30}


def read(text):
    return qcx.read_circuit(stream(text))


def assert_as_qiskit(text):
    loaded = qasm2.loads(text, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    assert gap(read(text).unitary(), flipped(Operator(loaded).data)) < 1e-13


@pytest.mark.parametrize("name", QELIB)
def test_every_gate_of_qiskits_include_at_its_fewest_cnots(name):
    gate = QELIB[name]
    angles = ",".join(["2", "0.7", "-pi/3", "9"][: gate.num_params])
    qubits = ",".join(f"q[{qubit}]" for qubit in [3, 0, 4, 1, 2][: gate.num_qubits])
    text = f"{V2}{name}({angles}) {qubits};"
    assert_as_qiskit(text)
    assert read(text).cnot_count() <= FEWEST.get(name, 2 * (gate.num_qubits > 1))


@pytest.mark.parametrize(
    "text",
    [
        *((FAULTS / f"{name}.qasm").read_text() for name in ("caret", "reg_keyword", "csx")),
        V2 + "rz(+0.5) q[0]; rx(1/2) q[1]; ry(-2^2^-1*3) q[2]; u3(ln(2), sqrt(+2), 1e-1) q;",
        V2 + "opaque magic(a, b) c, d; opaque flat a; h q[0];",
        V2 + "qreg in[1]; gate pow(angle) end, inv { rx(angle/2) end; cx end, inv; }"
        "pow(1) in[0], q[1]; pow(2) q, in[0];",
        V2 + "gate a(t) x { rx(t) x; } gate b(t, s) x, y { a(t*s) y; barrier x; cx x, y; a(-s) x; }"
        "b(1, 2) q[0], q[3]; h q[0]; b(0.3, 0) q[3], q[1]; a(2) q[0];",
        V2.partition("\n")[2] + "rx(1/2) q[0];",
    ],
)
def test_version_2_reads_as_in_qiskit(text):
    assert_as_qiskit(text)


@pytest.mark.parametrize(
    ("body", "plain"),
    [
        ("gphase(0.3) q;", "gphase(0.3);"),
        ("ctrl @ gphase(0.3) q[1], q;", "p(0.3) q[1];"),
        ("rx(ℇ) q[0]; rx(2**3/4) q[1];", f"rx({np.e}) q[0]; rx(2.0) q[1];"),
        ("// a\fx q[0];\n// b\u2028x q[1];\n// c\x85x q[2];\nh q[0];", "h q[0];"),
        ("/*\n// global phase: 1.0\n// qubit order: little\n*/ h q[0];", "h q[0];"),
        ("const int n = 0x2; let a = q[n]; rx(n * 1_0) a;", "rx(20.0) q[2];"),
        ("gate g(n) a { pow(n) @ t a; } gate f(n) a { g(n+1) a; } f(1) q[0];", "s q[0];"),
        ("gate swap a, b { cx a, b; } swap q[0], q[1];", "cx q[0], q[1];"),
        ("h q[0]; gate h a { x a; } h q[0];", "ry(pi/2) q[0];"),
        (
            "gate g a, b { h b; cx a, b; h b; } ctrl @ inv @ g q[0], q[1], q[2];",
            "h q[2]; ccx q[0], q[1], q[2]; h q[2];",
        ),
        ("@note on this\nx q[0];", "x q[0];"),
        ("h q[0:1]; s q[1:]; t q[:0];", "h q[0]; h q[1]; s q[1]; s q[2]; t q[0];"),
        ("h q[0:2:2]; cx q[2:-1:1], q[0];", "h q[0]; h q[2]; cx q[2], q[0]; cx q[1], q[0];"),
        ("h q[-1]; cx q[{2, 0}], q[{1, 2}];", "h q[2]; cx q[2], q[1]; cx q[0], q[2];"),
        ("let a = q[2] ++ q[0:1]; let b = a[1:2]; cx a[0], b[1];", "cx q[2], q[1];"),
        ("box { h q[0]; box[10ns] { x q[1]; } }", "h q[0]; x q[1];"),
        ("duration d = 2us; delay[d] q; stretch s; delay[2 * s] q[0]; h q[0];", "h q[0];"),
        ("pow(0.5) @ x q[0]; ctrl @ pow(-0.5) @ z q[0], q[1];", "sx q[0]; cp(-pi/2) q[0], q[1];"),
        ("pow(0.5) @ inv @ z q[0]; inv @ pow(0.5) @ z q[1];", "s q[0]; sdg q[1];"),
    ],
)
def test_version_3(body, plain):
    found, expected = read(V3 + body), read(V3 + plain)
    assert gap(found.unitary(), expected.unitary()) < 1e-14
    assert found.cnot_count() <= expected.cnot_count()


def test_a_gphase_in_version_2_has_pennylanes_sign():
    tape = qml.tape.QuantumScript([qml.GlobalPhase(0.3), qml.X(0)])
    with pytest.warns(qcx.QcxNotice, match="PennyLane"):
        circuit = read(qml.to_openqasm(tape, measure_all=False))
    assert gap(circuit.unitary(), qml.matrix(tape, [0])) < 1e-15


def test_a_control_on_u_gets_a_notice():
    define = V3 + "gate a x { U(1, 2, 3) x; } gate b x { a x; }\n"
    with pytest.warns(qcx.QcxNotice, match="differs from the specification"):
        circuit = read(define + "ctrl @ b q[0], q[1];")
    assert gap(circuit.unitary(), read(V3 + "cu(1, 2, 3, 0) q[0], q[1];").unitary()) < 1e-14
    with warnings.catch_warnings(action="error"):
        read(define + "b q[0]; ctrl @ h q[0], q[1];")


@pytest.mark.parametrize("gate", ["u3(0, 0, pi)", "u2(0, pi)"])
def test_so_does_a_control_on_u3_or_u2(gate):
    with pytest.warns(qcx.QcxNotice, match="differs from the specification"):
        read(f"{V3}ctrl @ {gate} q[0], q[1];")


def test_a_range_includes_its_end():
    circuit = qcx.convert(FAULTS / "slices.qasm")
    assert [(g.name, *g.qubits) for g in circuit] == [("x", 2), ("h", 0), ("h", 1), ("h", 2)]


def test_measured_slices():
    body = "bit[4] c; c[1:3] = measure q[2:-1:0]; let low = c[{0}]; measure q[1:1] -> low;"
    expected = (2, "c", 1), (1, "c", 2), (0, "c", 3), (1, "c", 0)
    assert qcx.convert(V3 + body).measurements == expected


@pytest.mark.parametrize("reader", [qcx.convert, qcx.read_circuit, qcx.optimize])
def test_text_is_read_as_a_file_is(reader):
    text = V3 + "h q[0]; cx q[0], q[2];"
    assert reader(text) == reader(io.StringIO(text)) == reader(stream(text))
    assert reader(read(text).to("json")).cnot_count() == 1


def test_measurements_keep_their_bits():
    body = "bit[2] a; bit b; a[1] = measure q[0]; measure q[2] -> b; bit d = measure q[1];"
    circuit = qcx.convert(stream(V3 + body + "measure q[0];"))
    assert circuit.measurements == ((0, "a", 1), (2, "b", 0), (1, "d", 0), (0, "meas", 0))
    assert circuit.registers == (("a", 2), ("b", 1), ("d", 1), ("meas", 1))


def nested(call, depth=60):
    lines = [f"gate g{k + 1}(t) a {{ {call.format(k=k)} }}" for k in range(depth)]
    return V3 + "gate g0(t) a { rx(t) a; }\n" + "\n".join(lines) + f"\ng{depth}(1) q[0];"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ((FAULTS / "nested_params.qasm").read_text(), "expands to over"),
        ((FAULTS / "many_pow.qasm").read_text(), "line 6: .*expands to over"),
        (nested("inv @ g{k}(2*t) a; g{k}(2*t+1) a;"), "expands to over"),
        (nested("pow(9) @ g{k}(t) a;"), "expands to over"),
        (V3 + "qubit[30000] r;\n" + "h r;\n" * 99, "expands to over"),
        (V2 + 'include "own.inc";', "line 4: unsupported include 'own.inc'"),
        (V3 + "h q[0:3];", r"line 4: q\[3\] is out of range"),
        (V3 + "h q[2:0];", "line 4: this range of q is empty"),
        (V3 + "h q[0:0:2];", "line 4: the step"),
        (V3 + "cx q[0:1], q[0:2];", "line 4: .*same size"),
        (V3 + "box { h q[0];", "cut short"),
        (V3 + "#pragma braket noise bit_flip(0.1) q[0]\n", "line 4: a noise pragma"),
        (V2 + "opaque ecr a; ecr q[0];", "the opaque gate 'ecr'"),
        ((FAULTS / "no_semicolon.qasm").read_text(), r"line 4: 'h q\[0\]' .* without a ;"),
        ("OPENQASM 3.0\nqubit q;", "line 1: .* without a ;"),
        (V3 + "rx(1/2**1) q[0];", "line 4: readers disagree on 1/2"),
        (V3 + "rx(2^2) q[0];", "line 4: .*unsupported"),
        (V3 + "rx(9**9**9) q[0];", "line 4: .*no finite value"),
        (V3 + "gate g(t) a { rx(1/t) a; }\ng(1) q[0];\ng(0) q[0];", "gate 'g', .*no finite value"),
        (V3 + "input float beta;", "line 4: the input 'beta' is an unbound parameter"),
        (V3 + "bit c;\nif (c) {\nx q[0];\n}", "line 5: .*branch"),
        (V2 + "creg c[1];\nif(c==1) x q[0];", "line 5: .*branch"),
        (V2 + "opaque magic a;\nmagic q[0];", "line 5: the opaque gate 'magic'"),
        (V3 + "bit[2] c;\nc = measure q;", "line 5: 3 qubit.* into 2 bit"),
        (V3 + "gate g a { x a;", "cut short"),
        (V3 + "x q[0]; /* x q[1];", "not valid"),
        ("OPENQASM 4;", "line 1: this is OpenQASM 4"),
    ],
    ids=lambda value: value[-25:],
)
def test_refusals(text, message):
    with pytest.raises(qcx.QcxError, match=message):
        read(text)


def test_reading_from_threads_touches_no_stream(capfd):
    def work(number):
        with pytest.raises(qcx.QcxError):
            read(V3 + f"const int n = {number}; h ¿;")
        return read(V3 + f"const int n = {number}; rx(n) q[0];")

    before = sys.stderr
    with ThreadPoolExecutor(4) as pool:
        angles = [next(iter(circuit)).params[0] for circuit in pool.map(work, range(1, 40))]
    assert angles == list(range(1, 40))
    assert sys.stderr is before
    assert capfd.readouterr().err == ""


def expression(chance, depth=3):
    if not depth or chance.random() < 0.3:
        return chance.choice(["1", "02", "0.5", "3.", ".25", "1e-2", "2E3", "pi", "π", "t"])
    a, b = expression(chance, depth - 1), expression(chance, depth - 1)
    sign = chance.choice(["+", "-", "*", "/", "**", " * ", " - "])
    return chance.choice([f"{a}{sign}{b}"] * 3 + [f"-{a}", f"({a})", f"cos ({a})"])


def statement(chance):
    qubit = chance.choice(["q[0]", "q [ 12 ]", "r", "$3", "θ_1"])
    modifier = chance.choice(["", "", "ctrl @ ", "inv@ negctrl(2) @\n", "pow(-2) @ "])
    return chance.choice(
        [
            f"{modifier}u2({expression(chance)}, {expression(chance)}) {qubit};",
            f"{modifier}gphase({expression(chance)});",
            f"\n{modifier}cx {qubit},q[1] ;",
            *(f"measure {qubit} -> c[1];", f"c = measure {qubit};", f"barrier {qubit}, r;"),
            *("qubit[2] q;", "bit c;", "qreg q[3];", "creg c[1];", 'include "stdgates.inc";'),
            "gate g(t, s) a, b {",
        ]
    )


def damaged(text, chance):
    place = chance.randrange(len(text) - 1)
    new = chance.choice([*"()[],@=-+*^.e_$0 ", "", "", "im", " if ", " ctrl ", "gate ", "ns"])
    return text[:place] + new + text[place + chance.randrange(2) :]


def without_signed_numbers(tree):
    """The quick parser reads −0.5 as one number."""
    if not isinstance(tree, tuple):
        return type(tree), tree
    if len(tree) == 2 and tree[0] == "-" and isinstance(tree[1], float):
        return float, -tree[1]
    return type(tree), *map(without_signed_numbers, tree)


@pytest.mark.parametrize("seed", range(4))
def test_the_quick_parser_says_only_what_the_reference_says(seed):
    chance, answered = random.Random(seed), 0
    for _ in range(150):
        text = statement(chance)
        assert parse_quickly(text, 3) is not None, text
        for variant in (text, damaged(text, chance), damaged(text, chance)):
            if (quick := parse_quickly(variant, 3)) is not None:
                answered += 1
                (reference,) = parse_with_reference(variant) or [None]
                assert without_signed_numbers(quick) == without_signed_numbers(reference), variant
    assert 150 < answered < 400


def test_a_whole_program_is_the_same_by_either_parser(monkeypatch):
    text = (
        V3 + "gate g(t) a, b { rx(t/2) b; cx b, a; }\ng(-0.7) q[2], q[0]; negctrl @ s q[1], q[0];"
    )
    quick = read(text)
    monkeypatch.setattr(statements, "parse_quickly", lambda *_: None)
    assert read(text) == quick
