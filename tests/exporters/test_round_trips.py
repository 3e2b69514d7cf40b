"""Every gate of the table, and compiled matrices, through every exporter.

The targets' own simulators judge. Nothing here uses the exporters' `simulate` functions, except
the test that checks those.
"""

import re
import tomllib
from functools import cache

import cirq
import numpy as np
import openqasm3
import pennylane as qml
import pytest
from braket.devices import LocalSimulator
from braket.ir.openqasm import Program
from cirq.contrib.qasm_import import circuit_from_qasm
from qiskit import qasm2, qasm3
from qiskit.quantum_info import Operator

import qcx
from benchmarks import matrices as m
from qcx.api.circuit import text_pieces
from qcx.ir.table import NAMES
from qcx.testing import round_trip, sample_circuits
from tests.exporters import drawings
from tests.helpers import ROOT, flipped, gap, stream

pytestmark = pytest.mark.filterwarnings("ignore::qiskit.exceptions.ExperimentalWarning")


def of_qasm(load):
    """Return a judge from a reader whose matrix has qubit 0 as the most significant bit."""

    def judge(text, n):
        phase = float((re.findall(r"// global phase: (\S+)", text) or [0])[0])
        matrix = np.exp(1j * phase) * load(text, n)
        return matrix if "// qubit order: big" in text else flipped(matrix)

    return judge


def by_qiskit(loads, **settings):
    return of_qasm(lambda text, n: flipped(Operator(loads(text, **settings)).data))


@of_qasm
def by_braket(text, n):
    """Return the matrix by sending half of a maximally entangled state through the circuit."""
    pairs = "".join(f"h q[{k + n}];\ncnot q[{k + n}], q[{k}];\n" for k in range(n))
    source = text.replace(f"qubit[{n}] q;\n", f"qubit[{2 * n}] q;\n{pairs}")
    task = LocalSimulator().run(Program(source=source + "#pragma braket result state_vector\n"), 0)
    return np.reshape(task.result().values[0], (2**n, 2**n)) * 2 ** (n / 2)


@of_qasm
def by_pennylane(text, n):
    tape = qml.tape.make_qscript(qml.from_qasm3(text))()
    return qml.matrix(tape, wire_order=[f"q[{k}]" for k in range(n)])


by_cirq = of_qasm(lambda text, n: cirq.unitary(circuit_from_qasm(text)))


def read_back(text, n):
    return qcx.read_circuit(stream(text)).unitary()


def module(text):
    names = {"__name__": "exported"}
    exec(text, names)
    return names


def pennylane_module(text, n):
    names = module(text)
    return qml.matrix(names["circuit"], wire_order=names["wires"])()


def drawn(read):
    return lambda text, n: read(text).unitary()


# label: exporter, options, whether it is the shell's text, and the judge.
CASES = {
    "qasm/qiskit": ("qasm", {}, False, by_qiskit(qasm3.loads)),
    "qasm/qcx": ("qasm", {}, False, read_back),
    "portable/qiskit": (
        "qasm",
        {"dialect": "portable"},
        False,
        by_qiskit(qasm3.loads_experimental),
    ),
    "portable/cirq": ("qasm", {"dialect": "portable"}, False, by_cirq),
    "braket": ("qasm", {"dialect": "braket"}, False, by_braket),
    "qasm/pennylane": ("qasm", {"dialect": "pennylane"}, False, by_pennylane),
    "qasm2/qiskit": ("qasm2", {}, False, by_qiskit(qasm2.loads, strict=True)),
    "qasm2/cirq": ("qasm2", {}, False, by_cirq),
    "qasm2/qcx": ("qasm2", {}, False, read_back),
    "cirq": ("cirq", {}, False, lambda circuit, n: cirq.unitary(circuit)),
    "cirq/module": ("cirq", {}, True, lambda text, n: cirq.unitary(module(text)["circuit"])),
    "cirq/json": (
        "cirq",
        {"format": "json"},
        True,
        lambda t, n: cirq.read_json(json_text=t).unitary(),
    ),
    "pennylane": (
        "pennylane",
        {},
        False,
        lambda ops, n: qml.matrix(qml.tape.QuantumScript(ops), range(n)),
    ),
    "pennylane/module": ("pennylane", {}, True, pennylane_module),
    "qiskit": ("qiskit", {}, False, lambda circuit, n: Operator(circuit).data),
    "qiskit/module": ("qiskit", {}, True, lambda text, n: Operator(module(text)["circuit"]).data),
    "qcompiler": ("qcompiler", {}, False, read_back),
    "json": ("json", {}, False, read_back),
    "latex": ("latex", {"angles": True, "digits": 15}, False, drawn(drawings.from_latex)),
    "latex/expanded": (
        "latex",
        {"angles": True, "digits": 15, "expand": True},
        False,
        drawn(drawings.from_latex),
    ),
    "text": ("text", {"expand": True, "width": 10**6}, False, drawn(drawings.from_text)),
    "svg": ("svg", {"expand": True, "width": 10**7}, False, drawn(drawings.from_svg)),
}


@cache
def samples():
    """Return circuits with their matrices. Dense ones stop at 3 qubits, as readers are slow."""
    found = {
        label: (circuit, circuit.unitary()) for label, circuit in sample_circuits(3, native=True)
    }
    for order in ("big", "little"):
        for n, matrix in ((4, m.controlled(m.haar(2), 2)), (5, m.fourier(5) @ m.diagonal(5))):
            circuit = qcx.compile(matrix, effort="fast", qubit_order=order)
            found[f"auto-{n}-{order}"] = circuit, matrix
        native = qcx.compile(m.haar(2), basis="rz,sx,x,ecr", qubit_order=order)
        found[f"native-{order}"] = native, m.haar(2)
    for basis in ("ionq_aria", "quantinuum", "google,sqrt_iswap"):
        found[basis] = qcx.compile(m.haar(2), basis=basis), m.haar(2)
    named = [qcx.Gate("rz", (k % 2,), (k * np.pi / 4,)) for k in (-7, -2, -1, 1, 2, 3, 10)]
    circuit = qcx.Circuit(2, [*named, qcx.Gate("u", (0,), (np.pi / 2, 0.0, np.pi))], np.pi / 3)
    found["named"] = circuit, circuit.unitary()
    return found


def export(circuit, name, options, as_text):
    return "".join(text_pieces(circuit, name, options)) if as_text else circuit.to(name, **options)


@pytest.mark.parametrize("case", CASES)
def test_round_trip(case):
    name, options, as_text, judge = CASES[case]
    tolerance = 5e-3 if name in ("text", "svg") else 1e-11  # those two show four digits
    is_slow = case in ("qasm/qiskit", "qasm/pennylane")  # milliseconds a gate
    for label, (circuit, matrix) in samples().items():
        if is_slow and circuit.cnot_count() > 6 and label != "complex-3-zxz-little":
            continue
        found = judge(export(circuit, name, options, as_text), circuit.num_qubits)
        assert gap(found, matrix) <= tolerance, label


@pytest.mark.parametrize("case", ["portable/qiskit", "cirq", "pennylane", "qiskit", "qcompiler"])
@pytest.mark.parametrize(("method", "order"), [("zxz", "big"), ("csd", "little")])
def test_dense_five_qubits(case, method, order):
    name, options, _, judge = CASES[case]
    circuit = qcx.compile(m.haar(5), method=method, qubit_order=order)
    assert gap(judge(circuit.to(name, **options), 5), m.haar(5)) <= 1e-11


def test_every_gate_and_every_built_in_exporter_has_a_case():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert {case[0] for case in CASES.values()} == set(project["entry-points"]["qcx.exporters"])
    covered = {name for circuit, _ in samples().values() for name in circuit.counts()}
    assert covered == set(NAMES)
    assert {name for _, each in sample_circuits(1) for name in each.counts()} == set(qcx.GATE_NAMES)


@pytest.mark.parametrize("case", [c for c in CASES if CASES[c][0] not in ("latex", "text", "svg")])
def test_the_check_flag(case, cli):
    name, options, _, _ = CASES[case]
    np.save("u.npy", np.kron(np.eye(2), m.haar(2)))
    flags = [part for key, value in options.items() for part in (f"--{key}", value)]
    flags += ["--measure"] * (name in ("qasm", "qasm2", "cirq", "qiskit"))
    result = cli("compile", "u.npy", "--to", name, "--check", *flags)
    assert result.code == 0
    assert float(re.search(r"round trip (\S+)", result.err)[1]) < 1e-11


def test_the_round_trip_notices_a_lost_phase():
    def simulate(gates, circuit):
        return qcx.Circuit(circuit.num_qubits, gates).unitary()

    qcx.register_exporter("careless", qcx.Exporter(list, qcx.GATE_NAMES, simulate=simulate))
    with pytest.raises(qcx.CheckError, match="only by a global phase"):
        round_trip(qcx.compile(m.haar(2)), "careless")


def test_qasm_has_the_promised_form():
    tiny = qcx.Circuit(1, [qcx.Gate("rz", (0,), (1e-10,))])
    for circuit in (qcx.compile(m.real(3), method="csd"), qcx.compile(m.haar(3), "zxz"), tiny):
        text = circuit.to("qasm", measure=True)
        statements = openqasm3.parse(text).statements
        names = {s.name.name for s in statements if isinstance(s, openqasm3.ast.QuantumGate)}
        assert names <= {"rx", "ry", "rz", "h", "x", "z", "cx"}
        assert text.startswith('OPENQASM 3.0;\ninclude "stdgates.inc";\n')
        assert text.endswith("c = measure q;\n")
        assert len(re.findall(r"^gphase\(", text, re.MULTILINE)) == 1
        for number in re.findall(r"^\w+\((.*)\)", text, re.MULTILINE):
            assert re.fullmatch(r"-?\d+\.\d+(e-?\d+)?", number)


def test_braket_gets_only_gates_that_all_its_devices_have():
    text = qcx.compile(m.real(3), method="csd").to("qasm", dialect="braket")
    assert set(re.findall(r"^[a-z]+", text, re.MULTILINE)) <= {"qubit", "rx", "ry", "rz", "cnot"}
