import pytest
from pytket import OpType
from pytket.extensions.quantinuum import QuantinuumAPIOffline, QuantinuumBackend
from pytket.qasm import circuit_from_qasm_str

import qcx
from tests.vendors.cases import CASES, gap_up_to_phase


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("basis", ["quantinuum", None])
def test_pytket_reads_native_gates(basis, case):
    circuit = qcx.compile(CASES[case], basis=basis, effort="fast")
    loaded = circuit_from_qasm_str(circuit.to("qasm2", dialect="quantinuum"))
    assert {step.op.type for step in loaded} <= {OpType.PhasedX, OpType.Rz, OpType.ZZPhase}
    assert gap_up_to_phase(loaded.get_unitary(), CASES[case]) < 1e-11
    assert loaded.n_2qb_gates() <= 8
    job = circuit_from_qasm_str(circuit.to("qasm2", dialect="quantinuum", measure=True))
    assert QuantinuumBackend("H2-1", api_handler=QuantinuumAPIOffline()).valid_circuit(job)
