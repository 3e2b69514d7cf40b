"""Rz with k controls and no ancillas: 2ᵏ CNOTs up to k = 4, 24 at 5, and 12k − 40 from 6.

Sources: Vale, Azevedo, Araújo, Araujo and da Silva, arXiv:2302.06377, for the commutator of two
halves of the controls; Zindorf and Bose, arXiv:2404.02279, for a cost of 12 CNOTs a control.

Each half flips the sense of the rotations between, by a Z on the target, and borrows the other
half as scratch. A flip is undone later, so it may be off by any diagonal on the other qubits.
The controls are the qubits 0 … k − 1, and the target is qubit k. An angle may be an array.
"""

from collections.abc import Sequence
from math import pi
from typing import Any

from qcx.arrays import qubit_count
from qcx.ir.gates import Gate

_MOST_CONTROLS_BY_GRAY_CODE = 4
_CONTROLS_OF_THE_INNER_FLIP = 3


def controlled_rz_gates(controls: int, angle: Any) -> list[Gate]:
    if controls <= _MOST_CONTROLS_BY_GRAY_CODE:
        return _gray_code_rz(range(controls), controls, angle)
    first, second = range(controls // 2), range(controls // 2, controls)
    flips = [_flip(first, second, controls), _flip(second, first, controls)]
    gates = [Gate("h", (controls,))]
    for flip, sign in zip([*flips, *map(_undone, flips)], (-1, 1, -1, 1), strict=True):
        gates += [*flip, Gate("rx", (controls,), (sign * angle / 4,))]
    return [*gates, Gate("h", (controls,))]


def relative_phase_toffoli(first: int, second: int, target: int) -> list[Gate]:
    """Margolus's gate: a Toffoli up to the sign of one state, in 3 CNOTs. It undoes itself."""
    forth, back = (Gate("ry", (target,), (angle,)) for angle in (pi / 4, -pi / 4))
    outer, inner = Gate("cx", (second, target)), Gate("cx", (first, target))
    return [forth, outer, forth, inner, back, outer, back]


def _gray_code_rz(controls: Sequence[int], target: int, angle: Any) -> list[Gate]:
    count, gates = 1 << len(controls), []
    for step in range(1, count + 1):
        gates.append(Gate("rz", (target,), ((-1) ** (step + 1) * angle / count,)))
        if controls:
            changed = min(qubit_count(step & -step), len(controls) - 1)
            gates.append(Gate("cx", (controls[-1 - changed], target)))
    return gates


def _flip(controls: Sequence[int], scratch: Sequence[int], target: int) -> list[Gate]:
    """Z on the target if all controls are 1, up to a diagonal elsewhere: 6 CNOTs a control.

    Between two Toffolis that add c·b to a, the sign (−1)^(f·a) gains the factor (−1)^(f·c·b).
    """
    inner, outer = controls[:_CONTROLS_OF_THE_INNER_FLIP], controls[_CONTROLS_OF_THE_INNER_FLIP:]
    chain = [*scratch[: len(outer)], target]
    gates = _gray_code_rz(inner, chain[0], pi)
    for control, holder, source in zip(outer, chain, chain[1:], strict=False):
        toffoli = relative_phase_toffoli(control, source, holder)
        gates = [*toffoli, *gates, *toffoli]
    return gates


def _undone(gates: Sequence[Gate]) -> list[Gate]:
    return [gate._replace(params=tuple(-angle for angle in gate.params)) for gate in gates[::-1]]
