"""Coupling graphs, physical qubits, and sampling."""

import re

import networkx as nx
import numpy as np
import pytest
from qiskit import qasm3
from qiskit.primitives import StatevectorSampler

import qcx
from benchmarks import matrices as m
from qcx.testing import round_trip
from qcx_exporters.qiskit_circuit import qiskit_matrix
from tests.helpers import assert_exact, gap, stream

TEE = [(0, 3), (1, 3), (3, 4), (4, 2)]


def assert_on_edges(circuit, edges):
    used = {frozenset(circuit.layout[q] for q in g.qubits) for g in circuit if len(g.qubits) > 1}
    assert used <= set(map(frozenset, edges))


@pytest.mark.parametrize(("n", "most"), [(3, 14), (4, 63), (6, 1800)])
def test_random_unitaries_on_a_line(n, most):
    circuit = qcx.compile(m.haar(n), coupling="line")
    assert_on_edges(circuit, nx.path_graph(n).edges)
    assert_exact(circuit, m.haar(n), most)


@pytest.mark.parametrize("order", ["big", "little"])
@pytest.mark.parametrize("method", ["auto", "csd", "zxz"])
@pytest.mark.parametrize(
    ("coupling", "edges"),
    [("line", nx.path_graph(5).edges), ("ring", nx.cycle_graph(5).edges), (TEE, TEE)],
    ids=["line", "ring", "tee"],
)
def test_every_method_stays_on_the_graph(coupling, edges, method, order):
    for matrix in (m.haar(5), m.fourier(5)):
        circuit = qcx.compile(matrix, method, "fast", coupling=coupling, qubit_order=order)
        assert_on_edges(circuit, edges)
        assert_exact(circuit, matrix, 3500 if method == "csd" else 800)


@pytest.mark.parametrize("coupling", ["line", "ring"])
@pytest.mark.parametrize("n", [1, 2, 8])
def test_the_smallest_and_larger_sizes(n, coupling):
    circuit = qcx.compile(m.haar(n), coupling=coupling)
    assert_on_edges(
        circuit, nx.cycle_graph(n).edges if coupling == "ring" else nx.path_graph(n).edges
    )
    assert gap(circuit.unitary(), m.haar(n)) < 1e-11


def test_structure_survives_routing():
    assert_exact(qcx.compile(m.fourier(5), effort="fast", coupling="line"), m.fourier(5), 80)


@pytest.mark.parametrize(
    ("coupling", "cause"),
    [
        ([(0, 1), (2, 3)], "disconnected: no path joins qubits 0 and 2"),
        ([(0, 1), (1, 2)], "too small: it has 3 qubits"),
        ([], "too small"),
        ([(0, 0), (0, 1)], "itself"),
        ([("a", "b")], "qubit numbers"),
        ([(0, 1, 2)], "not a pair"),
        ("grid", "unknown coupling"),
    ],
)
def test_a_bad_graph_is_refused_by_name(coupling, cause):
    with pytest.raises(qcx.QcxError, match=cause):
        qcx.compile(m.haar(4), coupling=coupling)


def test_physical_qubits_reach_every_format(cli):
    np.save("u.npy", m.haar(3))
    with open("device.txt", "w") as file:
        file.write("control,target\n9,4\n9,12\n")
    assert "$12" in cli("compile", "u.npy", "--coupling", "device.txt", "--measure", "--check").out

    circuit = qcx.compile(m.haar(3), coupling="device.txt")
    assert circuit.layout == (4, 9, 12)
    for name in ("cirq", "pennylane"):
        assert round_trip(circuit, name) < 1e-11
    dialects = [("qasm", {"dialect": d}) for d in ("standard", "portable", "braket", "pennylane")]
    for name, options in [*dialects, ("qasm2", {}), ("json", {}), ("qcompiler", {})]:
        assert round_trip(circuit, name, **options) < 1e-11
        back = qcx.read_circuit(stream(circuit.to(name, **options)))
        assert back.layout == circuit.layout
        assert gap(back.unitary(), m.haar(3)) < 1e-11


@pytest.mark.parametrize(("name", "needed"), [("qiskit", "little"), ("cirq", "big")])
def test_a_placed_circuit_is_never_renumbered(name, needed):
    other = "big" if needed == "little" else "little"
    with pytest.raises(qcx.QcxError, match=f'qubit_order="{needed}"'):
        qcx.compile(m.haar(2), coupling="line", qubit_order=other).to(name)


@pytest.mark.parametrize("device", ["FakeFez", "FakeSherbrooke"])
def test_a_circuit_conforms_to_an_ibm_backend(device):
    from qiskit_ibm_runtime import fake_provider

    backend = getattr(fake_provider, device)()
    target = backend.target
    edges = [edge for edge in backend.coupling_map if min(edge) >= 40]
    edges = list(nx.DiGraph(edges).subgraph(nx.node_connected_component(nx.Graph(edges), 45)).edges)
    basis = [name for name in ("rz", "sx", "x", "cz", "ecr") if name in target]
    circuit = qcx.compile(m.haar(4), coupling=edges, basis=basis, qubit_order="little")
    assert circuit.cnot_count() <= 63
    for loaded in (
        qasm3.loads(circuit.to("qasm", measure=True)),
        circuit.to("qiskit", measure=True),
    ):
        for step in loaded.data:
            qubits = tuple(loaded.find_bit(qubit).index for qubit in step.qubits)
            assert target.instruction_supported(step.name, qubits)
        assert gap(qiskit_matrix(loaded, circuit.layout), m.haar(4)) < 1e-11


def test_sampled_counts_follow_the_first_column():
    matrix, shots = m.haar(3, 4), 20_000
    loaded = qasm3.loads(qcx.compile(matrix).to("qasm", measure=True))
    counts = StatevectorSampler(seed=1).run([loaded], shots=shots).result()[0].data.c.get_counts()
    # Qiskit prints c[0] last, and c[0] is the most significant bit.
    shares = [counts.get(f"{row:03b}"[::-1], 0) / shots for row in range(8)]
    assert gap(shares, np.abs(matrix[:, 0]) ** 2) < 0.015


def test_braket_gets_physical_qubits_for_listed_edges_only():
    listed, line = (qcx.compile(m.haar(2), coupling=graph) for graph in ([(0, 1)], "line"))
    assert "q[" not in listed.to("qasm", dialect="braket")
    assert round_trip(listed, "qasm", dialect="braket") < 1e-11
    assert "$" not in line.to("qasm", dialect="braket")
    for name in ("qasm", "qasm2", "qcompiler"):
        assert re.sub(".* qcx layout: pinned\n", "", listed.to(name)) == line.to(name)
