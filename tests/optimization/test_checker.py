"""The optimiser's checker accepts its results, and catches damage to them or to any step."""

from dataclasses import replace
from functools import cache, partial
from math import pi

import numpy as np
import pytest

import qcx
from qcx.ir.gates import GateList, join
from qcx.ir.simulate import unitary
from qcx.ir.table import CX, RY, RZ, is_rotation
from qcx.passes.optimization import (
    folding,
    one_qubit_merging,
    schedule,
    sweeper,
    unitary_segment,
    windows,
)
from qcx.passes.optimization.schedule import optimize_segments
from qcx.request import Request
from qcx.synthesis import budgets
from qcx.verify import optimization
from qcx.verify.ansatz import apply_ansatz, compare_ansatzes, expand_entanglers, read_gates
from qcx.verify.optimization import check_optimization, measure_error

FAST = Request(effort="fast")
on_4_and_50_qubits = pytest.mark.parametrize("width", [4, 50])


@pytest.fixture(autouse=True)
def only_pair_sweeps(monkeypatch):
    """These take every kind of step, and are quick."""
    monkeypatch.setitem(
        budgets.OPTIMIZATION_BUDGETS,
        "fast",
        budgets.OPTIMIZATION_BUDGETS["fast"]._replace(patience=0),
    )


@cache
def make_circuit(width, seed=0):
    """ZZ rotations that meet only when they are folded, among other gates."""
    random, gates = np.random.default_rng(seed), []
    for first in [*range(width - 2), *random.integers(width - 2, size=6).tolist()]:
        a, b, c = (first + random.permutation(3)).tolist()
        for pair in (a, b), (b, c), (a, b):
            gates += [("cx", pair, ()), ("rz", pair[1:], (random.normal(),)), ("cx", pair, ())]
            gates += [("x", (a,), ()), ("rz", (b,), (random.normal(),))]
        gates += [("h", (c,), ()), ("cz", (c, a), ()), ("ry", (b,), (random.normal(),))]
    return GateList.of(gates, 0.3)


_results = {}


def optimize_once(width):
    if width not in _results:
        _results[width] = optimize_segments([make_circuit(width)], FAST)
    (after,), witness = _results[width]
    return make_circuit(width), after, witness


def optimize_and_check(before, request=FAST):
    return check_optimization([before], *optimize_segments([before], request))


@on_4_and_50_qubits
def test_the_bound_is_no_larger_than_the_claim(width):
    before, after, witness = optimize_once(width)
    assert after.two_qubit_count() < before.two_qubit_count()
    assert 0 < check_optimization([before], [after], witness) < witness.error < 1e-11
    assert len({type(step) for step in witness.derivations[0].steps}) == 4


@pytest.mark.parametrize("tolerance", [None, 0.3])
@pytest.mark.parametrize("seed", range(4))
def test_the_bound_holds(seed, tolerance):
    before = make_circuit(4, seed)
    (after,), witness = optimize_segments([before], replace(FAST, tolerance=tolerance))
    distance = np.linalg.norm(unitary(after, 4) - unitary(before, 4), 2)
    assert distance <= check_optimization([before], [after], witness) <= (tolerance or 1e-12)


def middle(rows):
    rows = np.flatnonzero(rows)
    return rows[len(rows) // 2]


def change(gates, column, row, value):
    values = getattr(gates, column).copy()
    values[row] = value
    return replace(gates, **{column: values})


def drop_gate(gates, is_chosen=is_rotation):
    rows = np.delete(np.arange(len(gates)), middle(is_chosen(gates.codes)))
    return gates.take(rows).with_phase(gates.phase)


def change_angle(gates, by=1e-9):
    row = middle(is_rotation(gates.codes))
    return change(gates, "angles", row, gates.angles[row] + by)


def move_rotation(gates):
    row = middle(is_rotation(gates.codes))
    return change(gates, "targets", row, gates.targets[row] ^ 1)


def move_cnot(gates):
    row = middle(gates.codes == CX)
    return change(gates, "targets", row, min({0, 1, 2} - {gates.targets[row], gates.controls[row]}))


def reverse_cnot(gates):
    row = middle(gates.codes == CX)
    turned = change(gates, "targets", row, gates.controls[row])
    return change(turned, "controls", row, gates.targets[row])


def swap_rotation_and_cnot(gates):
    is_on_target = (gates.codes[1:] == CX) & (gates.targets[1:] == gates.targets[:-1])
    row, rows = middle(is_on_target & np.isin(gates.codes[:-1], [RY, RZ])), np.arange(len(gates))
    rows[[row, row + 1]] = row + 1, row
    return gates.take(rows).with_phase(gates.phase)


DAMAGE = {
    "dropped rotation": drop_gate,
    "dropped CNOT": partial(drop_gate, is_chosen=lambda codes: codes == CX),
    "changed angle": change_angle,
    "angle that is not a number": partial(change_angle, by=np.nan),
    "full turn": partial(change_angle, by=2 * pi),
    "moved rotation": move_rotation,
    "moved CNOT": move_cnot,
    "reversed CNOT": reverse_cnot,
    "swapped gates": swap_rotation_and_cnot,
    "changed phase": lambda gates: gates.with_phase(1e-9),
    "gate on an idle qubit": lambda gates: join([gates, GateList.of([("x", (60,), ())])]),
    "no gates": lambda gates: GateList.of(),
}


@on_4_and_50_qubits
@pytest.mark.parametrize("name", DAMAGE)
def test_damage_to_the_result_is_caught(name, width):
    before, after, witness = optimize_once(width)
    with pytest.raises(qcx.CheckError):
        check_optimization([before], [DAMAGE[name](after)], witness)


@on_4_and_50_qubits
def test_a_witness_fits_only_its_own_source(width):
    before, after, witness = optimize_once(width)
    for source in (change_angle(before), make_circuit(width, 1)):
        with pytest.raises(qcx.CheckError):
            check_optimization([source], [after], witness)


def test_each_segment_is_checked_by_itself():
    lone = GateList.of([("rz", (0,), (0.1,))])
    before = [make_circuit(4), lone, make_circuit(4, 1)]
    (first, same, last), witness = optimize_segments(before, FAST)
    assert check_optimization(before, [first, same, last], witness) < 1e-11
    for after in (
        [first, same],
        [last, same, first],
        [first, change_angle(same), last],
        [first, same.with_phase(1e-9), last],
        [first.with_phase(0.1), same, last.with_phase(-0.1)],
    ):
        with pytest.raises(qcx.CheckError):
            check_optimization(before, after, witness)


def tilt(ansatz):
    """With one gate turned by 1e-9, in a way that keeps its zeros."""
    singles = ansatz.singles.copy()
    singles[len(singles) // 2] *= np.exp([1e-9j, -1e-9j])
    return ansatz._replace(singles=singles)


def tilt_first(result):
    return tilt(result[0]), *result[1:]


def tilt_step(step):
    return step._replace(result=tilt(step.result))


def tilt_segment(segment):
    return segment._replace(ansatz=tilt(segment.ansatz))


FAULTS = {
    "reading gates": (unitary_segment, "ansatz_from_gates", tilt_first),
    "folding": (folding, "zyz", lambda found: (found[0], found[1] * np.exp(1e-9j))),
    "after folding": (windows, "fold_cnot_pairs", tilt_segment),
    "deferring flips": (folding, "defer_flips", tilt_step),
    "reordering": (windows, "reorder_entanglers", tilt),
    "unfolding": (folding, "rotation", lambda matrices: matrices * np.exp(1e-9j)),
    "after unfolding": (windows, "unfold_to_cnots", tilt_segment),
    "extracting windows": (windows, "Window", lambda w: w._replace(ansatz=tilt(w.ansatz))),
    "reassembly": (windows, "assemble_ansatz", tilt),
    "snapping": (windows, "snap_to_zero", tilt_first),
    "adding phases": (windows, "total_phase", lambda phase: phase + 1e-9),
    "replacement": (sweeper, "Replacement", lambda new: new._replace(ansatz=tilt(new.ansatz))),
    "gathering rotations": (one_qubit_merging, "_gather_z_rotations", tilt),
    "annealing": (one_qubit_merging, "_apply_forms", tilt),
    "writing gates": (schedule, "gates_from_ansatz", change_angle),
    "merging rotations": (schedule, "merge_rotations", drop_gate),
}


def inject(monkeypatch, module, name, damage):
    sound = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *args, **named: damage(sound(*args, **named)))


@on_4_and_50_qubits
@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_in_any_step_is_caught(name, width, monkeypatch):
    inject(monkeypatch, *FAULTS[name])
    with pytest.raises(qcx.CheckError, match="off by"):
        optimize_and_check(make_circuit(width))


@on_4_and_50_qubits
def test_a_cut_that_ignores_commutation_is_caught(width, monkeypatch):
    sound = windows.find_commutation_groups

    def ignore_gates(ansatz):
        return sound(ansatz._replace(singles=ansatz.singles * np.eye(2)))

    monkeypatch.setattr(windows, "find_commutation_groups", ignore_gates)
    with pytest.raises(qcx.CheckError, match="failed its check"):
        optimize_and_check(make_circuit(width))


@on_4_and_50_qubits
def test_steps_that_are_dropped_to_save_memory_still_count(width, monkeypatch):
    before, after, witness = optimize_once(width)
    monkeypatch.setattr(optimization, "_MOST_STEPS_KEPT", 0)
    found, short = optimize_segments([before], FAST)
    assert len(short.derivations[0].steps) == 1
    bound = check_optimization([before], [after], witness)
    assert check_optimization([before], found, short) == bound
    inject(monkeypatch, *FAULTS["reassembly"])
    with pytest.raises(qcx.CheckError, match="off by"):
        optimize_and_check(before)


@on_4_and_50_qubits
def test_an_error_beyond_the_claim_is_caught(width):
    before = make_circuit(width)
    after, witness = optimize_segments([before], replace(FAST, tolerance=0.3))
    assert 1e-3 < check_optimization([before], after, witness) <= 0.3
    with pytest.raises(qcx.CheckError, match="off by"):
        check_optimization([before], after, witness._replace(error=witness.error - 1e-6))


def test_optimize_refuses_a_wrong_wide_circuit(monkeypatch):
    inject(monkeypatch, *FAULTS["merging rotations"])
    with pytest.raises(qcx.CheckError, match="off by"):
        qcx.optimize(qcx.Circuit(14, make_circuit(14)), effort="fast")


def test_no_hint_gives_a_bound_below_the_distance():
    random, identity, accepted = np.random.default_rng(0), np.eye(8, dtype=complex), 0
    names = [("x", ()), ("z", ()), ("rz", (0.4,)), ("rz", (0.0,)), ("ry", (0.02,))]
    for _ in range(150):
        gates = []
        for _ in range(3):
            (name, angles), qubits = names[random.integers(5)], random.permutation(3).tolist()
            gates += [("cz", qubits[:2], ()), (name, qubits[:1], angles)]
        before = read_gates(GateList.of(gates), 3)[0]
        before = before._replace(singles=before.singles * (np.abs(before.singles) > 1e-12))
        order, flips = random.permutation(3), random.random(6) < 0.1
        after = before.select_entanglers(order)
        after.angles[:] += random.choice([0, 0, 0, 0, 0.01, pi / 2, -pi], 3)
        try:
            phase, bound = compare_ansatzes(before, after, order, flips)
        except qcx.CheckError:
            continue
        gap = apply_ansatz(before, identity) - np.exp(1j * phase) * apply_ansatz(after, identity)
        assert np.linalg.norm(gap, 2) <= bound + 1e-14
        accepted += bound < 0.1
    assert accepted > 5


def test_cnots_in_the_wrong_order_are_refused():
    gates = GateList.of([("cx", (0, 1), ()), ("cx", (1, 2), ())])
    before, after = (read_gates(each, 3)[0] for each in (gates, gates.inverse()))
    with pytest.raises(qcx.CheckError, match="does not commute"):
        compare_ansatzes(
            before, after._replace(singles=before.singles[[0, 1, 2, 4, 6, 3, 5]]), np.array([1, 0])
        )


def test_reading_and_expanding_keep_the_matrix():
    gates, identity, random = make_circuit(4), np.eye(16, dtype=complex), np.random.default_rng(0)
    ansatz, phase = read_gates(gates, 4)
    assert (
        np.abs(apply_ansatz(ansatz, identity) * np.exp(1j * phase) - unitary(gates, 4)).max()
        < 1e-13
    )
    ansatz = ansatz._replace(angles=random.normal(size=ansatz.length))
    longer = expand_entanglers(ansatz, random.integers(-1, 2, ansatz.length))
    assert np.abs(apply_ansatz(longer, identity) - apply_ansatz(ansatz, identity)).max() < 1e-13


@pytest.mark.parametrize("angle", [0, 3e-14, 1e-9, 1e-4, 1e-2, pi / 2, pi - 1e-3, pi])
def test_rounding_does_not_build_up_along_a_long_wire(angle):
    layer = [("rz", (0,), (0.37,)), ("cx", (0, 1), ()), ("rx", (0,), (angle,))]
    before = read_gates(GateList.of(layer * 10_000), 2)[0]
    after = one_qubit_merging._gather_z_rotations(before)
    assert compare_ansatzes(before, after).distance < 1e-15 * len(before.singles)


@pytest.mark.parametrize("width", [3, 12])
def test_a_narrow_circuit_is_measured_as_a_whole(width):
    old = make_circuit(width)
    assert measure_error(old, old, width, 1e-13, False) < 1e-12
    with pytest.raises(qcx.CheckError, match=r"off by 5\.0e-10"):
        measure_error(change_angle(old), old, width, 1e-13, False)
