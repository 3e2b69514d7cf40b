import warnings

import pytest
from braket.circuits import Circuit, Gate
from braket.emulation.passes.circuit_passes import ConnectivityValidator, GateValidator

import qcx
from qcx.testing import round_trip
from tests.vendors.cases import CASES

EDGES = {1: [2], 2: [1, 3], 3: [2]}
NATIVE = {
    "ionq_aria": ["gpi", "gpi2", "ms"],
    "ionq_forte": ["gpi", "gpi2", "zz"],
    "prx,rz,rxx": ["prx", "rz", "xx"],
    "iqm": ["prx", "cz"],
    "rigetti": ["rx", "rz", "cz"],
    "rigetti,iswap": ["rx", "rz", "iswap"],
}


def boxed(circuit, **options):
    return circuit.to("qasm", dialect="braket", verbatim=True, **options)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("basis", NATIVE)
def test_the_emulators_validators_take_a_verbatim_box(basis, case):
    circuit = qcx.compile(CASES[case], basis=basis, coupling=[(1, 2), (2, 3)], effort="fast")
    with warnings.catch_warnings(action="error", category=qcx.QcxNotice):
        loaded = Circuit.from_ir(boxed(circuit, measure=True))
    GateValidator(native_gates=NATIVE[basis]).validate(loaded)
    ConnectivityValidator(EDGES).validate(loaded)
    assert [*loaded.qubits] and sorted(loaded.qubits) == [*circuit.layout]
    pairs = [s for s in loaded.instructions if isinstance(s.operator, Gate) and len(s.target) == 2]
    assert len(pairs) == circuit.cnot_count() <= 20
    assert round_trip(circuit, "qasm", dialect="braket", verbatim=True, measure=True) < 1e-11


@pytest.mark.parametrize(
    ("case", "options", "words"),
    [
        ("toffoli", {"coupling": [(1, 2), (2, 3)]}, "no device on Braket runs the gates cx"),
        ("random", {"basis": "rx,rz,cz", "coupling": [(1, 2)]}, "no device on Braket runs"),
        ("random", {"basis": "iqm"}, "may lack or not couple"),
        ("random", {"basis": "iqm", "coupling": "line"}, "may lack or not couple"),
        ("bare cz and an idle qubit", {"basis": "iqm"}, "every qubit is measured"),
    ],
)
def test_a_box_that_may_not_run_gets_a_notice(case, options, words):
    with pytest.warns(qcx.QcxNotice, match=words):
        boxed(qcx.compile(CASES[case], effort="fast", **options))
