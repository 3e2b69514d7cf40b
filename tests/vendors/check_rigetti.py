"""Rigetti's gates as Quil, by the example plugin, against pyQuil's description of a device."""

import runpy
from pathlib import Path

import networkx
import pytest
from pyquil import Program
from pyquil.quantum_processor import NxQuantumProcessor
from pyquil.simulation.tools import program_unitary

import qcx
from tests.vendors.cases import CASES, gap_up_to_phase

PLUGIN = Path(__file__).parents[2] / "examples" / "qcx-quil" / "qcx_quil.py"


@pytest.mark.parametrize("case", CASES)
def test_each_gate_is_in_the_instruction_set(case):
    qcx.register_exporter("quil", runpy.run_path(PLUGIN)["EXPORTER"])
    circuit = qcx.compile(CASES[case], basis="rigetti", coupling="line", qubit_order="little")
    program, width = Program(circuit.to("quil")), circuit.num_qubits
    device = NxQuantumProcessor(networkx.path_graph(width)).to_compiler_isa()
    for gate in program.instructions:
        place = "-".join(map(str, sorted(gate.get_qubit_indices())))
        offers = [
            own for own in (device.edges | device.qubits)[place].gates if own.operator == gate.name
        ]
        assert any(own.parameters in (["theta"], [*gate.params]) for own in offers), gate
    assert gap_up_to_phase(program_unitary(program, width), CASES[case]) < 1e-11
    assert circuit.cnot_count() <= 10
