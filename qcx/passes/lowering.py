"""The passes that write a program in a basis, or in the gates that an exporter accepts."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from qcx.arrays import Array
from qcx.device.basis import Basis, require_universal, working_codes
from qcx.device.coupling import Coupling
from qcx.device.universality import has_phased_gates
from qcx.ir.counts import gate_counts
from qcx.ir.gates import GateList
from qcx.ir.program import Program
from qcx.ir.rewrite import Rule, lower_by_table, lowered_lengths, rewrite, rewritten_lengths
from qcx.ir.table import (
    CODES,
    CX,
    ELEMENTARY,
    NAMES,
    NATIVE,
    RZ,
    U3,
    WITH_CNOTS,
    P,
    U,
    is_instruction,
    is_two_qubit,
)
from qcx.linalg.euler import reduce_large_angles
from qcx.passes.runner import Pass, gate_pass, run_passes
from qcx.rewrites import native_angles
from qcx.rewrites.cancellation import MERGING_ROUNDS, merge_rotations_once
from qcx.rewrites.entanglers import CNOT_FROM, is_cnot_for, replace_runs
from qcx.rewrites.identities import drop_rows, find_identities
from qcx.rewrites.multiplexed import lower_multiplexed_in_pieces
from qcx.rewrites.one_qubit import merge_one_qubit_runs
from qcx.rewrites.virtual_z import insert_virtual_z
from qcx.verify.blocks import check_blocks, check_one_qubit_runs, check_substitution
from qcx.verify.commutation import check_merged_rotations
from qcx.verify.simulation import check_by_simulation


def basis_passes(basis: Basis, graph: Coupling | None = None) -> list[Pass]:
    """Return the passes from any gates to those of a basis, with one-qubit gates merged.

    On a graph, the two-qubit gates must be on its edges already, and in their directions.
    """
    return [
        lower_multiplexors(),
        REDUCE_ANGLES,
        *_entangler_passes(basis, graph),
        *one_qubit_passes(basis.codes),
        *[MERGE_ROTATIONS] * MERGING_ROUNDS,
        *renaming_passes(basis.codes),
        *[substitute("write sx and x as rx", native_angles.SX_AS_RX)] * basis.steps_as_rx,
        *(_limit_angles(code, *limits) for code, limits in basis.limits.items()),
    ]


def lower_for_exporter(program: Program, accepted: Collection[int], owner: str) -> Program:
    """Return the program with the accepted gates kept, and all others rewritten into them."""
    present = present_codes(program.gates)
    if present <= set(accepted):
        return program
    program = run_passes(
        program, [lower_multiplexors(accepted), REDUCE_ANGLES, lower_to(accepted)]
    )[0]
    if not present_codes(program.gates) & ELEMENTARY <= set(accepted):
        require_universal(accepted, owner)
        return run_passes(program, basis_passes(Basis(frozenset(accepted))))[0]
    # A native gate at a special angle leaves rotations by zero.
    return run_passes(program, [drop_small_rotations(0.0)] * bool(present & NATIVE))[0]


def present_codes(gates: GateList) -> set[int]:
    """Return the codes of the gates that occur."""
    return {CODES[name] for name in gate_counts(gates)}


def lower_multiplexors(kept: Collection[int] = ()) -> Pass:
    """Return the pass that lowers the multiplexed gates whose codes are not in `kept`.

    Gray codes run in the order of significance, so that the qubit order never changes a count.
    """

    def run(program: Program) -> tuple[Program, list[tuple[int, int]]]:
        if not program.rows.tables.size:
            return program, []
        big = program.in_order("big")
        body = replace(big.body, tables=reduce_large_angles(big.body.tables))
        gates, bounds = lower_multiplexed_in_pieces(body, kept)
        return big.with_body(gates).in_order(program.qubit_order) if bounds else program, bounds

    return Pass(
        "lower multiplexed gates",
        run,
        lambda old, new, bounds: check_by_simulation(old.body, new.body, bounds),
    )


def lower_to(accepted: Collection[int]) -> Pass:
    """Return the pass that lowers gates by the gate table, until they are accepted or basic."""

    def run(gates: GateList) -> tuple[GateList, Array | None]:
        lowered = lower_by_table(gates, accepted)
        return lowered, None if lowered is gates else lowered_lengths(gates, accepted)

    return gate_pass("lower by the gate table", run, check_substitution)


def substitute(
    name: str, rules: Mapping[int, Rule], where: Callable[[GateList], Array] | None = None
) -> Pass:
    """Return the pass that applies each code's rule once, in the rows that `where` chooses."""

    def run(gates: GateList) -> tuple[GateList, Array]:
        rows = True if where is None else where(gates)
        return rewrite(gates, rules, rows), rewritten_lengths(gates, rules, rows)

    return gate_pass(name, run, check_substitution)


def drop_small_rotations(allowed: float) -> Pass:
    """Return the pass that drops the smallest rotations, up to a sum of angles of `allowed`."""

    def run(gates: GateList) -> tuple[GateList, Array]:
        rows, lengths = find_identities(gates, allowed), np.ones(len(gates), np.uint8)
        lengths[rows] = 0
        return drop_rows(gates, rows), lengths

    return gate_pass("drop rotations by zero", run, check_substitution)


def one_qubit_passes(codes: Collection[int]) -> list[Pass]:
    """Return the passes that write each run of one-qubit gates in the fewest of `codes`."""
    own = working_codes(codes)

    def hand_on(gates: GateList) -> tuple[GateList, Array]:
        # A two-qubit gate gets a rotation before it and after it, on both its qubits.
        return insert_virtual_z(gates, own), 1 + 4 * is_two_qubit(gates.codes).astype(np.uint8)

    merge = gate_pass(
        "merge one-qubit gates",
        lambda gates: (merge_one_qubit_runs(gates, own), None),
        lambda old, new, _: check_one_qubit_runs(old, new),
    )
    return [gate_pass("insert virtual Z", hand_on, check_substitution)] * has_phased_gates(own) + [
        merge
    ]


def renaming_passes(codes: Collection[int]) -> Iterator[Pass]:
    """Yield the passes that write u3 for u and p for rz, where `codes` have only those."""
    if U3 in codes and U not in codes:
        yield gate_pass(
            "write u as u3",
            lambda gates: (native_angles.rename_u_to_u3(gates), np.ones(len(gates), np.uint8)),
            check_substitution,
        )
    if P in codes and RZ not in codes:
        yield substitute("write rz as p", native_angles.RZ_AS_P)


def _entangler_passes(basis: Basis, graph: Coupling | None) -> Iterator[Pass]:
    """Yield the passes that write each two-qubit gate in those that its edge has."""
    if basis.edges is None and not basis.native_entanglers():
        yield lower_to(WITH_CNOTS | basis.codes - NATIVE)
    else:
        yield lower_to(WITH_CNOTS)
    if basis.native_entanglers():

        def run(gates: GateList) -> tuple[GateList, list[Array]]:
            new, *blocks = replace_runs(gates, basis, graph)
            return new, blocks

        yield gate_pass(
            "write two-qubit runs in native gates",
            run,
            lambda old, new, blocks: check_blocks(old, new, *blocks),
        )
    for code, rule in CNOT_FROM.items():
        if code in basis.codes:
            where = partial(is_cnot_for, code, basis=basis, graph=graph)
            yield substitute(f"write cx as {NAMES[code]}", {CX: rule}, where)


def _limit_angles(code: int, low: float, high: float) -> Pass:
    run = partial(native_angles.limit_angles, code=code, low=low, high=high)
    return gate_pass(f"limit the angles of {NAMES[code]}", run, check_substitution)


def _merge_rotations(gates: GateList) -> tuple[GateList, list[Array]]:
    merged, *record = merge_rotations_once(gates)
    return merged, record


def _reduce_angles(gates: GateList) -> tuple[GateList, Array | None]:
    angles, extras = reduce_large_angles(gates.angles), reduce_large_angles(gates.extras)
    if angles is gates.angles and extras is gates.extras:
        return gates, None
    angles = np.where(is_instruction(gates.codes), gates.angles, angles)
    return replace(gates, angles=angles, extras=extras), np.ones(len(gates), np.uint8)


REDUCE_ANGLES = gate_pass("reduce large angles", _reduce_angles, check_substitution)
MERGE_ROTATIONS = gate_pass(
    "merge rotations",
    _merge_rotations,
    lambda old, new, record: check_merged_rotations(old, new, *record),
)
