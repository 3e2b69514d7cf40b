"""A circuit of any width as a chain, to and from gates, with no loop over them.

Unlike those of a search, these slots keep their phases. With one more phase, a chain is exact.
"""

from math import pi

import numpy as np

from qcx.arrays import Array
from qcx.ir.ansatz import CNOT_ANGLE, Ansatz
from qcx.ir.gates import NO_CONTROL, GateList, join
from qcx.ir.rewrite import lower_by_table
from qcx.ir.runs import one_qubit_runs
from qcx.ir.table import CX, WITH_CNOTS, is_two_qubit
from qcx.linalg import paulis
from qcx.linalg.stacks import dagger, run_products
from qcx.rewrites.one_qubit import READABLE, words

# On the control and on the target, these make a link into a CNOT.
BEFORE = np.array([paulis.IDENTITY, paulis.HADAMARD], complex)
AFTER = np.array([np.diag([1, 1j]), paulis.HADAMARD @ paulis.rotation(paulis.Z, pi / 2)])


def cnots_per_entangler(chain: Ansatz) -> Array:
    """For each link."""
    return np.where(chain.angles == CNOT_ANGLE, 1, 2)


def preceding_singles(pairs: Array, width: int) -> Array:
    """For each end of a link, the slot before it on its wire. End k has the slot `width` + k."""
    wires = pairs.ravel()
    order = np.argsort(wires, kind="stable")
    earlier = wires.astype(int)
    follows = wires[order[1:]] == wires[order[:-1]]
    earlier[order[1:][follows]] = width + order[:-1][follows]
    return earlier


def assemble_ansatz(
    width: int, pairs: Array, angles: Array, turns: Array, wires: Array, times: Array
) -> Ansatz:
    """Each of the `turns` is on its wire after that many links. Equal times keep their order."""
    span = len(pairs) + 1
    keys = np.append(np.arange(width) * span, pairs * np.int64(span) + np.arange(1, span)[:, None])
    ranked, wanted = np.argsort(keys), wires * np.int64(span) + times
    order = np.argsort(wanted, kind="stable")
    places = ranked[np.searchsorted(keys[ranked], wanted[order], "right") - 1]
    starts = np.flatnonzero(np.diff(places, prepend=-1))
    slots = np.tile(np.eye(2, dtype=complex), (len(keys), 1, 1))
    slots[places[starts]] = run_products(turns[order], starts, np.diff(starts, append=len(places)))
    return Ansatz(pairs.astype(np.int32), slots, angles)


def ansatz_from_gates(gates: GateList, width: int) -> tuple[Ansatz, float]:
    """Elementary gates as a chain and a phase."""
    gates = lower_by_table(gates, WITH_CNOTS)
    paired = gates.take(is_two_qubit(gates.codes))
    pairs, links = np.stack([paired.controls, paired.targets], axis=1), np.arange(len(paired))
    wires, runs, closers = one_qubit_runs(gates)
    turns = [np.tile(AFTER, (len(links), 1, 1)), runs, np.tile(BEFORE[1], (len(links), 1, 1))]
    return assemble_ansatz(
        width,
        pairs,
        np.full(len(links), CNOT_ANGLE),
        np.concatenate(turns),
        np.concatenate([pairs.ravel(), wires, pairs[:, 1]]),
        np.concatenate([np.repeat(links + 1, 2), closers, links]),
    ), gates.phase


def gates_from_ansatz(chain: Ansatz, phase: float = 0.0, hadamards: bool = False) -> GateList:
    """For a chain of CNOTs. Each slot becomes its shortest word."""
    width, count, slots = chain.width, chain.length, chain.singles.copy()
    slots[width:] @= np.tile(dagger(AFTER), (count, 1, 1))
    earlier = preceding_singles(chain.pairs, width)
    slots[earlier[1::2]] = BEFORE[1] @ slots[earlier[1::2]]
    codes, angles, used, factors = words(slots, READABLE, hadamards)
    wires, closers = np.append(np.arange(width), chain.pairs), np.full(len(slots), count)
    closers[earlier] = np.arange(2 * count) // 2
    slot = np.nonzero(used)[0]
    singles = GateList(codes[used], wires[slot], np.full(len(slot), NO_CONTROL), angles[used])
    cnots = GateList(np.full(count, CX), chain.pairs[:, 1], chain.pairs[:, 0], np.zeros(count))
    times = np.append(2 * closers[slot], 2 * np.arange(count) + 1)
    gates = join([singles, cnots]).take(np.argsort(times, kind="stable"))
    return gates.with_phase(phase + float(np.angle(np.prod(factors))))


def add_cnot_frames(window: Ansatz) -> Ansatz:
    """A chain without outer slots, with those at which its gates begin and end with CNOTs."""
    slots, (before, after) = window.singles.copy(), _dressing(window)
    slots[: window.width], slots[_last_slots(window)] = before, after
    return window._replace(singles=slots)


def remove_cnot_frames(chain: Ansatz, window: Ansatz) -> Ansatz:
    """From a chain for the bare window to one for the window."""
    slots, last, (before, after) = chain.singles.copy(), _last_slots(chain), _dressing(window)
    slots[: chain.width] @= dagger(before)
    slots[last] = dagger(after) @ slots[last]
    return chain._replace(singles=slots)


def _dressing(window: Ansatz) -> tuple[Array, Array]:
    first_ends = np.unique(window.pairs.ravel(), return_index=True)[1]
    return BEFORE[first_ends % 2], AFTER[(_last_slots(window) - window.width) % 2]


def _last_slots(chain: Ansatz) -> Array:
    last = np.arange(chain.width)
    np.maximum.at(last, chain.pairs.ravel(), np.arange(chain.width, len(chain.singles)))
    return last
