"""Gates with many controls and no ancillas, in a linear number of CNOTs. An angle may be an array.

| Controls k | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9 | 10 | more |
|---|---|---|---|---|---|---|---|---|---|---|
| Rz | 4 | 8 | 16 | 24 | 32 | 44 | 56 | 68 | 80 | 12k − 40 |
| A phase, such as Z | 6 | 14 | 30 | 54 | 86 | 130 | 186 | 254 | 334 | under 76k |

Sources: Vale et al., arXiv:2302.06377, for the commutator of two halves of the controls; Zindorf
and Bose, arXiv:2404.02279, for 12 CNOTs a control; Gidney, "Constructing large controlled nots"
(2015), for a phase from increments; Takahashi, Tani and Kunihiro, arXiv:0910.2530, for the adder.

Each half borrows the other as scratch. What is undone later may be off by any diagonal.
"""

from collections.abc import Sequence
from itertools import pairwise
from math import pi
from typing import Any

from qcx.arrays import qubit_count
from qcx.ir.gates import Gate

_MOST_CONTROLS_BY_GRAY_CODE = 4
_CONTROLS_OF_THE_INNER_FLIP = 3
_FEWEST_QUBITS_TO_HALVE = 12


def controlled_rz_gates(controls: int, angle: Any) -> list[Gate]:
    """The controls are the qubits 0 … k − 1, and the target is qubit k."""
    if controls <= _MOST_CONTROLS_BY_GRAY_CODE:
        return _gray_code_rz(range(controls), controls, angle)
    first, second = range(controls // 2), range(controls // 2, controls)
    flips = [_flip(first, second, controls), _flip(second, first, controls)]
    gates = [Gate("h", (controls,))]
    for flip, sign in zip([*flips, *map(_undone, flips)], (-1, 1, -1, 1), strict=True):
        gates += [*flip, Gate("rx", (controls,), (sign * angle / 4,))]
    return [*gates, Gate("h", (controls,))]


def all_ones_phase_gates(width: int, angle: Any) -> tuple[list[Gate], Any]:
    """The factor e^{i·angle} on the state of all ones: gates, and the global phase that they lack.

    Each round settles one qubit, or half of them, and leaves a smaller angle on the others.
    """
    gates: list[Gate] = []
    while width:
        settled = 1 if width < _FEWEST_QUBITS_TO_HALVE else (width - 1) // 2
        width, step = width - settled, angle / 2.0**settled
        if settled == 1:
            gates += controlled_rz_gates(width, angle)
        else:
            gates += _wrapping_phase(range(width), range(width, width + settled), step)
        angle = step
    return gates, angle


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


def _wrapping_phase(controls: Sequence[int], counter: Sequence[int], step: Any) -> list[Gate]:
    """Under the controls, the phase step·(x − (x + 1)): −step, except where the counter x wraps."""
    fan = [Gate("cx", (counter[0], qubit)) for qubit in counter[1:]]
    turn = Gate("h", (counter[0],))
    negation = [*fan, turn, *_flip(controls, counter[1:], counter[0]), turn, *fan]

    def gradient(slope: Any) -> list[Gate]:
        half = [Gate("rz", (q,), (slope * 2.0 ** (k - 1),)) for k, q in enumerate(counter)]
        return [*half, *negation, *_undone(half), *_undone(negation)]

    # Adding any number and then its complement subtracts one.
    addition = _addition(controls[: len(counter)], counter)
    complement = [Gate("x", (qubit,)) for qubit in controls[: len(counter)]]
    decrement = [*addition, *complement, *addition, *complement]
    return [*gradient(step), *_undone(decrement), *gradient(-step), *decrement]


def _addition(source: Sequence[int], total: Sequence[int]) -> list[Gate]:
    """Adds `source` to `total`, up to a diagonal; the first qubit of each is its lowest bit."""
    across = [Gate("cx", pair) for pair in zip(source, total, strict=True)]
    along = [Gate("cx", pair) for pair in pairwise(source[1:])]
    carries = [
        relative_phase_toffoli(*trio) for trio in zip(total, source, source[1:], strict=False)
    ]
    gates = [*across[1:], *along[::-1], *(gate for carry in carries for gate in carry)]
    for link, carry in zip(across[:0:-1], carries[::-1], strict=True):
        gates += [link, *carry]
    return [*gates, *along, *across]


def _undone(gates: Sequence[Gate]) -> list[Gate]:
    return [gate._replace(params=tuple(-angle for angle in gate.params)) for gate in gates[::-1]]
