"""Each two-qubit gate, or each run of gates on two qubits, in the gates that its edge has."""

from math import pi

import numpy as np

from qcx.arrays import Array
from qcx.device.basis import CNOT_LIKE, Basis
from qcx.device.coupling import Coupling
from qcx.ir.gates import NO_CONTROL, Gate, GateList, join
from qcx.ir.rewrite import Rule, lower_by_table, lower_native_gates, rewrite
from qcx.ir.runs import matrices_of_runs, pair_runs
from qcx.ir.table import (
    BOTH,
    CONTROL,
    CX,
    CZ,
    ECR,
    ISWAP,
    NATIVE,
    ONE_QUBIT,
    RX,
    RY,
    RZ,
    WITH_CNOTS,
    H,
    Step,
    X,
)
from qcx.linalg.equivalence import coordinates_of, ordered
from qcx.linalg.euler import zyz
from qcx.rewrites.native_pairs import Layers, counts_of, native_layers

_CX_FROM = {
    CZ: Rule((Step(H), Step(CZ, BOTH), Step(H))),
    ECR: Rule(
        (Step(RZ, CONTROL, -pi / 2), Step(RX, angle=-pi / 2), Step(ECR, BOTH), Step(X, CONTROL)),
        -pi / 4,
    ),
}
_RUNS_AT_ONCE = 1 << 14


def lower_entanglers(gates: GateList, basis: Basis, graph: Coupling | None = None) -> GateList:
    """For elementary gates. On a graph, these must be on its edges and in their directions."""
    if basis.edges is None and not basis.native_entanglers():
        gates = lower_by_table(lower_native_gates(gates), {*basis.codes, *ONE_QUBIT})
        code = next(code for code in CNOT_LIKE if code in basis.codes)
        return gates if code == CX else rewrite(gates, {CX: _CX_FROM[code]})
    gates = lower_by_table(gates, WITH_CNOTS)
    if basis.native_entanglers():
        gates = _by_runs(gates, basis, graph)
    for code, rule in _CX_FROM.items():
        rows, where = np.flatnonzero(gates.codes == CX), np.zeros(len(gates), bool)
        pairs = [*zip(gates.controls[rows].tolist(), gates.targets[rows].tolist(), strict=True)]
        wanted = {pair for pair in set(pairs) if basis.on(pair, graph) & {CX, code} == {code}}
        where[rows] = [pair in wanted for pair in pairs]
        gates = rewrite(gates, {CX: rule}, where)
    return gates


def count_native_entanglers(gates: GateList, basis: Basis) -> int:
    """What `lower_entanglers` would give, if every edge had all the gates."""
    gates = lower_by_table(gates, WITH_CNOTS)
    if not (runs := pair_runs(gates)):
        return 0
    points = coordinates_of(matrices_of_runs(gates, runs))
    counts = [counts_of(code, points) for code in basis.native_entanglers()]
    if not basis.codes.isdisjoint(CNOT_LIKE):
        counts.append(np.array([len(run.cnot_rows) for run in runs]))
    return int(np.min(counts, axis=0).sum())


def absorb_swaps_into_iswaps(gates: GateList, width: int) -> GateList:
    """A CNOT takes two iswaps, but with a swap only one. So qubits move, and return at the end."""
    gates = lower_by_table(gates, WITH_CNOTS)
    runs = pair_runs(gates)
    points = coordinates_of(matrices_of_runs(gates, runs))
    gains = counts_of(ISWAP, ordered(points + pi / 4)) < counts_of(ISWAP, points)
    mirrored = {run.cnot_rows[-1] for run, has_gain in zip(runs, gains, strict=True) if has_gain}
    places, moved = list(range(width)), list[Gate]()

    def swap(a: int, b: int) -> None:
        places[a], places[b] = pair = places[b], places[a]
        moved.extend(Gate("cx", qubits) for qubits in (pair, pair[::-1], pair))

    for row, gate in enumerate(gates):
        moved.append(gate._replace(qubits=tuple(places[qubit] for qubit in gate.qubits)))
        if row in mirrored:
            swap(*gate.qubits)
    for qubit in range(width):
        if places[qubit] != qubit:
            swap(qubit, places.index(qubit))
    return GateList.of(moved, gates.phase)


def _by_runs(gates: GateList, basis: Basis, graph: Coupling | None) -> GateList:
    """Each run in the gate that it needs the fewest of. At a tie, its CNOTs stay."""
    runs, kept = pair_runs(gates), np.ones(len(gates), bool)
    parts, times, codes = [], [], [CX, *basis.native_entanglers()]
    for start in range(0, len(runs), _RUNS_AT_ONCE):
        own = runs[start : start + _RUNS_AT_ONCE]
        stack, pairs = matrices_of_runs(gates, own), np.array([run.pair for run in own])
        points, edges = coordinates_of(stack), [basis.on(run.pair, graph) for run in own]
        counts = [np.array([len(run.cnot_rows) for run in own])]
        counts += [counts_of(code, points) for code in codes[1:]]
        usable = [
            [code in edge or (code == CX and edge > edge & NATIVE) for edge in edges]
            for code in codes
        ]
        choice = np.where(usable, counts, np.inf).argmin(axis=0)
        for place, code in enumerate(codes[1:], 1):
            chosen = np.flatnonzero(choice == place)
            for rows, layers in native_layers(code, stack[chosen], points[chosen]):
                replaced = [own[row] for row in chosen[rows]]
                kept[[row for run in replaced for row in run.rows]] = False
                parts.append(_gates_of(layers, code, pairs[chosen[rows]]))
                times.append(
                    np.repeat([run.rows[0] for run in replaced], len(parts[-1]) // len(rows))
                )
    whole = join([gates.take(kept).with_phase(gates.phase), *parts])
    order = np.argsort(np.concatenate([np.flatnonzero(kept), *times]), kind="stable")
    return whole.take(order).with_phase(whole.phase)


def _gates_of(layers: Layers, code: int, pairs: Array) -> GateList:
    """Run after run, each with three rotations for each one-qubit gate."""
    turns, factors = zyz(layers.turns)
    shape = len(pairs), turns.shape[1], 7
    codes = np.broadcast_to([RZ, RY, RZ] * 2 + [code], shape)
    targets = np.broadcast_to(pairs[:, None, [0, 0, 0, 1, 1, 1, 1]], shape)
    controls, angles = np.full(shape, NO_CONTROL), np.zeros(shape)
    controls[..., 6], angles[..., :6] = pairs[:, :1], turns.reshape(*shape[:2], 6)
    angles[:, :-1, 6] = layers.angles
    columns = np.stack([codes, targets, controls, angles])
    kinds, qubits, others, values = columns.reshape(4, len(pairs), -1)[..., :-1].reshape(4, -1)
    return GateList(kinds, qubits, others, values, phase=float(np.angle(np.prod(factors))))
