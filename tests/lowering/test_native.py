"""The vendors' gates: their matrices, their counts, and each exporter's own forms of them."""

import json
from itertools import product
from math import pi, tau

import cirq
import cirq_ionq
import numpy as np
import pytest
from braket.circuits import Circuit as BraketCircuit
from braket.circuits import gates as braket
from qiskit.circuit import library
from qiskit.quantum_info import Operator
from scipy.linalg import expm

import qcx
from benchmarks import circuits, families, programs
from benchmarks import matrices as m
from qcx.device.basis import VENDORS
from qcx.ir.table import CODES, gate_matrices
from qcx.linalg.equivalence import compute_weyl_coordinates
from qcx.rewrites.native_two_qubit import synthesize_native_circuits
from qcx.testing import round_trip
from tests.helpers import DATA, assert_corner, assert_exact, gap, needs_speed, stream

ENTANGLERS = ("rzz", "rxx", "iswap", "sqrt_iswap")
SWAP = np.eye(4)[[0, 2, 1, 3]]
TOFFOLI = m.controlled(m.X, 2)


@pytest.mark.parametrize(
    ("name", "params", "theirs"),
    [
        ("u", (0.3, -1.2, 2.5), library.UGate(0.3, -1.2, 2.5).to_matrix()),
        ("prx", (0.3, -1.2), braket.PRx(0.3, -1.2).to_matrix()),
        ("gpi", (0.3,), cirq.unitary(cirq_ionq.GPIGate(phi=0.3 / tau))),
        ("gpi2", (0.3,), cirq.unitary(cirq_ionq.GPI2Gate(phi=0.3 / tau))),
        ("rzz", (0.3,), cirq.unitary(cirq_ionq.ZZGate(theta=0.3 / tau))),
        ("rzz", (0.3,), library.RZZGate(0.3).to_matrix()),
        ("rxx", (0.3,), cirq.unitary(cirq_ionq.MSGate(phi0=0, phi1=0, theta=0.3 / tau))),
        ("iswap", (), braket.ISwap().to_matrix()),
        ("sqrt_iswap", (), cirq.unitary(cirq.SQRT_ISWAP)),
    ],
)
def test_each_gate_is_its_vendors(name, params, theirs):
    width = len(theirs) // 2
    circuit = qcx.Circuit(width, [qcx.Gate(name, tuple(range(width)), params)])
    assert gap(circuit.unitary(), theirs) < 1e-15
    assert gap(gate_matrices(CODES[name], *map(np.asarray, params or [0])), theirs) < 1e-15
    assert gap(circuit.inverse().unitary(), theirs.conj().T) < 1e-15


@pytest.mark.parametrize("name", ENTANGLERS)
def test_any_two_qubit_gate_takes_three_also_at_the_edges_of_the_chamber(name):
    random, grid = (
        np.random.default_rng(0),
        np.array([*product(np.arange(-2, 3) * pi / 8, repeat=3)]),
    )
    noises = (size * random.normal(size=grid.shape) for size in (0, 1e-14, 1e-12, 1e-8, 1e-4, 1))
    points = np.concatenate([grid + noise * (random.random(grid.shape) < 0.7) for noise in noises])
    axes = np.array([families.string(2, axis * 2, (0, 1)) for axis in "XYZ"])
    stack = m.product(2, 1) @ expm(1j * np.tensordot(points, axes, 1)) @ m.product(2, 2)
    counts = set()
    for rows, layers in synthesize_native_circuits(
        CODES[name], stack, compute_weyl_coordinates(stack)
    ):
        assert gap(layers.matrices(CODES[name]), stack[rows]) < 1e-12
        assert layers.angles.min(initial=0) >= 0 and layers.angles.max(initial=0) <= pi / 2
        counts.add(layers.angles.shape[1])
    assert counts == {0, 1, 2, 3}


@pytest.mark.parametrize(
    ("matrix", "counts"),
    [
        (np.diag([1, 1, 1, np.exp(0.4j)]), (1, 1, 2, 2)),
        (cirq.unitary(cirq.ISWAP), (2, 2, 1, 2)),
        (cirq.unitary(cirq.SQRT_ISWAP), (2, 2, 2, 1)),
        (SWAP, (3, 3, 3, 3)),
    ],
)
def test_the_fewest_for_known_gates(matrix, counts):
    for name, count in zip(ENTANGLERS, counts, strict=True):
        assert_exact(qcx.compile(matrix, basis=f"u,{name}"), matrix, count)


@pytest.mark.parametrize(
    ("name", "width", "coupling", "most"),
    [
        ("rzz", 3, None, 11),
        ("rxx", 3, "line", 11),
        pytest.param("rzz", 4, None, 50, marks=needs_speed),
        ("iswap", 3, None, 14),
        ("sqrt_iswap", 3, None, 11),
    ],
)
def test_random_unitaries(name, width, coupling, most):
    circuit = qcx.compile(m.haar(width), basis=["u", name], coupling=coupling)
    assert_exact(circuit, m.haar(width), most)
    assert set(circuit.counts()) == {"u", name}


def test_swaps_make_iswaps_as_cheap_as_cnots():
    plain = qcx.compile(m.fourier(5), effort="fast").cnot_count()
    assert_exact(
        qcx.compile(m.fourier(5), effort="fast", basis="u,iswap"), m.fourier(5), plain + 12
    )


@needs_speed
def test_phases_on_every_pair_take_one_rotation_each():
    pairs = [(a, b) for b in range(4) for a in range(b)]
    terms = [(0.2 + 0.1 * k) * families.string(4, "ZZ", pair) for k, pair in enumerate(pairs)]
    matrix = expm(1j * sum(terms))
    assert_exact(qcx.compile(matrix, basis="quantinuum"), matrix, 6)


@pytest.mark.parametrize("vendor", VENDORS)
def test_each_vendors_set(vendor):
    circuit = qcx.compile(TOFFOLI, effort="fast", basis=vendor)
    allowed = {"rz", "rx", "cz"} if vendor == "rigetti" else set(VENDORS[vendor].split())
    assert set(circuit.counts()) <= allowed and circuit.cnot_count() <= 6
    assert round_trip(circuit, "cirq") < 1e-13 and gap(circuit.unitary(), TOFFOLI) < 1e-13
    assert gap(circuit.inverse().unitary(), TOFFOLI) < 1e-13
    assert set(circuit.inverse().counts()) <= allowed
    for name, _, params in [*circuit, *circuit.inverse()]:
        assert name not in ("rzz", "rxx") or 0 < params[0] <= pi / 2
        assert name != "rx" or vendor != "rigetti" or abs(params[0]) in (pi / 2, pi)


@pytest.mark.parametrize(("basis", "most"), [("iqm", 1), ("ionq_forte", 2), ("google", 1)])
def test_turns_about_z_are_handed_on(basis, most):
    circuit = qcx.convert(circuits.random_qiskit(3, 60, names=["u", "cz"]), basis=basis)
    assert len(circuit) - circuit.cnot_count() <= most * 2 * circuit.cnot_count() + 3 * 3


def test_the_other_verbs(brief):
    state, block = m.haar(3)[:, 0], 0.5 * m.haar(1)
    assert_corner(qcx.prepare(state, basis="quantinuum"), state, 3)
    assert_corner(qcx.block_encode(block, basis="u,sqrt_iswap"), block, 2)
    source = programs.qaoa(4, 2)
    for verb, most in ((qcx.convert, 12), (qcx.optimize, 12)):
        circuit = verb(source, basis="ibm_fractional", effort="fast")
        assert gap(Operator(circuit.to("qiskit")).data, Operator(source).data) < 1e-12
        assert circuit.cnot_count() <= most
    rough = qcx.compile(
        expm(1e-4j * families.string(2, "XX", (0, 1))) @ m.diagonal(2),
        basis="u,rzz",
        tolerance=1e-3,
    )
    assert rough.cnot_count() == 1


def test_a_gate_beside_a_vendor_replaces_its_own():
    assert set(qcx.compile(m.haar(2), basis="rigetti,iswap").counts()) == {"rx", "rz", "iswap"}
    with pytest.raises(qcx.QcxError, match="google and iqm; choose one"):
        qcx.compile(SWAP, basis="google,iqm")
    with pytest.raises(qcx.QcxError, match="the sets ibm_eagle"):
        qcx.compile(SWAP, basis="ionq")


@pytest.mark.parametrize(
    ("basis", "exporter", "names"),
    [
        ("quantinuum", "qiskit", {"r", "rz", "rzz"}),
        ("u,sqrt_iswap", "qiskit", {"u", "xx_plus_yy"}),
        ("u,rxx", "pennylane", {"U3", "IsingXX", "GlobalPhase"}),
        ("google", "cirq", {"PhasedXZGate", "CZPowGate", "ZPowGate"}),
    ],
)
def test_exporters_keep_what_their_target_has(basis, exporter, names):
    exported = qcx.compile(m.haar(2), basis=basis).to(exporter)
    if exporter == "cirq":
        assert {type(step.gate).__name__ for step in exported.all_operations()} == names
    else:
        assert {step.name for step in exported} == names


@pytest.mark.parametrize(
    ("basis", "names"),
    [
        ("ionq_aria", {"GPi", "GPi2", "MS"}),
        ("ionq_forte", {"GPi", "GPi2", "ZZ"}),
        ("iqm", {"PRx", "CZ"}),
    ],
)
def test_a_verbatim_box(basis, names):
    circuit = qcx.compile(np.kron(m.haar(2), np.eye(2)), basis=basis)
    text = circuit.to("qasm", dialect="braket", verbatim=True, measure=True)
    found = [step.operator.name for step in BraketCircuit.from_ir(text).instructions]
    assert "#pragma braket verbatim\nbox {\n" in text and "q[" not in text
    assert set(found) - {"StartVerbatimBox", "EndVerbatimBox", "Measure"} == names
    assert round_trip(circuit, "qasm", dialect="braket", verbatim=True) < 1e-13
    with pytest.raises(qcx.QcxError, match="only Braket"):
        circuit.to("qasm", verbatim=True)


def test_a_released_plugin_never_meets_a_new_gate():
    qcx.register_exporter("old", qcx.Exporter(lambda circuit: circuit, qcx.GATE_NAMES))
    for basis in ("ionq_aria", "u,sqrt_iswap", "prx,iswap"):
        given = qcx.compile(m.haar(2), basis=basis).to("old")
        assert (
            set(given.counts()) <= set(qcx.GATE_NAMES) and gap(given.unitary(), m.haar(2)) < 1e-13
        )


def test_native_gates_are_stored_as_version_2():
    circuit = qcx.compile(m.haar(2), basis="google")
    assert json.loads(circuit.to("json"))["version"] == 2
    assert qcx.read_circuit(stream(circuit.to("json"))) == circuit
    path = DATA / "stored" / "version2-native.json"
    stored = qcx.read_circuit(path)
    assert stored.to("json") == path.read_text() and stored.labels == ((4, 1), (4, 2))
    assert set(stored.counts()) == set(CODES) - {*qcx.GATE_NAMES, "u3", "p"}
    assert gap(stored.unitary(), qcx.read_matrix(DATA / "stored" / "native-matrix.txt")) < 1e-14
