"""Each pass's checker takes the pass's own output, and refuses it once it is damaged."""

import logging
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import qcx
from qcx.cost import two_qubit_cost
from qcx.device.basis import parse_basis
from qcx.device.coupling import induced_coupling, named_edges
from qcx.device.device import Device
from qcx.ir.gates import Barrier, GateList, join
from qcx.ir.program import make_program
from qcx.ir.table import BARRIER, CODES, GATE_TYPES, RZZ, is_instruction, param_counts
from qcx.passes import lowering
from qcx.passes.barriers import DROP_BARRIERS, WIDEN_BARRIERS
from qcx.passes.layout import layout_passes
from qcx.passes.optimization.pipeline import optimization_pass
from qcx.passes.routing import device_passes
from qcx.passes.runner import Pass, run_passes
from qcx.request import Request

KINDS = "rx ry rz rz h x sx cx cx cx cz ecr u prx rzz iswap".split()


@cache
def sample(width):
    """Gates of many kinds on nearby qubits, with barriers, a multiplexed gate and measurements."""
    random = np.random.default_rng(width)
    gates = [qcx.Gate("mux_ry", (0, 2, 1), (0.3, 1.1, -0.4, 2.0)), qcx.Gate("rz", (0,), (0.0,))]
    for name in random.choice(KINDS, 40 + 2 * width).tolist():
        kind, lowest = GATE_TYPES[CODES[name]], random.integers(width - 2)
        qubits = (lowest + random.permutation(3)[: kind.qubits]).tolist()
        gates.append(qcx.Gate(name, tuple(qubits), tuple(random.uniform(0.2, 3, kind.params))))
    gates += [qcx.Gate("cx", (0, 1)), qcx.Gate("rz", (0,), (0.3,))] * 2
    gates += [qcx.Gate("rx", (1,), (2000.0,))]
    barriers = [Barrier(9, np.array([1, 2])), Barrier(20, np.array([], int))]
    return make_program(
        width, gates, 0.4, barriers=barriers, measurements=[(1, "c", 0)], keeps_wires=True
    )


def pipelines(width):
    one_way = induced_coupling([(k, k + 1) for k in range(width - 1)], range(width))
    limited = replace(parse_basis("ibm_fractional"), limits={RZZ: (0, 0.5)})
    bases = [*map(parse_basis, ("ibm_eagle", "rigetti", "iqm", "u3,cx", "p,sx,cx")), limited]
    elementary = [lowering.lower_multiplexors(), lowering.REDUCE_ANGLES, WIDEN_BARRIERS]
    yield from (device_passes(basis, one_way, two_qubit_cost) for basis in bases)
    yield layout_passes(Device(edges=[(a + 900, b + 900) for a, b in named_edges("line", width)]))
    yield [*elementary, optimization_pass(Request(effort="fast"))]
    yield [DROP_BARRIERS, lowering.drop_small_rotations(1e-13)]


@cache
def runs(width):
    """For each pass's name, the first run in which it changed something."""
    found = {}
    for passes in pipelines(width):
        program = sample(width)
        for step in passes:
            result, witness = step.run(program)
            if result is not program:
                found.setdefault(step.name, (step, program, result, witness))
            program = result
    return found


NAMES = [
    "choose the layout",
    "drop barriers",
    "drop rotations by zero",
    "insert virtual Z",
    "limit the angles of rzz",
    "lower by the gate table",
    "lower multiplexed gates",
    "merge one-qubit gates",
    "merge rotations",
    "optimise",
    "orient CNOTs",
    "reduce large angles",
    "route",
    "widen barriers",
    "write cx as cz",
    "write cx as ecr",
    "write rz as p",
    "write sx and x as rx",
    "write two-qubit runs in native gates",
    "write u as u3",
]


def damaged(rows, width):
    """Yields the rows with one fault each, at their start, their middle and their end."""
    is_gate = ~is_instruction(rows.codes) & np.isin(
        rows.codes, [CODES[n] for n in CODES if "mux" not in n]
    )
    matters = is_gate & ((param_counts(rows.codes) == 0) | (np.abs(np.sin(rows.angles / 2)) > 0.01))
    yield "phase", rows.with_phase(1e-6)
    for candidates in (matters & (rows.controls < 0), matters & (rows.controls >= 0)):
        for row in np.flatnonzero(candidates)[[0, candidates.sum() // 2, -1]]:
            others = np.arange(len(rows)) != row
            yield "dropped", rows.take(others).with_phase(rows.phase)
            wire = min(set(range(width)) - {rows.targets[row], rows.controls[row]})
            yield "moved", replace(rows, targets=np.where(others, rows.targets, wire))
            if param_counts(rows.codes[row]):
                yield "turned", replace(rows, angles=rows.angles + 1e-6 * ~others)
    yield "reversed", rows.take(slice(None, None, -1)).with_phase(rows.phase)
    yield "added", join([GateList.of([("h", (0,), ())]), rows])


@pytest.mark.parametrize("width", [4, 50])
@pytest.mark.parametrize("name", NAMES)
def test_damage_to_the_output_of_a_pass_is_caught(name, width, brief):
    step, before, after, witness = runs(width)[name]

    def run_with(result):
        return run_passes(before, [step._replace(run=lambda _: (result, witness))])[1]

    assert run_with(after) < 1e-10
    for fault, body in damaged(after.body, width):
        with pytest.raises(qcx.CheckError):
            run_with(after.with_body(body))
            pytest.fail(f"no check caught the fault {fault!r}")
    with pytest.raises(qcx.CheckError):
        run_with(after.without_measurements())


def test_every_pass_is_tried(brief):
    assert sorted(runs(4)) == NAMES


@pytest.mark.parametrize("width", [4, 14, 50])
@pytest.mark.parametrize("verb", [qcx.convert, qcx.optimize])
def test_a_fault_in_merging_rotations_reaches_no_user(verb, width, monkeypatch, brief):
    real = lowering.merge_rotations_once

    def dropping(gates):
        merged = real(gates)
        return merged._replace(gates=merged.gates.take(slice(1, None)), kept=merged.kept[1:])

    monkeypatch.setattr(lowering, "merge_rotations_once", dropping)
    text = f"qubit[{width}] q; h q; cx q[0], q[1]; t q;"
    with pytest.raises(qcx.CheckError):
        verb(text, basis="ibm_heron", effort="fast")


@pytest.mark.parametrize("width", [4, 50])
def test_a_fault_in_lowering_for_an_exporter_reaches_no_user(width, monkeypatch):
    real = lowering.lower_by_table
    monkeypatch.setattr(lowering, "lower_by_table", lambda *given: real(*given).with_phase(0.1))
    with pytest.raises(qcx.CheckError, match="the phase has changed"):
        qcx.Circuit(width, [qcx.Gate("ecr", (width - 1, 0))]).to("cirq")


def test_the_runner_adds_errors_keeps_the_deadline_and_logs(caplog):
    program = make_program(1, [qcx.Gate("h", (0,))])
    step = Pass("copy", lambda old: (old._replace(), None), lambda *_: 0.25)
    with caplog.at_level(logging.DEBUG, "qcx.passes"):
        error = run_passes(program, [step, step._replace(is_optional=True), step], deadline=0)[1]
    assert error == 0.5 and len(caplog.messages) == 2
    assert caplog.messages[1].startswith("copy: cost (0, 0, 1), error 5.0e-01")


def test_barriers_and_measurements_are_rows():
    program = sample(4)
    assert np.flatnonzero(program.rows.codes == BARRIER).tolist() == [9, 21]
    mirrored = program.in_order("little")
    assert (mirrored.barriers, mirrored.measurements) == (((2, 1), ()), ((2, "c", 0),))
    assert len(program.rows) == len(program.body) + 1 == len(program.gates) + 3


def test_a_lost_barrier_and_a_wrong_layout_are_caught():
    step, before, after, order = runs(4)["widen barriers"]
    with pytest.raises(qcx.CheckError, match="has passed a barrier"):
        step.check(before, after.with_body(after.gates), order)
    step, before, after, places = runs(4)["choose the layout"]
    for wrong in (after._replace(layout=(1, 2, 3, 4)), after._replace(qubit_order="little")):
        with pytest.raises(qcx.CheckError):
            step.check(before, wrong, places)
    with pytest.raises(qcx.CheckError, match="changed their order"):
        step.check(before, before.on([1, 0, 2, 3]), [1, 0, 2, 3])


def test_a_checker_that_cannot_see_multiplexed_controls_refuses_them():
    turn = qcx.Gate("rx", (0,), (0.5,))
    program = make_program(2, [turn, qcx.Gate("mux_ry", (0, 1), (0.3, 1.2)), turn])
    with pytest.raises(qcx.CheckError, match="no elementary gates"):
        run_passes(program, [lowering.MERGE_ROTATIONS])


@pytest.mark.parametrize("angle", [1e5 + 0.1, -1e7, 1e200])
def test_huge_angles_keep_their_matrix(angle):
    gates = [
        ("mux_ry", (0, 1), (angle, 0.3)),
        ("u", (0,), (0.2, angle, 1.0)),
        ("p", (1,), (angle,)),
    ]
    circuit = qcx.Circuit(2, [*gates, ("rzz", (0, 1), (angle,))], angle)
    assert abs(np.exp(1j * circuit.global_phase) - np.exp(1j * angle)) < 1e-15
    shorter = qcx.optimize(circuit, effort="fast")
    assert np.linalg.norm(shorter.unitary() - circuit.unitary(), 2) <= shorter.error < 1e-12
    for other in (
        qcx.convert(circuit, basis="iqm"),
        qcx.convert(circuit.to("qasm", dialect="portable")),
    ):
        assert np.abs(other.unitary() - circuit.unitary()).max() < 1e-13
