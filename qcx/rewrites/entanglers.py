"""Each two-qubit gate, or each run of gates on two qubits, in the gates that its edge has."""

from math import pi

import numpy as np

from qcx.arrays import Array
from qcx.device.basis import CNOT_LIKE, Basis
from qcx.device.coupling import Coupling
from qcx.ir.gates import NO_CONTROL, Gate, GateList, join
from qcx.ir.rewrite import Rule, lower_by_table
from qcx.ir.runs import matrices_of_runs, pair_runs
from qcx.ir.table import (
    BOTH,
    CONTROL,
    CX,
    CZ,
    ECR,
    ISWAP,
    NATIVE,
    RX,
    RY,
    RZ,
    WITH_CNOTS,
    H,
    Step,
    X,
)
from qcx.linalg.equivalence import compute_weyl_coordinates, fold_into_weyl_chamber
from qcx.linalg.euler import zyz
from qcx.rewrites.native_two_qubit import (
    NativeCircuits,
    count_native_gates,
    synthesize_native_circuits,
)

CNOT_FROM = {
    CZ: Rule((Step(H), Step(CZ, BOTH), Step(H))),
    ECR: Rule(
        (Step(RZ, CONTROL, -pi / 2), Step(RX, angle=-pi / 2), Step(ECR, BOTH), Step(X, CONTROL)),
        -pi / 4,
    ),
}
_RUNS_AT_ONCE = 1 << 14


def lower_entanglers(gates: GateList, basis: Basis) -> GateList:
    """Return elementary gates with two-qubit runs in a basis's rzz, rxx, iswap or its root."""
    return replace_runs(lower_by_table(gates, WITH_CNOTS), basis, None)[0]


def is_cnot_for(code: int, gates: GateList, basis: Basis, graph: Coupling | None) -> Array:
    """Return which gates are CNOTs on an edge that lacks CNOT but has the gate `code`."""
    is_cnot = gates.codes == CX
    if basis.edges is None:
        return np.asarray(is_cnot & (basis.codes & {CX, code} == {code}))
    own = gates.take(is_cnot)
    pairs = [*zip(own.controls.tolist(), own.targets.tolist(), strict=True)]
    wanted = {pair for pair in set(pairs) if basis.on(pair, graph) & {CX, code} == {code}}
    is_cnot[is_cnot] = [pair in wanted for pair in pairs]
    return np.asarray(is_cnot)


def count_native_entanglers(gates: GateList, basis: Basis) -> int:
    """Return the two-qubit gates that lowering would give, if every edge had all of the basis."""
    gates = lower_by_table(gates, WITH_CNOTS)
    if not (runs := pair_runs(gates)):
        return 0
    points = compute_weyl_coordinates(matrices_of_runs(gates, runs))
    counts = [count_native_gates(code, points) for code in basis.native_entanglers()]
    if not basis.codes.isdisjoint(CNOT_LIKE):
        counts.append(np.array([len(run.cnot_rows) for run in runs]))
    return int(np.min(counts, axis=0).sum())


def absorb_swaps_into_iswaps(gates: GateList, width: int) -> GateList:
    """Add a swap to each run that then needs fewer iswaps, and swap all qubits back at the end.

    A CNOT takes two iswaps, but a CNOT with a swap only one.
    """
    gates = lower_by_table(gates, WITH_CNOTS)
    runs = pair_runs(gates)
    points = compute_weyl_coordinates(matrices_of_runs(gates, runs))
    gains = count_native_gates(ISWAP, fold_into_weyl_chamber(points + pi / 4)) < count_native_gates(
        ISWAP, points
    )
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


def replace_runs(
    gates: GateList, basis: Basis, graph: Coupling | None
) -> tuple[GateList, Array, Array]:
    """Write each two-qubit run in the native gate that it needs fewest of. At a tie, CNOTs stay.

    Also returns the block of each old row and of each new one: the first row of its run.
    """
    runs, kept, blocks = pair_runs(gates), np.ones(len(gates), bool), np.arange(len(gates))
    parts, times, codes = [], [], [CX, *basis.native_entanglers()]
    for start in range(0, len(runs), _RUNS_AT_ONCE):
        own = runs[start : start + _RUNS_AT_ONCE]
        stack, pairs = matrices_of_runs(gates, own), np.array([run.pair for run in own])
        points, edges = compute_weyl_coordinates(stack), [basis.on(run.pair, graph) for run in own]
        counts = [np.array([len(run.cnot_rows) for run in own])]
        counts += [count_native_gates(code, points) for code in codes[1:]]
        usable = [
            [code in edge or (code == CX and edge > edge & NATIVE) for edge in edges]
            for code in codes
        ]
        choice = np.where(usable, counts, np.inf).argmin(axis=0)
        for place, code in enumerate(codes[1:], 1):
            chosen = np.flatnonzero(choice == place)
            for rows, layers in synthesize_native_circuits(code, stack[chosen], points[chosen]):
                replaced = [own[row] for row in chosen[rows]]
                old_rows = [row for run in replaced for row in run.rows]
                kept[old_rows] = False
                blocks[old_rows] = [run.rows[0] for run in replaced for _ in run.rows]
                parts.append(_gates_of(layers, code, pairs[chosen[rows]]))
                times.append(
                    np.repeat([run.rows[0] for run in replaced], len(parts[-1]) // len(rows))
                )
    whole = join([gates.take(kept).with_phase(gates.phase), *parts])
    new_blocks = np.concatenate([np.flatnonzero(kept), *times])
    order = np.argsort(new_blocks, kind="stable")
    return whole.take(order).with_phase(whole.phase), blocks, new_blocks[order]


def _gates_of(layers: NativeCircuits, code: int, pairs: Array) -> GateList:
    """Return the gates of run after run, with three rotations for each one-qubit gate."""
    turns, factors = zyz(layers.singles)
    shape = len(pairs), turns.shape[1], 7
    codes = np.broadcast_to([RZ, RY, RZ] * 2 + [code], shape)
    targets = np.broadcast_to(pairs[:, None, [0, 0, 0, 1, 1, 1, 1]], shape)
    controls, angles = np.full(shape, NO_CONTROL), np.zeros(shape)
    controls[..., 6], angles[..., :6] = pairs[:, :1], turns.reshape(*shape[:2], 6)
    angles[:, :-1, 6] = layers.angles
    columns = np.stack([codes, targets, controls, angles])
    kinds, qubits, others, values = columns.reshape(4, len(pairs), -1)[..., :-1].reshape(4, -1)
    return GateList(kinds, qubits, others, values, phase=float(np.angle(np.prod(factors))))
