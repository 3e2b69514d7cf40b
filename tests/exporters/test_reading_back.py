"""qcx reads every text that it writes: for each basis, dialect and option, on random circuits."""

import random
from itertools import product

import numpy as np
import pytest

import qcx
from qcx.device.basis import VENDORS
from qcx.ir.table import GATE_TYPES
from tests.helpers import DATA, gap

LISTS = ["rx,ry,cx", "rz,h,cz", "u3,cx", "p,sx,ecr", "prx,rz,rxx", "u,sqrt_iswap", "gpi2,rz,iswap"]
FORMS = [
    ("json", {}),
    ("qcompiler", {}),
    *(("qasm", {"dialect": name}) for name in ("standard", "portable", "braket", "pennylane")),
    ("qasm", {"dialect": "braket", "verbatim": True}),
    *(("qasm2", {"dialect": name}) for name in ("standard", "quantinuum")),
]
COUPLINGS = [None, "line", [(0, 1), (1, 2), (2, 3)], [(2, 5), (5, 6), (6, 9)]]


def random_circuit(rng):
    """Return a circuit with gates of any kind on four qubits, of which one may be idle."""
    used, gates = rng.sample(range(4), rng.choice([3, 4])), []
    for kind in rng.choices(
        [kind for kind in GATE_TYPES if not kind.multiplexed], k=rng.randrange(6)
    ):
        angles = [rng.choice([rng.uniform(-7, 7), 1e-7, np.pi]) for _ in range(kind.params)]
        gates.append(qcx.Gate(kind.name, tuple(rng.sample(used, kind.qubits)), tuple(angles)))
    measured = rng.sample(range(4), rng.choice([0, 0, 2, 4]))
    return qcx.Circuit(
        4,
        gates,
        rng.uniform(-3, 3),
        qubit_order=rng.choice(["big", "little"]),
        keeps_wires=rng.random() < 0.5,
        measurements=[(qubit, "c", bit) for bit, qubit in enumerate(measured)],
    )


def on_wires(circuit, wires, order):
    """Return the circuit's matrix on these physical qubits. It must be idle on any others."""
    own = circuit.layout or range(circuit.num_qubits)
    gates = [g._replace(qubits=tuple(wires.index(own[q]) for q in g.qubits)) for g in circuit]
    return qcx.Circuit(len(wires), gates, circuit.global_phase, qubit_order=order).unitary()


def measured_wires(circuit):
    return [(circuit.layout or range(circuit.num_qubits))[m.qubit] for m in circuit.measurements]


@pytest.mark.parametrize("basis", [None, *VENDORS, *LISTS])
def test_every_text_reads_back(basis):
    rng = random.Random(str(basis))
    for coupling, (name, options) in product(COUPLINGS, FORMS):
        circuit = qcx.convert(random_circuit(rng), basis=basis, coupling=coupling)
        measure = name.startswith("qasm") and rng.random() < 0.5
        text = circuit.to(name, **options, **({"measure": True} if measure else {}))
        back, wires = qcx.convert(text), list(circuit.layout or range(4))
        assert back.keeps_wires == circuit.keeps_wires, text
        assert back.keeps_wires or back.qubit_order == circuit.qubit_order, text
        assert gap(on_wires(back, wires, circuit.qubit_order), circuit.unitary()) < 1e-13, text
        measure |= "verbatim" in options and "measure" in text
        assert measured_wires(back) == (measured_wires(circuit) or wires * measure), text
        assert back.num_qubits == 4 and back.pinned == (circuit.pinned or "verbatim" in options), (
            text
        )


@pytest.mark.parametrize("name", ["json", "qcompiler", "qasm", "qasm2"])
@pytest.mark.parametrize(("layout", "pinned"), [((0, 1), True), ((3, 5), True), ((3, 5), False)])
def test_saving_changes_no_later_export(name, layout, pinned):
    gates = [qcx.Gate("ry", (1,), (np.pi / 4,)), qcx.Gate("cz", (0, 1))]
    circuit = qcx.Circuit(2, gates, layout=layout, pinned=pinned)
    back = qcx.read_circuit(circuit.to(name))
    assert back.pinned == pinned
    assert ("$" in back.to("qasm", dialect="braket")) == pinned


def test_only_the_newest_gates_need_version_3():
    stored = qcx.read_circuit(DATA / "stored" / "version3.json")
    assert set(stored.counts()) == {"u3", "p", "cx"} and '"version": 3' in stored.to("json")
    assert (
        gap(
            stored.unitary(),
            np.diag([1, 1, 1j, 1j])
            @ np.eye(4)[[0, 1, 3, 2]]
            @ np.kron(np.eye(2), [[0, 1], [1, 0]]),
        )
        < 1e-15
    )
    assert '"version": 2' in qcx.convert(stored, basis="u,cx").to("json")
