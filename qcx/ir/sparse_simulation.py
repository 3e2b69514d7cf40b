"""A sparse simulator, for basis states under gates that keep few amplitudes non-zero.

It works at any width.
"""

import numpy as np

from qcx.ir.gates import NO_CONTROL, GateList
from qcx.ir.table import gate_matrices

_NEGLIGIBLE_AMPLITUDE = 1e-14


def simulate_basis_states(gates: GateList, states: list[int]) -> list[dict[int, complex]]:
    """Return the non-zero amplitudes that the gates make of each basis state.

    Bit q of a state is qubit q, so that qubit 0 is the least significant, unlike in `simulate`.
    """
    images = [{state: complex(np.exp(1j * gates.phase))} for state in states]
    known: dict[tuple[int, float], list[list[tuple[int, complex]]]] = {}
    for code, target, control, angle in gates.rows():
        if (code, angle) not in known:
            columns = gate_matrices(code, np.asarray(angle)).T.tolist()
            known[code, angle] = [[(i, x) for i, x in enumerate(column) if x] for column in columns]
        bits = [0, 1 << target]
        if control != NO_CONTROL:
            bits += [1 << control, 1 << control | 1 << target]
        for index, image in enumerate(images):
            after: dict[int, complex] = {}
            for state, amplitude in image.items():
                for row, entry in known[code, angle][bits.index(state & bits[-1])]:
                    moved = state & ~bits[-1] | bits[row]
                    after[moved] = after.get(moved, 0) + entry * amplitude
            images[index] = {s: a for s, a in after.items() if abs(a) > _NEGLIGIBLE_AMPLITUDE}
    return images
